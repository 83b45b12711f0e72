// SPDX-License-Identifier: GPL-2.0
/*
 * The cases read the same few devices' files hundreds of times, and to find their encoding anew
 * would be a third of the run. The linker sends such calls here.
 */
#include <stdlib.h>
#include <string.h>

#include "util/text.h"

#define KEPT 8

typeof(text_decode_as) __real_text_decode_as, __wrap_text_decode_as;

int __wrap_text_decode_as(const char *code_page, const char *name, const void *data, size_t size,
			  struct file_text *text, struct error *err)
{
	/* Those that came out as they went in */
	static struct file_text kept[KEPT];
	static unsigned int oldest;

	for (struct file_text *known = kept; known < kept + KEPT && !code_page; known++) {
		if (known->data && known->len == size && !memcmp(known->data, data, size)) {
			*text = *known;
			text->data = strdup(known->data);
			return 0;
		}
	}
	if (__real_text_decode_as(code_page, name, data, size, text, err))
		return -1;
	if (code_page || text->len != size || memcmp(text->data, data, size) != 0)
		return 0;
	oldest = (oldest + 1) % KEPT;
	free(kept[oldest].data);
	kept[oldest] = *text;
	kept[oldest].data = strdup(text->data);
	return 0;
}
