// SPDX-License-Identifier: GPL-2.0
/* Any bytes as an ESI file: whatever is chosen from it keeps to the rules. */
#include <libxml/parser.h>

#include "esi/esi.h"
#include "fuzz.h"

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

static void check_exports(const struct esi_choice *choice)
{
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);
	xmlDoc *doc;

	esi_export_lcec(out, choice);
	fflush(out);
	doc = xmlReadMemory(text, len, NULL, NULL, 0);
	assert(doc);
	xmlFreeDoc(doc);
	esi_export_igh(out, choice);
	esi_export_sdo(out, choice);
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
	file = esi_parse("fuzz", data, size, &error);
	device = file ? esi_resolve(file, size % file->device_count, &error) : NULL;
	for (size_t i = 0; device && i < sizeof(modes) / sizeof(*modes); i++) {
		struct esi_choice *choice;

		request.mode = modes[i];
		choice = esi_choose(device, &request, &error);
		if (!choice)
			continue;
		check_list(&choice->lists[ESI_RX], request.size);
		check_list(&choice->lists[ESI_TX], request.size);
		check_exports(choice);
		esi_choice_free(choice);
	}
	esi_free(file);
	return 0;
}
