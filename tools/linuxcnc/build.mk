# SPDX-License-Identifier: GPL-2.0
# The driver needs LinuxCNC's headers, so only LINUXCNC=1 builds and installs it.
# LinuxCNC looks for drivers in one folder, whatever PREFIX is.

LINUXCNC_INCLUDE ?= /usr/include/linuxcnc
LINUXCNC_MODULES ?= /usr/lib/linuxcnc/modules
LINUXCNC_CPPFLAGS = -DRTAPI -DUSPACE -isystem $(LINUXCNC_INCLUDE)
LINUXCNC_DRIVER := $(OUT)/linuxcnc/ringbus.so

PROGRAMS += $(LINUXCNC_DRIVER)
ifneq ($(LINUXCNC),)
TOOLS += $(LINUXCNC_DRIVER)
INSTALL_TOOLS += install-linuxcnc
endif

$(OUT)/obj/tools/linuxcnc/%.o: override CPPFLAGS += $(LINUXCNC_CPPFLAGS)
# All of LinuxCNC's drivers share one process and its symbols.
$(LINUXCNC_DRIVER): private override LDFLAGS += -shared \
	-Wl,--version-script=tools/linuxcnc/exports.map
$(LINUXCNC_DRIVER): $(call objects,$(wildcard tools/linuxcnc/*.c)) $(OUT)/lib/libringbus.so \
	$(LIBRARIES)

install-linuxcnc: $(LINUXCNC_DRIVER)
	$(Q)install -Dm644 -t $(DESTDIR)$(LINUXCNC_MODULES) $<
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/share/doc/ringbus-linuxcnc/examples \
		tools/linuxcnc/sample/* $(addprefix Documentation/samples/,io.eds servo.eds stage.eds)
