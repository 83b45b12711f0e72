/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CANOPEN_ERROR_H
#define CANOPEN_ERROR_H

/**
 * struct co_error - why a function of this library returned -1 or NULL
 * @text: the cause and, where there is one, the cure; fit to show to a user
 */
struct co_error {
	char text[1024];
};

void co_set_error(struct co_error *err, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Set the text, and give the -1 to return. */
#define co_fail(err, ...) (co_set_error(err, __VA_ARGS__), -1)

#endif
