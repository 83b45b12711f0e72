/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_ESI_OPTIONS_H
#define RINGCTL_ESI_OPTIONS_H

#include "esi/esi.h"

#define ESI_OPTIONS_HELP								\
	"  --mode MODE      csp, csv, cst or another of the profile's modes; or default,\n" \
	"                   the vendor's assignment\n"					\
	"  --product N      which device, if the file has several\n"			\
	"  --revision N     which revision, if it has several\n"			\
	"  --size BYTES     the most in each list; a changeable mapping is padded to it\n" \
	"  --profile FILE   what each mode needs, in place of CiA 402's objects\n"

/**
 * struct esi_options - what the commands that make a choice have in common
 * @selector: --product and --revision, for esi_pick()
 * @request: --mode, --size and --profile, for esi_choose()
 * @profile: owns the profile of @request
 * @format: --format, or NULL
 * @argc: how many other arguments there were; they are now the first in argv
 */
struct esi_options {
	struct esi_selector selector;
	struct esi_request request;
	struct esi_profile *profile;
	const char *format;
	int argc;
};

/*
 * Read "--name VALUE" and "--name=VALUE" anywhere in @argv, load the profile and
 * check the mode. --format is an error without @with_format. Returns the exit
 * status, after a message; only EXIT_OK leaves something to release.
 */
int parse_esi_options(int argc, char **argv, bool with_format, struct esi_options *options);
void release_esi_options(struct esi_options *options);

/**
 * struct esi_load - PDO lists on their way to a master
 * @options: the choice
 * @request: gets an attribute for each device
 * @devices: a list that gets each of those
 * @skipped: and one that gets the others, with the reason
 */
struct esi_load {
	struct esi_options options;
	struct nl_msg *request;
	struct json_object *devices;
	struct json_object *skipped;
};

/* Returns the exit status, after a message. */
int load_esi_file(struct esi_load *load, const char *path);

/* Print each as a warning. */
void warn_esi_notes(const struct esi_notes *notes);

#endif
