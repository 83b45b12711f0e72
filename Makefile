# SPDX-License-Identifier: GPL-2.0
# 'make help' lists the targets. Each folder of tools/ adds its own rules in a
# build.mk; scripts/*.mk hold the rules that they share.

VERSION := $(shell sed -n 's/.*RINGBUS_VERSION "\(.*\)"/\1/p' common/version.h)
BUILD ?= build
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib

MAKEFLAGS += --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:

ifeq ($(V),1)
say = @:
else
Q := @
say = @printf '  %-7s %s\n' $(1) $@
endif

include scripts/tools.mk
include scripts/modules.mk
include scripts/vm.mk
include scripts/cross.mk
include scripts/lint.mk

.PHONY: all install clean distclean help
all: modules tools

install: install-modules install-tools

clean:
	rm -rf $(BUILD)

distclean: clean
	rm -rf $(CACHE)

help:
	@echo 'On this machine (KDIR=, ARCH=, CROSS_COMPILE=, DESTDIR=, PREFIX=, LINUXCNC=1):'
	@echo '  all, modules, tools   build into $(BUILD)/'
	@echo '  install               modules, tools, library, headers and man pages'
	@echo '  install-selftests     the kselftest suite, into INSTALL_PATH'
	@echo '  clean, distclean      remove $(BUILD)/; also the cached kernels'
	@echo 'Installing missing packages first (KERNEL=6.1, 6.12, 6.12-rt or newest):'
	@echo '  demo                  run the product in a guest'
	@echo '  check                 host tests and the simulator; TESTS= picks by name'
	@echo '  test                  those, and the kselftest suite on one kernel'
	@echo '  test-all              every kernel, architecture, board and package'
	@echo '  test-debug            the suite on a kernel with KASAN, lockdep and kmemleak'
	@echo '  test-32, test-arm64   the ring, CAN and gateway tests in such a guest'
	@echo '  test-boards           a guest for each node, with kernels and cards mixed'
	@echo '  test-drivers          a ring on fec, and CAN on kvaser_pci, both emulated'
	@echo '  test-linuxcnc         the LinuxCNC driver under halrun and linuxcnc'
	@echo '  test-install          the packages, a clone and an upgrade, in a fresh system'
	@echo '  deb                   Debian packages, into $(BUILD)/deb'
	@echo '  cross                 modules and tools for arm64 and armhf'
	@echo '  soak                  a million random cases in the simulator'
	@echo '  coverage              the lines of the modules that the simulator runs'
	@echo '  fuzz                  libFuzzer on the codec and readers; FUZZ_SECONDS= each'
	@echo '  shell                 a root shell in the guest'
	@echo '  bench                 the benchmarks; BENCH= picks by name'
	@echo '  generate              the files that come from the netlink spec'
	@echo '  lint                  every static check'
