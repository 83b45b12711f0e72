// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "folder.h"
#include "util/array.h"

#define BLOCK_BYTES 4096

uint64_t disk_bytes(uint64_t size)
{
	return (size + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
}

static int compare(const void *a, const void *b)
{
	const struct listed_file *first = a, *second = b;

	return (first->number > second->number) - (first->number < second->number);
}

int folder_list(int folder, enum file_kind kind, struct listing *listing)
{
	static const char *const patterns[] = {
		[FILE_EVENTS] = "events-+([0-9]).jsonl",
		[FILE_STOP] = "stop-+([0-9])-+([0-9])-+([0-9]).csv",
	};
	struct dirent **names;
	int count = scandirat(folder, ".", &names, NULL, NULL);

	*listing = (struct listing){};
	if (count < 0)
		return errno;
	for (int i = 0; i < count; free(names[i++])) {
		const char *name = names[i]->d_name;
		struct listed_file *file;
		struct stat status;

		if (fnmatch(patterns[kind], name, FNM_EXTMATCH) || strlen(name) >= NAME_BYTES ||
		    fstatat(folder, name, &status, 0) || !S_ISREG(status.st_mode))
			continue;
		file = array_push(NULL, listing->all, listing->count);
		file->number = strtoul(strchr(name, '-') + 1, NULL, 10);
		file->bytes = disk_bytes(status.st_size);
		memcpy(file->name, name, strlen(name));
	}
	free(names);
	if (listing->count)
		qsort(listing->all, listing->count, sizeof(*listing->all), compare);
	return 0;
}
