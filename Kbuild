# SPDX-License-Identifier: GPL-2.0
# Each folder of kernel/ is one module.

subdir-ccflags-y := -I$(src)/uapi -I$(src)/kernel

obj-m += $(patsubst $(src)/%Kbuild,%,$(wildcard $(src)/kernel/*/Kbuild))
