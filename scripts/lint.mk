# SPDX-License-Identifier: GPL-2.0
# Static checks. Any warning fails.

SOURCES = $(sort $(shell find uapi common kernel tools selftests scripts .ci -type f \
	-not -name '*.pyc'))
C_FILES = $(filter %.c %.h,$(SOURCES))
KERNEL_FILES = $(filter common/% kernel/%,$(C_FILES))
# Modules that only the tests load live in a folder named kmod.
USER_C_FILES = $(shell find tools selftests -name '*.c' -not -path '*/kmod/*' -not -path 'selftests/sim/*')
SHELL_FILES = $(filter %.sh %.bash,$(SOURCES)) $(shell grep -lE '^\#!/bin/(bash|sh|busybox)' $(SOURCES))
LINT_DIR = $(abspath $(BUILD))/lint
LINTS := checkpatch kernel kernel-doc compiler layers tidy shell python lua docs man

.PHONY: lint $(LINTS:%=lint-%)
lint:
	@selftests/vm/install-packages run test lint linuxcnc
	@selftests/vm/fetch-kernel $(KERNEL)
	@selftests/vm/fetch-source
	@$(MAKE) $(PARALLEL) -k -O $(LINTS:%=lint-%)
	@echo "lint: clean"

# The kernel's own names, such as struct Qdisc, are known only inside its tree. Without a
# git folder, checkpatch leaves no list of ours behind.
CHECKPATCH = env GIT_DIR=/nonexistent $(LINUX)/scripts/checkpatch.pl --strict --no-tree --terse --quiet --no-summary \
	--show-types --ignore CAMELCASE --typedefsfile scripts/checkpatch-types -f
# Userspace has no BIT(), __packed, strscpy() or kernel types to prefer.
USER_IGNORES := BIT_MACRO,PREFER_KERNEL_TYPES,PREFER_DEFINED_ATTRIBUTE_MACRO
USER_IGNORES := $(USER_IGNORES),STRCPY,STRNCPY,PREFER_FALLTHROUGH,SPLIT_STRING,MACRO_ARG_REUSE
# These exist to hide the differences between kernels, and to define the kernel's names on the host.
SHIMS := kernel/compat.h common/portable.h
SHIM_IGNORES := MACRO_WITH_FLOW_CONTROL,MACRO_ARG_REUSE
SHIM_IGNORES := $(SHIM_IGNORES),PREFER_DEFINED_ATTRIBUTE_MACRO
SIM_SHIMS = $(filter selftests/sim/shim/%.h,$(C_FILES))
SIM_SHIM_IGNORES := NEW_TYPEDEFS,MACRO_ARG_UNUSED,MACRO_ARG_PRECEDENCE,COMPLEX_MACRO,MEMORY_BARRIER
# $(call checkpatch,FILES,OPTIONS)
checkpatch = printf '%s\n' $(1) | xargs -P$(shell nproc) -n16 $(CHECKPATCH) $(2)
lint-checkpatch:
	$(Q)$(call checkpatch,$(filter-out $(SHIMS),$(KERNEL_FILES)))
	$(Q)$(call checkpatch,$(SHIMS),--ignore $(SHIM_IGNORES))
	$(Q)$(call checkpatch,$(filter-out $(KERNEL_FILES) $(SIM_SHIMS),$(C_FILES)),--ignore $(USER_IGNORES))
	$(Q)$(call checkpatch,$(SIM_SHIMS),--ignore $(USER_IGNORES) --ignore $(SIM_SHIM_IGNORES))

# Debian's sparse predates this kernel's headers and complains about them, so
# only what it says of the project's files counts.
lint-kernel: KDIR = $(VM_KDIR)
lint-kernel:
	$(call link_tree,$(LINT_DIR)/modules,Kbuild common kernel uapi)
	+$(Q)$(KBUILD) M=$(LINT_DIR)/modules W=1 KCFLAGS=-Werror C=2 \
		CHECK=$(abspath scripts/run-sparse) CF=-D__CHECK_ENDIAN__ modules

lint-kernel-doc:
	$(Q)$(LINUX)/scripts/kernel-doc -none -Werror $(KERNEL_FILES) \
		$(filter uapi/% tools/%.h,$(C_FILES))

lint-compiler:
	+$(Q)$(MAKE) -s BUILD=$(LINT_DIR) CFLAGS='-O2 -Werror' SIM_SANITIZE= \
		$(SIM_FILES:%.c=$(LINT_DIR)/sim/%.o) \
		$(patsubst %.c,$(LINT_DIR)/obj/%.o,$(USER_C_FILES) $(wildcard common/*/*.c))

lint-layers: lint-kernel lint-compiler
	$(Q)scripts/check_layers.py $(LINT_DIR)/modules $(LINT_DIR)/obj

lint-tidy:
	$(Q)printf '%s\n' $(USER_C_FILES) | xargs -P$(shell nproc) -I{} \
		clang-tidy --quiet {} -- -std=gnu11 -fno-caret-diagnostics $(TOOL_CPPFLAGS) \
		$(LINUXCNC_CPPFLAGS)

lint-shell:
	$(Q)shellcheck -x $(sort $(SHELL_FILES))

lint-python:
	$(Q)/usr/bin/python3 -m flake8 --max-line-length 100 $(filter %.py,$(SOURCES))
	$(Q)/usr/bin/python3 -m mypy --strict --no-error-summary --cache-dir $(LINT_DIR)/mypy \
		$(filter selftests/vm/%.py scripts/%.py tools/%.py,$(SOURCES))

lint-lua:
	$(Q)luacheck --quiet --no-color --max-line-length 100 $(filter %.lua,$(SOURCES)) \
		--read-globals DissectorTable Proto ProtoExpert ProtoField base expert

lint-man:
	$(Q)! groff -t -man -ww -z Documentation/man/*.[1-8] 2>&1 | grep .

lint-docs:
	$(Q)/usr/bin/python3 -m sphinx -qW -b html Documentation $(LINT_DIR)/html
