// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "canopen/shaper/options.h"
#include "load_options.h"
#include "ringctl/ringctl.h"

int take_sync(const char *name, const char *text, void *to)
{
	return bus_files_set_sync(to, name, text, &cause);
}

int take_event_rate(const char *name, const char *text, void *to)
{
	return bus_files_add_rate(to, name, text, &cause);
}

int take_shaper_option(const char *name, const char *text, void *to)
{
	return parse_shaper_option(shaper_keyword_type(name + strspn(name, "-")), text, to, &cause);
}

int add_files(struct bus_files *files, int argc, char **argv)
{
	for (int i = 0; i < argc; i++) {
		if (*argv[i] == '-')
			return usage_error("unknown option '%s'", argv[i]);
		if (bus_files_add(files, argv[i], &cause))
			return -1;
	}
	return 0;
}
