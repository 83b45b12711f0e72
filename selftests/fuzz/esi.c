// SPDX-License-Identifier: GPL-2.0
/* Any bytes as an ESI file: whatever is chosen from it keeps to the rules. */
#include <libxml/parser.h>

#include "esi/export/export.h"
#include "esi/saved.h"
#include "fuzz.h"
#include "util/pool.h"

static void check_list(const struct esi_list *list, unsigned int size)
{
	unsigned int total = 0;

	for (const struct esi_pdo *pdo = list->pdos; pdo && pdo < list->pdos + list->pdo_count;
	     pdo++) {
		unsigned int bits = 0;

		for (size_t i = 0; i < pdo->entry_count; i++)
			bits += pdo->entries[i].bits;
		assert(bits == pdo->bits && pdo->entry_count <= pdo->max_entries);
		total += bits;
	}
	assert(total == list->bits);
	assert(!size || (list->remapped ? total == size * 8 : total <= size * 8));
}

static void check_exports(struct esi_choice *choice)
{
	struct error error = {};
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);
	xmlDoc *doc;

	esi_export(out, ESI_FORMAT_LCEC, &choice, 1, &error);
	fflush(out);
	doc = xmlReadMemory(text, len, NULL, NULL, 0);
	assert(doc);
	xmlFreeDoc(doc);
	esi_export(out, ESI_FORMAT_IGH, &choice, 1, &error);
	esi_export(out, ESI_FORMAT_SDO, &choice, 1, &error);
	esi_export(out, ESI_FORMAT_SOEM, &choice, 1, &error);
	fclose(out);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const modes[] = { "csp", "csv", ESI_MODE_DEFAULT };
	static struct esi_request request;
	const struct esi_device *device;
	struct error error = {};
	struct esi_file *file;

	request.profile = request.profile ?: esi_profile_read(NULL, &error);
	request.size = size % 2 ? 0 : size % 80 / 2;
	request.cycle_ns = ESI_CYCLE_NS;
	if (esi_is_saved(data, size)) {
		struct pool *pool = pool_new();
		size_t count;

		esi_read_saved(pool, "fuzz", data, size, &count, &error);
		pool_free(pool);
	}
	file = esi_parse("fuzz", data, size, &error);
	device = file ? esi_resolve(file, size % file->device_count, &error) : NULL;
	for (size_t i = 0; device && i < sizeof(modes) / sizeof(*modes); i++) {
		struct esi_choice *choice;

		request.mode = modes[i];
		choice = esi_choose(device, &request, &error);
		if (!choice)
			continue;
		check_list(&choice->lists[PDO_RX], request.size);
		check_list(&choice->lists[PDO_TX], request.size);
		check_exports(choice);
		esi_choice_free(choice);
	}
	esi_free(file);
	return 0;
}
