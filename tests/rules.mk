# make test, lint and format. Included last, after each folder's own rules.mk.
#
# TESTS="tests/http/test_basics.py -k paging" gives pytest other arguments.

SANITIZED_BUILD := $(BUILD)/sanitized

UNIT_TESTS := $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))

$(BUILD)/unit/test_%: $(BUILD)/obj/tests/unit/test_%.o $(UNIT_SUPPORT) $(FCGI_LIBRARY) \
		$(CLI_LIBRARY) $(LIBRARY)
	$(call link,-lcmocka $(FCGI_LIBS) $(CLI_LIBS))

.PHONY: test test-programs unit lint format

test-programs: $(PROGRAMS) $(UNIT_TESTS) $(TEST_PROGRAMS)

test:
	$(call need,build run test bench)
	@deploy/packages/install-npm.sh tests
	@deploy/packages/install-npm.sh tests/bench/peers
	@$(MAKE) test-programs
	@$(MAKE) test-programs BUILD=$(SANITIZED_BUILD) SANITIZE=address,undefined CFLAGS='-O1 -g'
	@$(PYTHON) tests/run.py $(BUILD) $(SANITIZED_BUILD) $(TESTS)

# Only the unit tests, on one build.
unit: $(UNIT_TESTS)
	@status=0; for program in $^; do $$program || status=1; done; exit $$status

SOURCE_FOLDERS := $(wildcard core store conf fcgi cli tests deploy docs .ci)
find_files = $(sort $(shell find $(SOURCE_FOLDERS) -name node_modules -prune -o -type f \( $1 \) -print))

C_FILES := $(call find_files,-name '*.[ch]')
PRODUCT_FILES := $(filter-out tests/%,$(C_FILES))
PYTHON_FILES = $(call find_files,-name '*.py')
SCRIPTS = $(call find_files,-name '*.sh' -o -name postinst -o -name postrm -o -name prerm) .ci/run

OWN_LINT_TARGETS := lint-format lint-tidy lint-python lint-types lint-shell lint-includes \
	lint-circles
.PHONY: $(OWN_LINT_TARGETS)

lint:
	$(call need,build test lint)
	@deploy/packages/install-npm.sh tests
	@$(MAKE) --keep-going --output-sync $(OWN_LINT_TARGETS) $(LINT_TARGETS)

format:
	clang-format -i $(C_FILES)

lint-format:
	$(Q)clang-format --dry-run --Werror $(C_FILES)

lint-tidy: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))

# A file is checked again only when it, a header of its or the checks have changed.
$(BUILD)/tidy/%.ok: %.c $(wildcard .clang-tidy tests/.clang-tidy)
	$(call say,TIDY,$<)
	@mkdir -p $(@D)
	$(Q)clang-tidy --quiet $< -- $(DIALECT) $(WARNINGS) -fno-caret-diagnostics
	@$(CC) $(DIALECT) -MM -MP -MT $@ -MF $(@:.ok=.d) $< && touch $@

lint-python:
	$(Q)$(PYTHON) -m flake8 $(PYTHON_FILES)

# One at a time: these are separate programs, and two may have the same name.
lint-types:
	$(Q)for file in $(filter-out tests/%,$(PYTHON_FILES)); do \
		$(PYTHON) -m mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy $$file || exit; done

lint-shell:
	$(Q)shellcheck $(SCRIPTS)

lint-includes:
	$(Q)$(PYTHON) tests/lint/includes.py $(PRODUCT_FILES)

lint-circles: $(call objects,$(filter %.c,$(PRODUCT_FILES)))
	$(Q)$(PYTHON) tests/lint/circles.py $(BUILD)/obj $(PRODUCT_FILES)

-include $(wildcard $(addprefix $(BUILD)/tidy/,*/*.d */*/*.d */*/*/*.d))
