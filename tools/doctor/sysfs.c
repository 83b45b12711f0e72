// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <limits.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sysfs.h"

#define LOWER "lower_"

struct text line_of(const char *format, ...)
{
	struct text text = { "" };
	char path[PATH_MAX];
	va_list args;
	FILE *file;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	file = fopen(path, "re");
	if (file && fgets(text.s, sizeof(text.s), file))
		text.s[strcspn(text.s, "\n")] = '\0';
	if (file)
		fclose(file);
	return text;
}

long number_in(const char *text)
{
	return strtol(text, NULL, 10);
}

struct text lower_of(const char *port)
{
	struct text lower = { "" };
	const struct dirent *entry;
	char path[64];
	DIR *folder;

	snprintf(path, sizeof(path), "/sys/class/net/%s", port);
	folder = opendir(path);
	if (!folder)
		return lower;
	while ((entry = readdir(folder)))
		if (!strncmp(entry->d_name, LOWER, strlen(LOWER)))
			snprintf(lower.s, IF_NAMESIZE, "%.15s", entry->d_name + strlen(LOWER));
	closedir(folder);
	return lower;
}
