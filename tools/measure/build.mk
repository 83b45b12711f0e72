# SPDX-License-Identifier: GPL-2.0

INSTALL_TOOLS += install-measure

install-measure:
	$(Q)install -Dm755 tools/measure/measure.py $(DESTDIR)$(PREFIX)/bin/ringbus-measure
