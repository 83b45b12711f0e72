# SPDX-License-Identifier: GPL-2.0

TOOLS += $(OUT)/bin/ringctl
PROGRAMS += $(OUT)/bin/ringctl
INSTALL_TOOLS += install-ringctl

$(OUT)/bin/ringctl: $(call objects,$(wildcard tools/ringctl/*.c tools/ringctl/cmd/*/*.c)) \
	$(LIBRARIES)

install-ringctl: $(OUT)/bin/ringctl
	$(Q)install -Dm755 -t $(DESTDIR)$(PREFIX)/bin $<
	$(Q)install -Dm644 tools/ringctl/ringctl.bash \
		$(DESTDIR)$(PREFIX)/share/bash-completion/completions/ringctl
