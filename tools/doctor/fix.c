// SPDX-License-Identifier: GPL-2.0
/* Applying cures. Each is the very command that a user would be shown. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "doctor.h"
#include "util/array.h"

static void run_cure(const struct finding *finding, struct error *err)
{
	char command[sizeof(finding->cure) + 32], said[256] = "";
	FILE *output;

	snprintf(command, sizeof(command), "exec 2>&1 >/dev/null; %s", finding->cure);
	output = popen(command, "re");	/* NOLINT(cert-env33-c): names in it are quoted */
	if (!output) {
		warn_of(err, "'%s' cannot be run: %s", finding->cure, strerror(errno));
		return;
	}
	if (fgets(said, sizeof(said), output))
		said[strcspn(said, "\n")] = '\0';
	while (fgetc(output) != EOF)
		;
	if (pclose(output))
		warn_of(err, "'%s' failed: %s", finding->cure, said);
}

int doctor_fix(const char *device, enum cure_level level, struct findings *cured,
	       struct findings *left, struct error *err)
{
	struct findings found = {};
	int result = doctor_examine(device, &found, err);

	for (size_t i = 0; !result && i < found.count; i++)
		if (found.all[i].level <= level)
			run_cure(&found.all[i], err);
	result = result ?: doctor_examine(device, left, err);
	for (size_t i = 0; !result && i < found.count; i++)
		if (found.all[i].level <= level && !find_same(left, &found.all[i]))
			*array_push(NULL, cured->all, cured->count) = found.all[i];
	free(found.all);
	return result;
}
