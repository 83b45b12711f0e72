// SPDX-License-Identifier: GPL-2.0
/* The one file that sees the tools' headers, whose names clash with the kernel's. */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "apply/settings.h"
#include "words.h"

#define ATTRS_BYTES 16384

const void *sim_words_to_attrs(const char *words, size_t *len)
{
	static struct nl_msg *attrs;
	char *copy = strdup(words), *rest;
	struct error error = {};

	nlmsg_free(attrs);
	attrs = nlmsg_alloc_size(ATTRS_BYTES);
	for (char *name = strtok_r(copy, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
		const struct setting *setting = find_setting(name);
		const char *value = strtok_r(NULL, " ", &rest);

		if (!setting || !value || put_setting(attrs, setting, value, &error))
			errx(1, "cannot read '%s' in '%s': %s", name, words, error.text);
	}
	free(copy);
	*len = nlmsg_datalen(nlmsg_hdr(attrs));
	return nlmsg_data(nlmsg_hdr(attrs));
}
