// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a node's description. */
#include <string.h>

#include "apply/config.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct config config;
	struct error err = {};
	bool read = !config_parse(&config, "fuzz", data, size, &err);

	assert(read || !strncmp(err.text, "fuzz", 4));
	for (size_t i = 0; read && i < config.count; i++) {
		for (size_t j = 0; j < config.sections[i].count; j++) {
			char *word, *rest = config.sections[i].entries[j].value;

			assert(*rest &&
			       config.sections[i].entries[j].line > config.sections[i].line);
			while ((word = config_word(&rest)))
				assert(!strpbrk(word, " ,"));
		}
	}
	config_free(&config);
	return 0;
}
