// SPDX-License-Identifier: GPL-2.0
/* Vendors' ESI files: what is in them, and the process data for a mode. */
#include <stdlib.h>
#include <string.h>

#include "esi_options.h"
#include "ringctl.h"

enum option { MODE, PRODUCT, REVISION, SIZE, PROFILE, FORMAT, OPTIONS };

static const char *const option_names[OPTIONS] = {
	"--mode", "--product", "--revision", "--size", "--profile", "--format",
};

static const char *const format_names[] = { "table", "igh", "lcec", "sdo" };

static void (*const exporters[])(FILE *out, const struct esi_choice *choice) = {
	NULL, esi_export_igh, esi_export_lcec, esi_export_sdo,
};

static const char map_help[] =
	"Options:\n"
	ESI_OPTIONS_HELP
	"  --format FORMAT  table: the lists, and why (the default)\n"
	"                   igh: C for the IgH master\n"
	"                   lcec: XML for linuxcnc-ethercat\n"
	"                   sdo: the writes that set the device up, in order\n";

static int collect_options(int argc, char **argv, size_t known, const char **values, int *others)
{
	unsigned int option;

	for (int i = 0; i < argc; i++) {
		const char *equals = strchr(argv[i], '=');
		char name[32];

		if (strncmp(argv[i], "--", 2) != 0) {
			argv[(*others)++] = argv[i];
			continue;
		}
		snprintf(name, sizeof(name), "%.*s", (int)strcspn(argv[i], "="), argv[i]);
		if (parse_word("the option", name, option_names, known, &option))
			return EXIT_USAGE;
		if (values[option])
			return usage_error("%s is given twice", name);
		if (!equals && i + 1 == argc)
			return usage_error("%s needs a value", name);
		values[option] = equals ? equals + 1 : argv[++i];
	}
	return EXIT_OK;
}

static int parse_optional(const char **values, enum option option, uint32_t min, uint32_t max,
			  uint32_t *result)
{
	uint64_t number = 0;

	if (values[option] && parse_number(option_names[option], values[option], min, max, &number))
		return EXIT_USAGE;
	*result = number;
	return EXIT_OK;
}

int parse_esi_options(int argc, char **argv, bool with_format, struct esi_options *options)
{
	const char *values[OPTIONS] = {};
	struct esi_error error;

	*options = (struct esi_options){};
	if (collect_options(argc, argv, with_format ? OPTIONS : FORMAT, values, &options->argc) ||
	    parse_optional(values, PRODUCT, 0, UINT32_MAX, &options->selector.product_code) ||
	    parse_optional(values, REVISION, 0, UINT32_MAX, &options->selector.revision) ||
	    parse_optional(values, SIZE, 1, ESI_SIZE_MAX, &options->request.size))
		return EXIT_USAGE;
	if (!values[MODE])
		return usage_error("say which mode with --mode: csp, csv, cst or default");
	options->selector.by_product = values[PRODUCT];
	options->selector.by_revision = values[REVISION];
	options->format = values[FORMAT];
	options->request.mode = values[MODE];

	options->profile = esi_profile_read(values[PROFILE], &error);
	if (!options->profile)
		return failure("%s", error.text);
	options->request.profile = options->profile;
	if (esi_profile_has_mode(options->profile, values[MODE], &error))
		return EXIT_OK;
	release_esi_options(options);
	return usage_error("%s", error.text);
}

void release_esi_options(struct esi_options *options)
{
	esi_profile_free(options->profile);
	*options = (struct esi_options){};
}

void warn_esi_notes(const struct esi_notes *notes)
{
	for (size_t i = 0; i < notes->count; i++)
		warning("%s", notes->lines[i]);
}

static void put_device(json_object *obj, const struct esi_device *device)
{
	put_uint(obj, "vendor_id", device->vendor_id);
	put_uint(obj, "product_code", device->product_code);
	put_uint(obj, "revision", device->revision);
	put_string(obj, "name", device->name);
	put_bool(obj, "pdo_assign", device->pdo_assign);
	put_bool(obj, "pdo_config", device->pdo_config);
	put_uint(obj, "default_rx_bits", device->default_bits[ESI_RX]);
	put_uint(obj, "default_tx_bits", device->default_bits[ESI_TX]);
	put_uint(obj, "rx_pdos", device->own_pdos[ESI_RX]);
	put_uint(obj, "tx_pdos", device->own_pdos[ESI_TX]);
	put_bool(obj, "has_slots", device->has_slots);
}

static void print_devices(json_object *doc)
{
	json_object *device;

	puts("VENDOR      PRODUCT     REVISION    ASSIGN  CONFIG  RX BITS  TX BITS  NAME");
	for (size_t i = 0; (device = list_at(get(doc, "devices"), i)); i++)
		printf("0x%08llx  0x%08llx  0x%08llx  %-6s  %-6s  %7llu  %7llu  %s\n",
		       get_uint(device, "vendor_id"), get_uint(device, "product_code"),
		       get_uint(device, "revision"), get_bool(device, "pdo_assign") ? "yes" : "no",
		       get_bool(device, "pdo_config") ? "yes" : "no",
		       get_uint(device, "default_rx_bits"), get_uint(device, "default_tx_bits"),
		       get_string(device, "name"));
}

static int list_devices(int argc __maybe_unused, char **argv)
{
	json_object *doc, *devices;
	struct esi_error error;
	struct esi_file *file;

	if (!strncmp(argv[0], "--", 2))
		return usage_error("unexpected argument '%s'", argv[0]);
	file = esi_read(argv[0], &error);
	if (!file)
		return failure("%s", error.text);
	warn_esi_notes(&file->notes);
	doc = json_object_new_object();
	devices = put_array(doc, "devices");
	for (size_t i = 0; i < file->device_count; i++)
		put_device(push_object(devices), &file->devices[i]);
	esi_free(file);
	return conclude(EXIT_OK, doc, print_devices);
}

static void push_notes(json_object *array, const struct esi_notes *notes)
{
	for (size_t i = 0; i < notes->count; i++)
		json_object_array_add(array, json_object_new_string(notes->lines[i]));
}

static void put_pdo(json_object *obj, const struct esi_pdo *pdo, unsigned int *offset)
{
	json_object *entries;

	put_uint(obj, "index", pdo->index);
	put_string(obj, "name", pdo->name);
	put_uint(obj, "sync_manager", pdo->sm);
	entries = put_array(obj, "entries");
	for (size_t i = 0; i < pdo->entry_count; i++) {
		const struct esi_entry *entry = &pdo->entries[i];
		json_object *row = push_object(entries);

		put_uint(row, "index", entry->index);
		put_uint(row, "subindex", entry->subindex);
		put_uint(row, "bits", entry->bits);
		put_string(row, "name", entry->name);
		put_uint(row, "offset_bits", *offset);
		put_string(row, "type", esi_type_name(entry->type));
		put_string(row, "role",
			   esi_is_padding(entry) ? "padding" : esi_role_name(entry->role));
		*offset += entry->bits;
	}
}

static void put_list(json_object *obj, const struct esi_list *list)
{
	unsigned int offset = 0;
	json_object *pdos;

	put_bool(obj, "remapped", list->remapped);
	put_uint(obj, "bits", list->bits);
	pdos = put_array(obj, "pdos");
	for (size_t i = 0; i < list->pdo_count; i++)
		put_pdo(push_object(pdos), &list->pdos[i], &offset);
	push_notes(put_array(obj, "reasons"), &list->reasons);
}

static json_object *describe(const struct esi_choice *choice)
{
	json_object *doc = json_object_new_object(), *array, *row;

	put_device(put_object(doc, "device"), choice->device);
	put_string(doc, "mode", choice->mode);
	put_uint(doc, "axes", choice->axis_count);
	array = put_array(doc, "modules");
	for (size_t i = 0; i < choice->module_count; i++) {
		row = push_object(array);
		put_uint(row, "slot", choice->modules[i].slot);
		put_uint(row, "ident", choice->modules[i].ident);
		put_string(row, "name", choice->modules[i].name);
		put_bool(row, "default", choice->modules[i].is_default);
	}
	for (enum esi_dir dir = 0; dir < ESI_DIRS; dir++)
		put_list(put_object(doc, esi_dir_name(dir)), &choice->lists[dir]);
	array = put_array(doc, "writes");
	for (size_t i = 0; i < choice->write_count; i++) {
		row = push_object(array);
		put_uint(row, "index", choice->writes[i].index);
		put_uint(row, "subindex", choice->writes[i].subindex);
		put_uint(row, "bits", choice->writes[i].bytes * 8);
		put_uint(row, "value", choice->writes[i].value);
	}
	push_notes(put_array(doc, "notes"), &choice->notes);
	return doc;
}

static void print_pdo(json_object *pdo)
{
	json_object *entry;

	printf("  PDO 0x%04llx %s\n", get_uint(pdo, "index"), get_string(pdo, "name"));
	for (size_t i = 0; (entry = list_at(get(pdo, "entries"), i)); i++)
		printf("  %4llu.%llu  0x%04llx:%-3llu %4llu  %-6s  %-9s  %s\n",
		       get_uint(entry, "offset_bits") / 8, get_uint(entry, "offset_bits") % 8,
		       get_uint(entry, "index"), get_uint(entry, "subindex"),
		       get_uint(entry, "bits"), get_string(entry, "type"),
		       get_string(entry, "role"), get_string(entry, "name"));
}

static void print_list(const char *title, json_object *list)
{
	json_object *item;

	printf("\n%s: %llu bits%s\n", title, get_uint(list, "bits"),
	       get_bool(list, "remapped") ? ", remapped" : "");
	if (get_uint(list, "bits"))
		puts("  OFFSET  OBJECT     BITS  TYPE    ROLE       NAME");
	for (size_t i = 0; (item = list_at(get(list, "pdos"), i)); i++)
		print_pdo(item);
	for (size_t i = 0; (item = list_at(get(list, "reasons"), i)); i++)
		printf("  %s %s\n", i ? "    " : "why:", json_object_get_string(item));
}

static void print_table(json_object *doc)
{
	json_object *device = get(doc, "device"), *module;

	printf("%s: vendor 0x%08llx, product 0x%08llx, revision 0x%08llx, mode %s\n",
	       get_string(device, "name"), get_uint(device, "vendor_id"),
	       get_uint(device, "product_code"), get_uint(device, "revision"),
	       get_string(doc, "mode"));
	for (size_t i = 0; (module = list_at(get(doc, "modules"), i)); i++)
		printf("slot %llu: module 0x%08llx %s (%s)\n", get_uint(module, "slot"),
		       get_uint(module, "ident"), get_string(module, "name"),
		       get_bool(module, "default") ? "the default" : "it suits the mode best");
	print_list("rx (command)", get(doc, "rx"));
	print_list("tx (feedback)", get(doc, "tx"));
}

static void print_export(json_object *doc)
{
	fputs(get_string(doc, "export"), stdout);
}

static int put_export(json_object *doc, const struct esi_choice *choice, unsigned int format)
{
	char *text = NULL;
	size_t len;
	FILE *out = open_memstream(&text, &len);
	int status = EXIT_OK;

	if (out)
		exporters[format](out, choice);
	if (!out || fclose(out))
		status = failure("out of memory");
	else
		put_string(doc, "export", text);
	free(text);
	return status;
}

static int map_file(const char *path, const struct esi_options *options, unsigned int format)
{
	const struct esi_device *device;
	struct esi_choice *choice;
	struct esi_error error;
	struct esi_file *file;
	json_object *doc;
	int status;

	file = esi_read(path, &error);
	if (!file)
		return failure("%s", error.text);
	device = esi_pick(file, &options->selector, &error);
	warn_esi_notes(&file->notes);
	choice = device ? esi_choose(device, &options->request, &error) : NULL;
	if (choice) {
		warn_esi_notes(&choice->notes);
		doc = describe(choice);
		status = format ? conclude(put_export(doc, choice, format), doc, print_export) :
				  conclude(EXIT_OK, doc, print_table);
	} else {
		if (device)
			warn_esi_notes(&device->notes);
		status = failure("%s", error.text);
	}
	esi_choice_free(choice);
	esi_free(file);
	return status;
}

static int map_device(int argc, char **argv)
{
	struct esi_options options;
	unsigned int format;
	int status;

	status = parse_esi_options(argc, argv, true, &options);
	if (status)
		return status;
	if (!options.argc)
		status = usage_error("say which ESI file");
	else if (options.argc > 1)
		status = usage_error("unexpected argument '%s'", argv[1]);
	else
		status = parse_word("--format", options.format ?: "table", format_names,
				    ARRAY_SIZE(format_names), &format) ?:
			 map_file(argv[0], &options, format);
	release_esi_options(&options);
	return status;
}

static const struct command esi_commands[] = {
	{ "esi list", "FILE", "List the devices in a vendor's ESI file",
	  "ASSIGN says that the master may choose the PDOs, CONFIG that it may change their\n"
	  "entries. The bits are those of the default assignment, without modules.\n",
	  1, 1, list_devices },
	{ "esi map", "FILE --mode MODE [OPTION VALUE]...",
	  "Choose a device's process data for a mode", map_help, 1, ANY_ARGS, map_device },
};

COMMAND_FAMILY(esi_commands, 70)
