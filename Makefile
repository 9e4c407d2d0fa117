# make               build entityd and entityctl
# make run           serve the demo database behind a private nginx (PORT=8080; DB=your own)
# make run-cluster   the same on three hosts and three members of etcd, behind a balancer
# make test          run all tests, on a normal build and a sanitized one
# make lint, format  check the sources; reformat the C
# make install       into PREFIX, under DESTDIR; also uninstall and deb
#
# BUILD=dir builds elsewhere, WERROR=1 makes warnings errors, SANITIZE=address,undefined (or
# thread) instruments the build, LTO= links sooner, V=1 shows the commands.

BUILD ?= build
CFLAGS ?= -O2 -g
WERROR ?= $(if $(CI),1)
PYTHON ?= /usr/bin/python3
VERSION := $(shell sed -n 's/.*ENTITYD_VERSION "\(.*\)"/\1/p' core/base/version.h)

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc)
endif

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wold-style-definition -Wpointer-arith -Wundef -Wvla -Wwrite-strings \
	-Wimplicit-fallthrough $(if $(filter 1,$(WERROR)),-Werror)

# Fortified calls go around the sanitizers' checks, and need an optimised build.
OPTIMISED := $(filter-out -O0,$(lastword $(filter -O%,$(CFLAGS))))
FORTIFY := $(if $(SANITIZE)$(findstring FORTIFY,$(CPPFLAGS) $(CFLAGS)),,-D_FORTIFY_SOURCE=2)
HARDENING := -fstack-protector-strong -fstack-clash-protection -fPIE $(if $(OPTIMISED),$(FORTIFY))
INSTRUMENT := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)

# Optimising across files makes imports and scans about a quarter quicker. The objects keep their
# plain code too, so that the many test programs link quickly.
IS_GCC := $(findstring Free Software,$(shell $(CC) --version 2>/dev/null))
LTO ?= $(if $(SANITIZE),,$(if $(and $(OPTIMISED),$(IS_GCC)),-flto=auto -ffat-lto-objects))

# Tests start thousands of sanitized programs. Without their many relocations, and without the
# shared UBSan runtime, each starts and ends about a quarter sooner.
QUICK_START := $(and $(IS_GCC),$(findstring undefined,$(SANITIZE)),-no-pie -static-libubsan)

GENERATED := $(BUILD)/generated
DIALECT := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -isystem $(GENERATED)
ALL_CFLAGS = $(DIALECT) -pthread $(WARNINGS) $(HARDENING) $(INSTRUMENT) $(LTO) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -pthread $(or $(QUICK_START),-pie) -Wl,-z,relro,-z,now,--as-needed $(INSTRUMENT) \
	$(CFLAGS) $(LDFLAGS)

LIBS := -lyajl -llmdb -lroaring -lutf8proc -lsodium -lxxhash -linih -llua5.4 -lcrypt -lm \
	-lzstd -lnghttp2 -lprotobuf-c
FCGI_LIBS := -lfcgi
CLI_LIBS := -lexpat

sources = $(sort $(wildcard $(foreach dir,$1,$(dir)/*.c $(dir)/*/*.c $(dir)/*/*/*.c)))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$1)

LIBRARY_SOURCES := $(call sources,core store conf)
FCGI_SOURCES := $(filter-out fcgi/main.c,$(call sources,fcgi))
CLI_SOURCES := $(filter-out cli/main.c,$(call sources,cli))

# Each program but for its main() is an archive too, so that tests and fuzzers can link its parts.
LIBRARY := $(BUILD)/libentity.a
FCGI_LIBRARY := $(BUILD)/libentityd.a
CLI_LIBRARY := $(BUILD)/libentityctl.a
PROGRAMS := $(BUILD)/entityd $(BUILD)/entityctl

Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-4s %s\n' '$1' '$2')

# A recipe that links the objects and archives among the prerequisites: $(call link,-lmore)
define link
$(call say,LD,$@)
@mkdir -p $(@D)
$(Q)$(CC) $(if $(filter $@,$(PROGRAMS)),$(LTO),-fno-lto) $(ALL_LDFLAGS) -o $@ \
	$(filter %.o,$^) $(filter %.a,$^) $1 $(LIBS) $(LDLIBS)
endef

# A recipe that keeps $1 in the target, and touches it only when that has changed.
remember = @mkdir -p $(@D); printf '%s\n' '$(subst ','\'',$1)' | cmp -s - $@ || \
	printf '%s\n' '$(subst ','\'',$1)' >$@

# A recipe that installs what is missing from the named lists: $(call need,build run)
need = @deploy/packages/install.sh $1

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all: $(PROGRAMS)

$(BUILD)/entityd: $(call objects,fcgi/main.c) $(FCGI_LIBRARY) $(LIBRARY)
	$(call link,$(FCGI_LIBS))

$(BUILD)/entityctl: $(call objects,cli/main.c) $(CLI_LIBRARY) $(LIBRARY)
	$(call link,$(CLI_LIBS))

$(LIBRARY): $(call objects,$(LIBRARY_SOURCES)) $(GENERATED)/etcd.pb-c.o
$(FCGI_LIBRARY): $(call objects,$(FCGI_SOURCES))
$(CLI_LIBRARY): $(call objects,$(CLI_SOURCES))

$(BUILD)/%.a: $(BUILD)/obj/sources
	$(Q)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(BUILD)/obj/%.o: %.c $(BUILD)/obj/flags
	$(call say,CC,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(ALL_CFLAGS) -MMD -MP -c -o $@ $<

$(GENERATED)/%.pb-c.c $(GENERATED)/%.pb-c.h: store/etcd/%.proto
	$(call say,GEN,$<)
	@mkdir -p $(@D)
	$(Q)protoc-c --proto_path=$(<D) --c_out=$(@D) $<

$(GENERATED)/%.o: $(GENERATED)/%.c $(BUILD)/obj/flags
	$(Q)$(CC) $(ALL_CFLAGS) -w -c -o $@ $<

ETCD_SOURCES := $(wildcard store/etcd/*.c)
$(call objects,$(ETCD_SOURCES)) $(ETCD_SOURCES:%.c=$(BUILD)/tidy/%.ok): $(GENERATED)/etcd.pb-c.h

$(BUILD)/obj/flags: FORCE
	$(call remember,$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) $(LDLIBS))

$(BUILD)/obj/sources: FORCE
	$(call remember,$(LIBRARY_SOURCES) $(FCGI_SOURCES) $(CLI_SOURCES))

clean:
	rm -rf $(BUILD)

# A folder of tests may add to these in a .mk file of its own.
TEST_PROGRAMS :=
LINT_TARGETS :=

include $(wildcard deploy/rules.mk tests/*/*.mk) tests/rules.mk
-include $(wildcard $(addprefix $(BUILD)/obj/,*/*.d */*/*.d */*/*/*.d))
