# SPDX-License-Identifier: GPL-2.0
# Other architectures, against Debian's kernels and libraries in the cache.

CROSS_ARCHES := arm64 armhf
TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_armhf := arm-linux-gnueabihf
TRIPLET_i386 := i686-linux-gnu
KERNEL_ARCH_arm64 := arm64
KERNEL_ARCH_armhf := arm
KERNEL_ARCH_i386 := x86

# $(call cross_make,ARCH): make for that architecture, into a build folder of its own.
cross_root = $(CACHE)/root-$(1)
cross_make = selftests/vm/install-packages run test $(1) && \
	selftests/vm/fetch-kernel 6.1-$(1) && selftests/vm/fetch-root $(1) && \
	PKG_CONFIG_SYSROOT_DIR=$(cross_root) \
	PKG_CONFIG_LIBDIR=$$(echo $(cross_root)/usr/lib/*/pkgconfig) \
	$(MAKE) $(PARALLEL) ARCH=$(KERNEL_ARCH_$(1)) CROSS_COMPILE=$(TRIPLET_$(1))- \
		CC='$(TRIPLET_$(1))-gcc --sysroot=$(cross_root)' PKG_CONFIG=pkg-config \
		KDIR=$(CACHE)/kernel-6.1-$(1)/build

.PHONY: cross $(CROSS_ARCHES:%=cross-%) test-32 test-arm64
cross: $(CROSS_ARCHES:%=cross-%)

$(CROSS_ARCHES:%=cross-%): cross-%:
	+@$(call cross_make,$*) CFLAGS='-O2 -g -Werror' all
	@echo "$*: modules and tools are in $(BUILD)/$(TRIPLET_$*)"

# $(call cross_stage,ARCH): what a guest of that architecture installs.
cross_build = $(abspath $(BUILD))/$(TRIPLET_$(1))
define cross_stage
	@rm -rf $(cross_build)/stage-6.1-$(1)
	+@$(cross_make) install DESTDIR=$(cross_build)/stage-6.1-$(1) PREFIX=/usr \
		TC_LIB_DIR=/usr/lib/$(subst i686,i386,$(TRIPLET_$(1)))/tc
endef

# $(call cross_test,ARCH): the ring, CAN and gateway tests in such a guest.
define cross_test
	$(cross_stage)
	@rm -rf $(cross_build)/kselftest
	+@$(cross_make) install-selftests
	@/usr/bin/python3 -m compileall -q $(cross_build)/kselftest
	@KERNEL=6.1-$(1) BUILD=$(cross_build) RINGBUS_CASE_SECONDS=600 selftests/vm/suite.py \
		$(addprefix --only ,$(or $(TESTS),ring: can: gateway:))
endef

# i386 aligns 64-bit members more loosely than ARM, so it is the harder test of the uapi.
test-32:
	$(call cross_test,i386)

test-arm64:
	$(call cross_test,arm64)
