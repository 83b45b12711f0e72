/* SPDX-License-Identifier: GPL-2.0 */
/* The one parser of options and settings. */
#ifndef RINGCTL_OPTIONS_H
#define RINGCTL_OPTIONS_H

#include "util/base.h"

/**
 * struct option_spec - one option or setting of a command
 * @name: an option's has two dashes. A setting's has none, and it may be typed with
 *	or without them. NULL ends a list.
 * @flag: set if it is given; may be NULL
 * @take: reads its value into @to; NULL if it has none
 * @to: for @take; at the end of a list, another list or NULL
 */
struct option_spec {
	const char *name;
	bool *flag;
	int (*take)(const char *name, const char *text, void *to);
	void *to;
};

/*
 * Take the options out of @argv, and insist that @min to @max arguments are left.
 * The first @min are never taken for settings.
 */
int take_options(const struct option_spec *specs, int *argc, char **argv, int min, int max);
/* The same for a device and perhaps @flag; the device is then argv[0]. */
int take_device_and_flag(int argc, char **argv, const char *flag, bool *set);
/* Refuse a word that stands where one of the settings should. */
int unknown_setting(const struct option_spec *specs, const char *word);

/* For @take. @to is a string, a count, and nanoseconds. */
int take_text(const char *name, const char *text, void *to);
int take_count(const char *name, const char *text, void *to);
int take_duration(const char *name, const char *text, void *to);

#endif
