# SPDX-License-Identifier: GPL-2.0
# Userspace. A build.mk appends to these lists and gives each program's objects
# as its prerequisites:
#   TOOLS          built by 'make'
#   PROGRAMS       linked from their prerequisites
#   INSTALL_TOOLS  phony targets that 'make install' runs
#   HOST_TESTS     cmocka programs, linked from objects built with sanitizers

ifeq ($(origin CC),default)
CC := $(CROSS_COMPILE)gcc
endif
PKG_CONFIG ?= $(CROSS_COMPILE)pkg-config
CFLAGS ?= -O2 -g

OUT := $(BUILD)$(if $(CROSS_COMPILE),/$(notdir $(CROSS_COMPILE:-=)))
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

TOOL_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64 \
	-include common/version.h -I. -Iuapi -Itools -Itools/libringbus \
	-Iselftests $(PKG_CFLAGS) $(CPPFLAGS)
TOOL_CFLAGS = -std=gnu11 -Wall -Wextra -Wshadow -Wmissing-prototypes -fPIC $(CFLAGS)
TOOL_LIBS = -Wl,--as-needed $(PKG_LIBS) -lm -pthread $(LDLIBS)

# Ask pkg-config once, and only when something is compiled.
PKG_CFLAGS = $(eval PKG_CFLAGS := $$(patsubst -I%,-isystem %,\
	$$(shell $(PKG_CONFIG) --cflags $(PKGS))))$(PKG_CFLAGS)
PKG_LIBS = $(eval PKG_LIBS := $$(shell $(PKG_CONFIG) --libs $(PKGS)))$(PKG_LIBS)

objects = $(patsubst %.c,$(OUT)/obj/%.o,$(1))
test_objects = $(patsubst %.c,$(OUT)/sanitized/%.o,$(1))

# The layers below ringctl's commands. A program links them all, and takes what it needs.
LIBRARY_SOURCES := $(wildcard common/*/*.c $(addprefix tools/,util/*.c profile/*.c libringbus/*.c \
	libringbus/admin/*.c canopen/*.c canopen/*/*.c esi/*.c esi/*/*.c station/*.c \
	station/*/*.c apply/*.c apply/*/*.c doctor/*.c record/*.c))
LIBRARIES := $(OUT)/obj/libraries.a
TEST_LIBRARIES := $(OUT)/sanitized/libraries.a
PKGS := libnl-3.0 libnl-genl-3.0 libnl-route-3.0 json-c libxml-2.0 libsystemd icu-i18n icu-io

include $(sort $(wildcard tools/*/build.mk)) $(sort $(wildcard selftests/*/*.mk))

$(OUT)/obj/%.o: %.c
	$(call say,CC)
	@mkdir -p $(@D)
	$(Q)$(CC) $(TOOL_CPPFLAGS) $(TOOL_CFLAGS) -MMD -MP -c -o $@ $<

$(OUT)/sanitized/%.o: %.c
	$(call say,CC)
	@mkdir -p $(@D)
	$(Q)$(CC) $(TOOL_CPPFLAGS) $(TOOL_CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

$(LIBRARIES): $(call objects,$(LIBRARY_SOURCES))
$(TEST_LIBRARIES): $(call test_objects,$(LIBRARY_SOURCES))
# Files of different folders share names, so members are appended and never replaced.
$(LIBRARIES) $(TEST_LIBRARIES):
	$(call say,AR)
	@rm -f $@
	$(Q)$(CROSS_COMPILE)ar qcs $@ $^

$(PROGRAMS):
	$(call say,LD)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(TOOL_LIBS)

$(HOST_TESTS):
	$(call say,LD)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ -lcmocka $(TOOL_LIBS)

-include $(shell find $(OUT)/obj $(OUT)/sanitized -name '*.d' 2>/dev/null)

.PHONY: tools host-tests install-tools install-man $(INSTALL_TOOLS)
tools: $(TOOLS)
	@:

host-tests: $(HOST_TESTS)
	@:

install-tools: $(INSTALL_TOOLS) install-man
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/include/linux uapi/linux/*.h

install-man:
	$(Q)for page in $(wildcard Documentation/man/*.[1-8]); do \
		install -Dm644 -t $(DESTDIR)$(PREFIX)/share/man/man$${page##*.} $$page || exit; \
	done
