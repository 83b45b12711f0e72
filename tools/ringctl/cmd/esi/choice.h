/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that make a choice have in common. */
#ifndef RINGCTL_CMD_ESI_CHOICE_H
#define RINGCTL_CMD_ESI_CHOICE_H

#include "esi/options.h"
#include "ringctl/options.h"

#define ESI_OPTIONS_HELP								\
	"  --mode MODE      csp, csv, cst, pp, pv, ip or another profile's; or default,\n" \
	"                   the vendor's assignment\n"					\
	"  --product N      which device, if the file has several\n"			\
	"  --revision N     which revision, if it has several\n"			\
	"  --size BYTES     the most in each list; a changeable mapping is padded to it\n" \
	"  --profile FILE   what each mode needs, in place of CiA 402's objects\n"

/* Like take_options(), with @more for the command's own. Free @options whatever comes of it. */
int take_esi_options(struct esi_options *options, const struct option_spec *more, int *argc,
		     char **argv);

#endif
