// SPDX-License-Identifier: GPL-2.0
/* irq_sim.c is meant to be built in, and calls this, which the kernel does not export. */
#include <linux/irq.h>

struct irq_desc *irq_to_desc(unsigned int irq)
{
	return irq_data_to_desc(irq_get_irq_data(irq));
}
