// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdlib.h>

#include "base.h"

void *checked(void *allocated)
{
	if (!allocated)
		errx(EXIT_FAILURE, "out of memory");
	return allocated;
}
