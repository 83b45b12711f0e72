// SPDX-License-Identifier: GPL-2.0
/* Vendors' ESI files: what is in them, and the process data for a mode. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "choice.h"
#include "describe.h"
#include "esi/export/export.h"
#include "esi/notes.h"
#include "profile/cia402.h"
#include "ringctl/ringctl.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/table.h"

#define CYCLE_MIN_NS	1000
#define CYCLE_MAX_NS	1000000000

/* The others follow &enum esi_format. */
static const char *const format_names[] = { "table", "igh", "lcec", "sdo", "soem" };

static const char map_help[] =
	"Several files are the devices of a bus, in order. One that is no drive then gets\n"
	"its default lists.\n\n"
	"Options:\n"
	ESI_OPTIONS_HELP
	"  --format FORMAT  table: the lists, and why (the default)\n"
	"                   igh: C for the IgH master\n"
	"                   lcec: XML for linuxcnc-ethercat\n"
	"                   soem: C for SOEM, for all devices of the files\n"
	"                   sdo: the writes that set the device up, in order\n"
	"  --cycle TIME     the EtherCAT master's, for clocks and interpolation (1ms)\n";

struct selection {
	struct esi_options options;
	unsigned int format;
	bool several;
	struct esi_file **files;
	size_t file_count;
	struct esi_choice **choices;
	size_t count;
	struct table *identities;
};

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
	struct esi_file *file;

	if (!strncmp(argv[0], "--", 2))
		return usage_error("unexpected argument '%s'", argv[0]);
	file = esi_read(argv[0], &cause);
	if (!file)
		return -1;
	esi_warn_of_notes(&file->notes, &cause);
	doc = json_object_new_object();
	devices = put_array(doc, "devices");
	for (size_t i = 0; i < file->device_count; i++) {
		const struct esi_device *device = &file->devices[i];

		if (device->fault)
			warning("%s; device %s is left out", device->fault, device->name);
		else
			put_identity(push_object(devices), device);
	}
	esi_free(file);
	return conclude(0, doc, print_devices);
}

static void print_tables(json_object *doc)
{
	json_object *choice;

	if (!get(doc, "choices"))
		print_chosen(doc);
	for (size_t i = 0; (choice = list_at(get(doc, "choices"), i)); i++) {
		if (i)
			putchar('\n');
		print_chosen(choice);
	}
}

static void print_export(json_object *doc)
{
	fputs(get_string(doc, "export"), stdout);
}

static void put_export(json_object *doc, const struct selection *m)
{
	char *text = NULL;
	size_t len;
	FILE *out = checked(open_memstream(&text, &len));
	bool failed;

	errno = 0;
	esi_export(out, m->format - 1, m->choices, m->count, &cause);
	/* A stream in memory does not flag what it has had no room for. */
	failed = errno == ENOMEM;
	put_string(doc, "export", checked(fclose(out) || failed ? NULL : text));
	free(text);
}

static bool can_be_a_drive(const struct esi_device *device)
{
	for (size_t i = 0; i < device->object_count[PDO_RX]; i++)
		if (device->objects[PDO_RX][i].index == DRIVE_CONTROL &&
		    device->objects[PDO_RX][i].bits == 16)
			return true;
	return false;
}

static size_t *times_chosen(const struct selection *m, const struct esi_device *device)
{
	return table_at(m->identities, "%x %x %x", device->vendor_id, device->product_code,
			device->revision);
}

/* A bus has couplers and terminals between its drives. */
static int add_choice(struct selection *m, const struct esi_device *device, bool among_others)
{
	const char *name = m->several ? device->name : "", *colon = m->several ? ": " : "";
	struct esi_request request = m->options.request;
	struct esi_choice *choice = esi_choose(device, &request, &cause);

	if (!choice && among_others && !can_be_a_drive(device)) {
		warning("%s is no drive, and gets its default lists", device->name);
		request.mode = ESI_MODE_DEFAULT;
		choice = esi_choose(device, &request, &cause);
	}
	if (!choice)
		return -1;
	for (size_t i = 0; i < choice->notes.count; i++)
		warning("%s%s%s", name, colon, choice->notes.lines[i]);
	*array_push(NULL, m->choices, m->count) = choice;
	++*times_chosen(m, device);
	return 0;
}

static int add_picked(struct selection *m, struct esi_file *file,
		      const struct esi_selector *selector)
{
	const struct esi_device *device = esi_pick(file, selector, &cause);

	esi_warn_of_notes(&file->notes, &cause);
	if (device && !add_choice(m, device, m->several))
		return 0;
	if (device)
		esi_warn_of_notes(&device->notes, &cause);
	else if (m->several)
		error_append(&cause, "\nAmong several files, write FILE:PRODUCT[:REVISION].");
	return -1;
}

/* The hook goes by identity, so it can have every device that can do the mode. */
static int add_all(struct selection *m, struct esi_file *file, const struct esi_selector *selector,
		   bool among_others)
{
	size_t selected = 0, served = 0;

	for (size_t i = 0; i < file->device_count; i++)
		selected += esi_selects(selector, &file->devices[i]);
	if (!selected)
		return add_picked(m, file, selector);
	esi_warn_of_notes(&file->notes, &cause);
	m->several |= selected > 1;
	for (size_t i = 0; i < file->device_count; i++) {
		const struct esi_device *device = &file->devices[i];

		if (!esi_selects(selector, device))
			continue;
		if (*times_chosen(m, device) ||
		    (esi_resolve(file, i, &cause) && !add_choice(m, device, among_others)))
			served++;
		else if (selected > 1)
			warning("%s; device %s is left out", cause.text, device->name);
	}
	return served ? 0 : -1;
}

static int add_file(struct selection *m, char *word, bool among_others)
{
	struct esi_selector selector = m->options.selector;
	struct esi_file *file;

	if (access(word, F_OK))
		esi_split_selector(word, &selector);
	file = esi_read(word, &cause);
	if (!file)
		return -1;
	*array_push(NULL, m->files, m->file_count) = file;
	if (m->format == 1 + ESI_FORMAT_SOEM)
		return add_all(m, file, &selector, among_others);
	return add_picked(m, file, &selector);
}

static int map_files(struct selection *m, int count, char **words)
{
	json_object *doc, *choices;

	m->several = count > 1;
	for (int i = 0; i < count; i++)
		if (add_file(m, words[i], count > 1))
			return -1;
	doc = json_object_new_object();
	choices = m->several ? put_array(doc, "choices") : NULL;
	for (size_t i = 0; i < m->count; i++)
		put_chosen(choices ? push_object(choices) : doc, m->choices[i]);
	if (m->format)
		put_export(doc, m);
	return conclude(0, doc, m->format ? print_export : print_tables);
}

static int set_cycle(struct selection *m, const char *text)
{
	uint64_t ns = m->format ? ESI_CYCLE_NS : 0;

	if (text && parse_time("--cycle", text, &ns, &cause))
		return -1;
	if (text && (ns < CYCLE_MIN_NS || ns > CYCLE_MAX_NS))
		return usage_error("--cycle '%s' is not from 1us to 1s", text);
	m->options.request.cycle_ns = ns;
	return 0;
}

static int map_devices(int argc, char **argv)
{
	const char *format = "table", *cycle = NULL;
	const struct option_spec own[] = {
		{ "--format", NULL, take_text, &format }, { "--cycle", NULL, take_text, &cycle }, {}
	};
	struct selection m = { .identities = table_new() };
	int status = take_esi_options(&m.options, own, &argc, argv);

	if (!status && !m.options.request.mode)
		status = usage_error("say which mode with --mode: csp, csv, cst, pp, pv, ip or "
				     "default");
	if (!status && !argc)
		status = usage_error("say which ESI file");
	status = status ?:
		 parse_word("--format", format, format_names, ARRAY_SIZE(format_names), &m.format,
			    &cause) ?:
		 set_cycle(&m, cycle) ?: map_files(&m, argc, argv);
	for (size_t i = 0; i < m.count; i++)
		esi_choice_free(m.choices[i]);
	for (size_t i = 0; i < m.file_count; i++)
		esi_free(m.files[i]);
	free(m.choices);
	free(m.files);
	table_free(m.identities);
	esi_options_free(&m.options);
	return status;
}

static const struct command esi_commands[] = {
	{ "esi list", "FILE", "List the devices in a vendor's ESI file",
	  "ASSIGN says that the master may choose the PDOs, CONFIG that it may change their\n"
	  "entries. The bits are those of the default assignment, without modules.\n",
	  1, 1, list_devices },
	{ "esi map", "FILE[:PRODUCT[:REVISION]]... --mode MODE [OPTION VALUE]...",
	  "Choose devices' process data for a mode", map_help, 1, ANY_ARGS, map_devices },
};

COMMAND_FAMILY(esi_commands, 70)
