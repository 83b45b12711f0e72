# SPDX-License-Identifier: GPL-2.0
# Each folder of kernel/ is one module.

subdir-ccflags-y := -I$(src) -I$(src)/uapi -I$(src)/kernel

obj-m += $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/kernel/*/Kbuild))

# $(call probe,HEADER,WORD,MACRO) defines MACRO if the kernel's header has the word.
probe = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -D$(3))
subdir-ccflags-y += $(call probe,linux/netdevice.h,netns_immutable,RINGBUS_HAVE_NETNS_IMMUTABLE)
