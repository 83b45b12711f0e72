# SPDX-License-Identifier: GPL-2.0
# systemd and udev look under /usr/local as well as /usr.

SYSTEMD_DIR ?= $(PREFIX)/lib/systemd/system
UDEV_DIR ?= $(PREFIX)/lib/udev/rules.d
DEB_DIR = $(abspath $(BUILD))/deb

INSTALL_TOOLS += install-system-files

install-system-files:
	$(Q)install -d $(DESTDIR)$(SYSTEMD_DIR)
	$(Q)for unit in ringbus ringbus-can@ ringbus-links ringbus-station@ ringbus-supply \
			ringbus-record; do \
		sed 's|@PREFIX@|$(PREFIX)|' tools/packaging/$$unit.service.in \
			>$(DESTDIR)$(SYSTEMD_DIR)/$$unit.service || exit; \
	done
	$(Q)install -m644 -t $(DESTDIR)$(SYSTEMD_DIR) tools/packaging/ringbus-links.path
	$(Q)install -Dm644 -t $(DESTDIR)$(UDEV_DIR) tools/packaging/70-ringbus.rules
	$(Q)install -Dm644 tools/packaging/ringbus.sysusers \
		$(DESTDIR)$(PREFIX)/lib/sysusers.d/ringbus.conf
	$(if $(DESTDIR),,-command -v systemd-sysusers >/dev/null && systemd-sysusers ringbus.conf)

.PHONY: deb
deb:
	@selftests/vm/install-packages run deb $(if $(LINUXCNC),linuxcnc)
	@DEB_BUILD_PROFILES=$(if $(LINUXCNC),pkg.ringbus.linuxcnc) \
		tools/packaging/build-debs $(VERSION) $(DEB_DIR)
