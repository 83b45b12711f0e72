# SPDX-License-Identifier: GPL-2.0
# tc looks for plugins in one folder of the system, so an installation for the
# system goes there. Elsewhere, run tc with TC_LIB_DIR set.

SYSTEM_TC_DIR = $(firstword $(wildcard /usr/lib64/tc) /usr/lib/$(shell $(CC) -print-multiarch)/tc)
TC_LIB_DIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),$(SYSTEM_TC_DIR),$(LIBDIR)/tc)
TC_PLUGIN := $(OUT)/tc/q_canshape.so

TOOLS += $(TC_PLUGIN)
PROGRAMS += $(TC_PLUGIN)
INSTALL_TOOLS += install-tc-plugin

# tc exports functions with the names of some of ours, and would win.
$(TC_PLUGIN): private override LDFLAGS += -shared -Wl,--version-script=tools/tc/exports.map
$(TC_PLUGIN): $(call objects,tools/tc/q_canshape.c) $(LIBRARIES)

install-tc-plugin: $(TC_PLUGIN)
	$(Q)install -Dm644 -t $(DESTDIR)$(TC_LIB_DIR) $<
