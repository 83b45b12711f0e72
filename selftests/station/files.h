/* SPDX-License-Identifier: GPL-2.0 */
/* Texts of EDS files, and variants of them. Each string lasts until files_forget(). */
#ifndef SELFTESTS_STATION_FILES_H
#define SELFTESTS_STATION_FILES_H

#include "util/base.h"

#define SERVO	file_text("Documentation/samples/servo.eds")
#define IO	file_text("Documentation/samples/io.eds")

/* A later section adds to an earlier one of its name, and replaces its keys. */
#define WITH(file, sections) text("%s\n%s", file, sections)

char *text(const char *format, ...) __printf(1, 2);
/* From the project's root; NULL if there is no such file */
char *file_text(const char *path);
/* Less the sections whose names begin with one of the words in @prefixes */
char *without(const char *file, const char *prefixes);
/* The sections of a number that can be mapped. @name is as in a file: "6072" or "6200sub1". */
char *object(const char *name, unsigned int type, const char *access, const char *value);
/* Those of a PDO that is on, with its mapping as hexadecimal words */
char *pdo(unsigned int index, unsigned int base_id, unsigned int type, const char *access,
	  const char *entries);
/* A CiA 401 module with eight inputs and outputs and one of each analogue, all event-driven */
char *io_module(void);

/* Returns the path of a file that has @content. */
char *file_with(const char *name, const char *content);
void files_forget(void);

#endif
