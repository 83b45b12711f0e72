// SPDX-License-Identifier: GPL-2.0
/* Any bytes as a set of files: as they are, and with a right first and last line round them. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "apply/machine/bundle.h"
#include "fuzz.h"
#include "util/hash.h"

static void parse(const void *data, size_t size)
{
	struct error err = {};
	struct bundle *again, *bundle = bundle_parse("fuzz", data, size, &err);

	assert(bundle || !strncmp(err.text, "fuzz", 4));
	if (!bundle)
		return;
	again = bundle_make(bundle->id, &bundle->files, &err);
	assert(again && again->files.count == bundle->files.count && again->size <= size);
	bundle_free(again);
	bundle_free(bundle);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t len;
	char *whole;
	FILE *to = open_memstream(&whole, &len);

	parse(data, size);
	fputs("ringbus-files 1\nid 3\nfile ", to);
	fwrite(data, 1, size, to);
	fflush(to);
	fprintf(to, "end %016" PRIx64 "\n", hash_of(whole, len));
	fclose(to);
	parse(whole, len);
	free(whole);
	return 0;
}
