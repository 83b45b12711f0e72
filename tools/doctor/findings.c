// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "findings.h"
#include "util/array.h"

void add_finding(struct findings *findings, const char *check, const char *device,
		 const char *problem, const char *cure, ...)
{
	struct finding *finding = array_push(NULL, findings->all, findings->count);
	va_list args;

	finding->check = check;
	snprintf(finding->device, sizeof(finding->device), "%s", device ?: "");
	snprintf(finding->problem, sizeof(finding->problem), "%s", problem);
	va_start(args, cure);
	vsnprintf(finding->cure, sizeof(finding->cure), cure, args);
	va_end(args);
}
