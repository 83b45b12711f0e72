/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How every library here fails: a function returns -1 or NULL, and has filled the
 * &struct error that it was given. None of them prints.
 */
#ifndef UTIL_ERROR_H
#define UTIL_ERROR_H

#include "base.h"

/**
 * struct error - why a call failed; start with zeros, and perhaps @tell
 * @text: the cause and, where there is one, the cure; fit to show to a user
 * @usage: the cause is in how something was written, not in the machine or a file
 * @number: the errno, if the kernel has refused a request
 * @tell: takes warnings, and the faults after which work goes on; may be NULL
 */
struct error {
	char text[4096];
	bool usage;
	int number;
	void (*tell)(struct error *err, bool fault, const char *text);
};

void error_set(struct error *err, const char *format, ...) __printf(2, 3);
void error_append(struct error *err, const char *format, ...) __printf(2, 3);

/* Each sets the text, and gives the -1 to return. */
#define fail_with(err, ...) (error_set(err, __VA_ARGS__), -1)
#define bad_usage(err, ...) (error_set(err, __VA_ARGS__), (err)->usage = true, -1)

void warn_of(struct error *err, const char *format, ...) __printf(2, 3);

/* If @result is a failure that has not been told, tell it now. Returns @result. */
int error_tell(struct error *err, int result);

#endif
