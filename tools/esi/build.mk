# SPDX-License-Identifier: GPL-2.0

ESI_SOURCES := $(wildcard tools/esi/*.c)

PKGS += libxml-2.0
INSTALL_TOOLS += install-esi

$(OUT)/bin/ringctl: $(call objects,$(ESI_SOURCES))
$(call objects,tools/esi/profile.c) $(call test_objects,tools/esi/profile.c): tools/esi/cia402.json

FUZZ_SOURCES_esi := $(ESI_SOURCES)
FUZZ_SEEDS_esi := $(wildcard tools/examples/drive-*.xml selftests/tools/esi/*.xml)
FUZZ_SOURCES_esi_profile := $(ESI_SOURCES)
FUZZ_SEEDS_esi_profile := tools/esi/cia402.json

install-esi:
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/share/doc/ringbus/examples tools/esi/cia402.json
