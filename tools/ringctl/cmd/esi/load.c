// SPDX-License-Identifier: GPL-2.0
/* ringctl esi load and unload */
#include <stdio.h>

#include "apply/lists.h"
#include "choice.h"
#include "ringctl/cmd/ring/show.h"
#include "ringctl/query.h"
#include "ringctl/ringctl.h"

static json_object *describe(const struct master_lists *lists)
{
	json_object *doc = json_object_new_object();
	json_object *loaded = put_array(doc, "devices"), *skipped = put_array(doc, "skipped");

	for (size_t i = 0; i < lists->count; i++) {
		const struct listed_device *device = &lists->devices[i];
		json_object *obj = push_object(device->skipped ? skipped : loaded);

		put_string(obj, "name", device->name);
		put_uint(obj, "vendor_id", device->vendor_id);
		put_uint(obj, "product_code", device->product_code);
		put_uint(obj, "revision", device->revision);
		if (device->skipped) {
			put_string(obj, "reason", device->skipped);
			continue;
		}
		put_uint(obj, "rx_bits", device->bits[PDO_RX]);
		put_uint(obj, "tx_bits", device->bits[PDO_TX]);
	}
	return doc;
}

static void print_load(json_object *doc)
{
	json_object *device;

	for (size_t i = 0; (device = list_at(get(doc, "devices"), i)); i++)
		printf("%s  %s: command %llu bits, feedback %llu bits\n", product_text(device).s,
		       get_string(device, "name"), get_uint(device, "rx_bits"),
		       get_uint(device, "tx_bits"));
	for (size_t i = 0; (device = list_at(get(doc, "skipped"), i)); i++)
		printf("%s  %s: skipped: %s\n", product_text(device).s, get_string(device, "name"),
		       get_string(device, "reason"));
}

static int load_lists(int argc, char **argv)
{
	struct esi_options options;
	struct master_lists lists;
	struct node node;
	int status = take_esi_options(&options, NULL, &argc, argv) ?:
		     argc < 2 ? usage_error("name a master and at least one file") :
				find_node(argv[0], &node, &cause);

	lists_init(&lists);
	for (int i = 1; !status && i < argc; i++)
		status = lists_add_file(&lists, argv[i], &options, &cause);
	status = conclude(status ?: lists_send(&lists, &node, &cause), describe(&lists),
			  print_load);
	lists_free(&lists);
	esi_options_free(&options);
	return status;
}

static int unload_lists(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_node(argv[0], &node, &cause) ?: send_command(&node, RINGBUS_CMD_LISTS_SET) ?:
	       acknowledge(&node);
}

static const struct command load_commands[] = {
	{ "esi load", "DEV FILE... [--mode MODE] [OPTION]...",
	  "Give a master PDO lists for the devices in the files",
	  ESI_OPTIONS_HELP
	  "\n"
	  "A FILE is an ESI file, or what 'esi map --json' has written; that needs no mode.\n"
	  "Lists loaded before stay, unless these are for the same device. From now on the\n"
	  "master runs only slaves that it has lists for, and downloads them if need be.\n",
	  2, ANY_ARGS, load_lists },
	{ "esi unload", "DEV", "Take all PDO lists from a master, so that it runs any slave", NULL,
	  1, 1, unload_lists },
};

COMMAND_FAMILY(load_commands, 71)
