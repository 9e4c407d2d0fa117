# make soak  the long forms of the tests of faults; it prints the figures of docs/reliability.md
#
# SEED=n chooses other random moments, here and in make test.

FAULT_PROGRAMS := $(patsubst tests/faults/shims/%.c,$(BUILD)/faults/%.so, \
	$(wildcard tests/faults/shims/*.c))

# Never instrumented: they are loaded before the sanitizers' runtime.
$(BUILD)/faults/%.so: tests/faults/shims/%.c tests/faults/shims/shim.h
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(DIALECT) $(WARNINGS) -O1 -g -fno-omit-frame-pointer -fPIC -shared -o $@ $<

# It has the database of the fuzzers, and entityctl whole.
$(BUILD)/faults/sweep: $(call objects,$(wildcard tests/faults/sweep/*.c) cli/main.c \
		$(patsubst %,tests/fuzz/support/%.c,ask database fuzz sample sample_code)) \
		$(FCGI_LIBRARY) $(CLI_LIBRARY) $(LIBRARY)
	$(call link,-Xlinker --wrap=main $(FUZZ_LIBS))

FAULT_PROGRAMS += $(BUILD)/faults/sweep
TEST_PROGRAMS += $(FAULT_PROGRAMS)

# After the floor, which builds in the same folder.
ifeq ($(SANITIZE),)
$(BUILD)/threads/entityd: $(BUILD)/threads/bench/floor FORCE
	@$(MAKE) $@ BUILD=$(BUILD)/threads SANITIZE=thread CFLAGS='-O1 -g'

TEST_PROGRAMS += $(BUILD)/threads/entityd
endif

.PHONY: soak
soak:
	$(call need,build run test)
	@$(MAKE) $(PROGRAMS) $(FAULT_PROGRAMS) $(BUILD)/threads/entityd
	$(Q)SOAK=1 ENTITYD_BUILD=$(BUILD) $(PYTHON) -m pytest -q -m soak tests/faults \
		tests/http/test_stateful.py tests/cluster/chaos tests/recovery $(TESTS)
