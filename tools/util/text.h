/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stdio.h>

#include "files.h"

/**
 * struct file_text - a file as a string of valid UTF-8, without a byte-order mark
 * @data: the caller frees it
 * @len: its bytes
 * @guessed: it is neither ASCII nor Unicode, and no code page was named
 */
struct file_text {
	char *data;
	size_t len;
	bool guessed;
};

/* With no @code_page, what is not Unicode is taken for Windows-1252. @name is for messages. */
int text_decode_as(const char *code_page, const char *name, const void *data, size_t size,
		   struct file_text *text, struct error *err);
/* The same with no code page. The caller frees the string. */
char *text_decode(const char *name, const void *data, size_t size, struct error *err);

#define TEXT_LINE_MAX 4095

/**
 * struct text_lines - a seekable file that is of any length, and in which only ASCII counts
 * @stream: the file, as ICU reads it
 * @units: what was last read from that
 * @count: of @units
 * @at: the next of them
 * @number: of the line that was read last
 * @line: that line, with '?' for other characters; cut if it is longer
 * @end: what has ended it: a newline for any line ending, 0 for a run of zeros, or EOF
 * @ahead: a character that has been read, or EOF
 */
struct text_lines {
	struct UFILE *stream;
	uint16_t units[1024];
	int count;
	int at;
	unsigned int number;
	char line[TEXT_LINE_MAX + 1];
	int end;
	int ahead;
};

/* Go to the beginning of @file, which stays the caller's. */
void text_lines_open(struct text_lines *lines, FILE *file);
void text_lines_close(struct text_lines *lines);
/* False at the end of the file. */
bool text_lines_next(struct text_lines *lines);

unsigned int text_line_at(const char *data, size_t offset);

#endif
