# SPDX-License-Identifier: GPL-2.0
# A library that ringctl uses adds its objects as prerequisites of the program.

PKGS += json-c
TOOLS += $(OUT)/bin/ringctl
PROGRAMS += $(OUT)/bin/ringctl
INSTALL_TOOLS += install-ringctl

$(OUT)/bin/ringctl: $(call objects,$(wildcard tools/ringctl/*.c))
$(OUT)/bin/ringctl: $(call objects,$(addprefix kernel/ring/,layout.c plan.c can/budget.c))

install-ringctl: $(OUT)/bin/ringctl
	$(Q)install -Dm755 -t $(DESTDIR)$(PREFIX)/bin $<
	$(Q)install -Dm644 tools/ringctl/ringctl.bash \
		$(DESTDIR)$(PREFIX)/share/bash-completion/completions/ringctl
