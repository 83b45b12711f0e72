# SPDX-License-Identifier: GPL-2.0
# Everything that runs in the guest. The guest gets what 'make install' gives a
# user, by way of a staging folder.

KERNEL ?= $(if $(KERNEL_IMAGE),own,6.12)
CACHE := $(abspath $(or $(RINGBUS_CACHE),.cache))
LINUX ?= $(CACHE)/source/linux
VM_KDIR := $(CACHE)/kernel-$(KERNEL)/build
STAGE := $(abspath $(BUILD))/stage-$(KERNEL)
INSTALL_PATH ?= $(abspath $(OUT))/kselftest
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
VM_ENV = KERNEL=$(KERNEL) BUILD=$(abspath $(BUILD))
COLLECTIONS := $(patsubst selftests/%/Makefile,%,$(wildcard selftests/*/Makefile))

.PHONY: stage install-selftests selftests demo shell check test test-debug test-all bench
stage:
	@selftests/vm/install-packages run
	@KDIR=$(KDIR) selftests/vm/fetch-kernel $(KERNEL)
	@rm -rf $(STAGE)
	@$(MAKE) $(PARALLEL) install KDIR=$(VM_KDIR) DESTDIR=$(STAGE) PREFIX=/usr

# The layout of the kernel's own kselftest-install, from its lib.mk and runner.
install-selftests: tools
	@selftests/vm/fetch-source
	@mkdir -p $(INSTALL_PATH) $(COLLECTIONS:%=$(OUT)/selftests/%)
	@cp -r $(addprefix $(LINUX)/tools/testing/selftests/,kselftest run_kselftest.sh) \
		$(INSTALL_PATH)
	+@for c in $(COLLECTIONS); do \
		set -- -s -C selftests/$$c LINUX=$(LINUX) OUT=$(abspath $(OUT)) \
			OUTPUT=$(abspath $(OUT))/selftests/$$c COLLECTION=$$c \
			SIMULATORS=$(WITH_SIMULATORS); \
		$(MAKE) "$$@" install INSTALL_PATH=$(abspath $(INSTALL_PATH))/$$c >&2 && \
		$(MAKE) "$$@" emit_tests || exit; \
	done >$(INSTALL_PATH)/kselftest-list.txt
	@for c in $(filter-out lib,$(COLLECTIONS)); do ln -sfn ../lib $(INSTALL_PATH)/$$c/lib; done

selftests: stage simulators
	@selftests/vm/install-packages test
	@selftests/release/build-releases
	@rm -rf $(abspath $(OUT))/kselftest
	@$(MAKE) $(PARALLEL) install-selftests host-tests WITH_SIMULATORS=$(SIMULATORS) \
		INSTALL_PATH=$(abspath $(OUT))/kselftest
	@/usr/bin/python3 -m compileall -q $(OUT)/kselftest
	@ln -s $(CACHE)/releases $(OUT)/kselftest/releases
	@$(if $(SIMULATORS),ln -s $(SIMULATORS) $(OUT)/kselftest/simulators,:)

demo: stage
	@$(VM_ENV) selftests/vm/run --counted --timeout 1800 selftests/demo/run

shell: stage
	@$(VM_ENV) selftests/vm/run

# These host tests start a guest, or read the kernel's source.
NEED_KERNEL := test_dissector test_spec

check:
	@selftests/vm/install-packages --if-debian run test
	@selftests/release/build-releases
	@$(MAKE) $(PARALLEL) tools host-tests
	@$(VM_ENV) RINGBUS_SEEDS=$(or $(RINGBUS_SEEDS),100) \
		selftests/vm/suite.py --no-guest $(NEED_KERNEL:%=--only '~%') \
		$(TESTS:%=--only '%') $(HOST_TESTS)

test: selftests
	@$(VM_ENV) selftests/vm/suite.py $(TESTS:%=--only '%') $(HOST_TESTS)

test-debug:
	@$(MAKE) test KERNEL=debug

# All that is quick comes first. A failure stops nothing, and is named again at the end.
ALL_TESTS := test lint 'fuzz FUZZ_RUNS=10000' demo test-linuxcnc \
	$(foreach kernel,6.1 6.12-rt newest,'test KERNEL=$(kernel) TESTS=:') test-drivers \
	test-boards cross test-32 test-arm64 'test-install LINUXCNC=1' 'test-debug TESTS=:'

test-all:
	@failed=; for goal in $(ALL_TESTS); do \
		echo "== make $$goal"; $(MAKE) $$goal || failed="$$failed 'make $$goal'"; \
	done; test -z "$$failed" || { echo "FAILED:$$failed"; exit 1; }

.PHONY: $(BENCHES)
$(BENCHES): selftests
# One that misses its target does not keep the others from running.
bench:
	@$(MAKE) -k $(if $(BENCH),$(BENCH:%=bench-%),$(BENCHES))
