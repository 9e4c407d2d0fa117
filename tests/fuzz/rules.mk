# make fuzz      runs each libFuzzer target for FUZZ_SECONDS; FUZZ="filter model" chooses some
# make coverage  the branch coverage of core/ and store/ under the tests; takes TESTS too

FUZZ_TARGETS := $(basename $(notdir $(wildcard tests/fuzz/targets/*.c)))
FUZZ ?= $(FUZZ_TARGETS)
FUZZ_SECONDS ?= 300
FUZZ_BUILD := $(BUILD)/libfuzzer

FUZZ_PARTS := $(call objects,$(wildcard tests/fuzz/support/*.c)) $(FCGI_LIBRARY) $(CLI_LIBRARY) \
	$(LIBRARY)

# In a recipe that links: diverts each function that its objects of tests/ name in a WRAP.
WRAPPED = ${shell sed -n 's/^WRAP[A-Z_]*(\([a-z0-9_]*\).*/\1/p' \
	$(patsubst $(BUILD)/obj/%.o,%.c,$(filter $(BUILD)/obj/tests/%.o,$^))}
FUZZ_LIBS = $(WRAPPED:%=-Wl,--wrap=%) $(FCGI_LIBS) $(CLI_LIBS)

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/targets/%.o $(FUZZ_PARTS)
	$(call link,-fsanitize=fuzzer $(FUZZ_LIBS))

$(BUILD)/replay/%: $(BUILD)/obj/tests/fuzz/targets/%.o $(call objects,tests/fuzz/replay.c) \
		$(FUZZ_PARTS)
	$(call link,$(FUZZ_LIBS))

$(BUILD)/fuzzers/pattern $(BUILD)/replay/pattern: $(call objects,tests/unit/lua_run.c)

TEST_PROGRAMS += $(FUZZ_TARGETS:%=$(BUILD)/replay/%)

.PHONY: fuzz coverage

fuzz:
	$(call need,build fuzz)
	@$(MAKE) $(FUZZ:%=$(FUZZ_BUILD)/fuzzers/%) BUILD=$(FUZZ_BUILD) CC=clang \
		SANITIZE=address,undefined CFLAGS='-O1 -g -fsanitize=fuzzer-no-link'
	$(Q)$(PYTHON) tests/fuzz/run.py $(FUZZ_BUILD)/fuzzers $(FUZZ_SECONDS) $(FUZZ)

COVERAGE_BUILD := $(BUILD)/coverage

COVERED_TESTS := tests/http tests/cli tests/operations tests/fuzz tests/faults tests/cluster \
	tests/recovery --ignore tests/recovery/test_moments.py --ignore tests/cluster/chaos \
	--ignore tests/faults/test_kills.py --ignore tests/faults/test_sweep.py
COVERED_PYTEST = ENTITYD_BUILD=$(COVERAGE_BUILD) $(PYTHON) -m pytest -q -n auto

# A process writes its counts when it exits. One that is killed adds nothing, and one that is killed
# while it writes would spoil them.
coverage:
	$(call need,build run test coverage)
	@deploy/packages/install-npm.sh tests
	@$(MAKE) test-programs BUILD=$(COVERAGE_BUILD) \
		CFLAGS='-O0 -g --coverage -fprofile-update=atomic'
	$(Q)find $(COVERAGE_BUILD) -name '*.gcda' -delete
	$(Q)for program in $(UNIT_TESTS:$(BUILD)/%=$(COVERAGE_BUILD)/%); do \
		$$program >$$program.log 2>&1 || { cat $$program.log; exit 1; }; done
	$(Q)$(COVERED_PYTEST) $(or $(TESTS),$(COVERED_TESTS))
	$(Q)$(if $(TESTS),,SOAK=1 $(COVERED_PYTEST) tests/faults/test_sweep.py)
	$(Q)mkdir -p $(COVERAGE_BUILD)/report
	$(Q)gcovr --root . --filter core/ --filter store/ --branches --print-summary --txt - \
		--html-details $(COVERAGE_BUILD)/report/index.html $(COVERAGE_BUILD)/obj
