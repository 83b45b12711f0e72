# SPDX-License-Identifier: GPL-2.0

INSTALL_TOOLS += install-dissector

install-dissector:
	$(Q)install -Dm644 -t $(DESTDIR)$(PREFIX)/share/ringbus tools/wireshark/ringbus.lua
