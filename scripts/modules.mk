# SPDX-License-Identifier: GPL-2.0
# The kernel modules. kbuild writes beside the source, so each kernel gets a
# tree of links to it.

KDIR ?= /lib/modules/$(shell uname -r)/build
KRELEASE = $(shell cut -sd'"' -f2 $(KDIR)/include/generated/utsrelease.h)
MODULE_DIR = $(abspath $(OUT))/modules-$(KRELEASE)

# BTF is optional for a module, and needs pahole.
KBUILD = $(MAKE) $(if $(Q),-s) -C $(KDIR) \
	$(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0)

# $(call link_tree,FOLDER,SOURCES)
define link_tree
	@mkdir -p $(1)
	@find $(1) -xtype l -delete
	@cp -rsf $(abspath $(2)) $(1)
endef

.PHONY: check-kdir modules install-modules generate
check-kdir:
	@test -e $(KDIR)/include/generated/utsrelease.h || { \
		echo "No kernel headers in $(KDIR): install them or set KDIR=."; \
		echo "'make tools' and 'make demo' need none."; exit 1; } >&2

modules: check-kdir
	$(call link_tree,$(MODULE_DIR),Kbuild common kernel uapi)
	+$(Q)$(KBUILD) M=$(MODULE_DIR) modules

install-modules: modules
	$(Q)install -Dm644 -t $(DESTDIR)/lib/modules/$(KRELEASE)/updates \
		$(MODULE_DIR)/kernel/*/*.ko
	$(if $(DESTDIR),,depmod $(KRELEASE))

# The result is checked in, so a build needs no generator.
generate:
	@selftests/vm/install-packages --if-debian test
	@selftests/vm/fetch-source
	$(Q)scripts/generate-netlink $(LINUX) .
