// SPDX-License-Identifier: GPL-2.0
#include "choice.h"
#include "ringctl/ringctl.h"

struct once {
	struct esi_options *options;
	bool given;
};

static int take_once(const char *name, const char *text, void *to)
{
	struct once *once = to;

	if (once->given)
		return usage_error("%s is given twice", name);
	once->given = true;
	return esi_options_set(once->options, name, text, &cause);
}

int take_esi_options(struct esi_options *options, const struct option_spec *more, int *argc,
		     char **argv)
{
	static const char *const names[] = {
		"--mode", "--product", "--revision", "--size", "--profile"
	};
	struct option_spec specs[ARRAY_SIZE(names) + 1] = { [ARRAY_SIZE(names)].to = (void *)more };
	struct once once[ARRAY_SIZE(names)];

	*options = (struct esi_options){};
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		once[i] = (struct once){ options, false };
		specs[i] = (struct option_spec){ names[i], NULL, take_once, &once[i] };
	}
	return take_options(specs, argc, argv, 0, ANY_ARGS) ?: esi_options_finish(options, &cause);
}
