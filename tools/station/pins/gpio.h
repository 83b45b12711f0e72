/* SPDX-License-Identifier: GPL-2.0 */
#ifndef STATION_PINS_GPIO_H
#define STATION_PINS_GPIO_H

#include <linux/gpio.h>

#include "worker.h"

/* A station's lines show as in use by this, with the name of its slave after it. */
#define GPIO_CONSUMER "ringbus:"

int gpio_find(struct pin *pin, const char *ring, struct error *err);

#endif
