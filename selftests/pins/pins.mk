# SPDX-License-Identifier: GPL-2.0
# Debian builds none of the kernel's simulators of pins, so they are built here from its source.
# That fits only the kernels of its own version, and the others go without these tests.

SIMULATORS = $(if $(filter 6.12 6.12-rt,$(KERNEL)),$(abspath $(OUT))/simulators-$(KERNEL))
SIMULATOR_SOURCES := drivers/gpio/gpio-sim.c kernel/irq/irq_sim.c 'drivers/counter/counter-*' \
	drivers/iio/industrialio-sw-device.c 'drivers/iio/dummy/iio_simple_dummy.*'

.PHONY: simulators
simulators: KDIR = $(VM_KDIR)
simulators: stage
	$(if $(SIMULATORS),@selftests/vm/fetch-source simulators $(SIMULATOR_SOURCES))
	$(if $(SIMULATORS),$(call link_tree,$(SIMULATORS),$(wildcard selftests/pins/kmod/*) \
		$(addprefix $(LINUX)/,$(subst ',,$(SIMULATOR_SOURCES)))))
	+$(Q)$(if $(SIMULATORS),$(KBUILD) M=$(SIMULATORS) modules,:)
