# SPDX-License-Identifier: GPL-2.0
# Each folder of kernel/ that has a Kbuild is one module.

subdir-ccflags-y := -I$(src) -I$(src)/uapi -I$(src)/kernel

obj-m += $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/kernel/*/Kbuild))

# $(call probe,HEADER,WORD) defines RINGBUS_HAVE_WORD if the kernel's header has the word.
# Vendors and stable series take changes from later kernels, so a version tells too little.
probe = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -DRINGBUS_HAVE_$(2))
subdir-ccflags-y += $(call probe,linux/can/bittiming.h,data_bittiming_params) \
		    $(call probe,linux/can/can-ml.h,can_set_cap) \
		    $(call probe,linux/can/dev.h,can_change_mtu) \
		    $(call probe,linux/can/skb.h,can_skb_ext_find) \
		    $(call probe,linux/hrtimer.h,hrtimer_setup) \
		    $(call probe,linux/mm.h,vm_flags_clear) \
		    $(call probe,linux/netdevice.h,netns_immutable) \
		    $(call probe,net/genetlink.h,genl_info_dump) \
		    $(call probe,net/genetlink.h,genl_split_ops) \
		    $(call probe,net/rtnetlink.h,rtnl_newlink_params)
