/* SPDX-License-Identifier: GPL-2.0 */
/* The files of a log's folder. They are numbered, since the time of day may go back. */
#ifndef RECORD_FOLDER_H
#define RECORD_FOLDER_H

#include "util/error.h"

#define LOG_FORMAT	1
#define EVENTS_NAME	"events-%08u.jsonl"
#define STOP_NAME	"stop-%06u-%s.csv"
#define NAME_BYTES	64

enum file_kind {
	FILE_EVENTS,
	FILE_STOP,
};

/* @bytes is what it takes of the disk. */
struct listed_file {
	unsigned int number;
	uint64_t bytes;
	char name[NAME_BYTES];
};

/* The oldest comes first. The caller frees @all. */
struct listing {
	size_t count;
	struct listed_file *all;
};

/* In whole blocks */
uint64_t disk_bytes(uint64_t size);
/* Returns 0 or an errno. Files of other names are nobody's business here. */
int folder_list(int folder, enum file_kind kind, struct listing *listing);

#endif
