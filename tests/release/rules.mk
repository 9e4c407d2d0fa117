# The programs of the first release, built from the history, to run beside the present ones.

RELEASE_COMMIT := 9e56c295f3f14ecc3de6a9ed0e10b0844afce4fe

ifeq ($(SANITIZE),)
TEST_PROGRAMS += $(BUILD)/release/build/entityd
endif

$(BUILD)/release/build/entityd:
	$(call say,MAKE,$@)
	$(Q)rm -rf $(BUILD)/release && mkdir -p $(BUILD)/release
	$(Q)git archive --output $(BUILD)/release/source.tar $(RELEASE_COMMIT) \
		Makefile cli conf core deploy fcgi store tests/rules.mk
	$(Q)tar -xf $(BUILD)/release/source.tar -C $(BUILD)/release
	$(Q)$(MAKE) -C $(BUILD)/release BUILD=build CFLAGS=-O0 WERROR= LTO= >/dev/null 2>$(BUILD)/release/log \
		|| { cat $(BUILD)/release/log; exit 1; }
