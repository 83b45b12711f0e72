# SPDX-License-Identifier: GPL-2.0

SONAME := libringbus.so.0
LIBRINGBUS := $(OUT)/lib/libringbus.so
LIBRINGBUS_OBJECTS := $(call objects,$(wildcard tools/libringbus/*.c) tools/util/channel.c \
	$(addprefix tools/profile/,types.c cia402.c emergency.c))

TOOLS += $(LIBRINGBUS)
INSTALL_TOOLS += install-libringbus

$(OUT)/lib/$(SONAME): $(LIBRINGBUS_OBJECTS) tools/libringbus/libringbus.map
	$(call say,LD)
	@mkdir -p $(@D)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs,-z,now \
		-Wl,--version-script,$(filter %.map,$^) -o $@ $(filter %.o,$^) $(TOOL_LIBS)

$(LIBRINGBUS): $(OUT)/lib/$(SONAME)
	@ln -sf $(SONAME) $@

install-libringbus: $(LIBRINGBUS)
	$(Q)install -Dm644 $(OUT)/lib/$(SONAME) $(DESTDIR)$(LIBDIR)/libringbus.so.$(VERSION)
	$(Q)ln -sf libringbus.so.$(VERSION) $(DESTDIR)$(LIBDIR)/$(SONAME)
	$(Q)ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libringbus.so
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/include tools/libringbus/ringbus*.h
	$(Q)install -d $(DESTDIR)$(LIBDIR)/pkgconfig
	$(Q)sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
		tools/libringbus/libringbus.pc.in >$(DESTDIR)$(LIBDIR)/pkgconfig/libringbus.pc
	$(if $(DESTDIR),,-ldconfig)
