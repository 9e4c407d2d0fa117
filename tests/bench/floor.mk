# The server with an empty application: the benchmarks' floor, and the subject of the tests of the
# listener. The second build of it looks for data races.

FLOOR_SOURCES := tests/bench/floor.c $(call sources,fcgi/server core/base) \
	core/value/date.c conf/code_files.c conf/file.c conf/schema.c conf/settings_file.c

$(BUILD)/bench/floor: $(call objects,$(FLOOR_SOURCES))
	$(call link,$(FCGI_LIBS))

TEST_PROGRAMS += $(BUILD)/bench/floor

ifeq ($(SANITIZE),)
$(BUILD)/threads/bench/floor: FORCE
	@$(MAKE) $@ BUILD=$(BUILD)/threads SANITIZE=thread CFLAGS='-O1 -g'

TEST_PROGRAMS += $(BUILD)/threads/bench/floor
endif
