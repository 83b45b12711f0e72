// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "error.h"
#include "escape.h"

/* Messages quote files, which must not get to steer the terminal. */
static void __printf(3, 0) print_safely(char *to, size_t size, const char *format, va_list args)
{
	vsnprintf(to, size, format, args);
	for (const char *end = to + strlen(to); to < end; to += letter_length(to, end - to) ?: 1)
		if (!letter_length(to, end - to) && *to != '\n')
			*to = '?';
}

void error_set(struct error *err, const char *format, ...)
{
	char text[sizeof(err->text)];
	va_list args;

	/* An argument may be the old text. */
	va_start(args, format);
	print_safely(text, sizeof(text), format, args);
	va_end(args);
	memcpy(err->text, text, strlen(text) + 1);
	err->usage = false;
	err->number = 0;
}

void error_append(struct error *err, const char *format, ...)
{
	size_t len = strlen(err->text);
	va_list args;

	va_start(args, format);
	print_safely(err->text + len, sizeof(err->text) - len, format, args);
	va_end(args);
}

void warn_of(struct error *err, const char *format, ...)
{
	char text[sizeof(err->text)];
	va_list args;

	va_start(args, format);
	print_safely(text, sizeof(text), format, args);
	va_end(args);
	if (err->tell)
		err->tell(err, false, text);
}

int error_tell(struct error *err, int result)
{
	if (result && *err->text && err->tell) {
		err->tell(err, true, err->text);
		*err->text = '\0';
	}
	return result;
}
