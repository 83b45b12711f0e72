// SPDX-License-Identifier: GPL-2.0
/* Giving a master PDO lists for the devices of some ESI files. */
#include <stdio.h>

#include "device.h"
#include "esi_options.h"
#include "ring.h"

static json_object *push_device(json_object *list, const struct esi_device *device)
{
	json_object *obj = push_object(list);

	put_string(obj, "name", device->name);
	put_uint(obj, "vendor_id", device->vendor_id);
	put_uint(obj, "product_code", device->product_code);
	put_uint(obj, "revision", device->revision);
	return obj;
}

static bool is_loaded(const struct esi_load *load, const struct esi_device *device)
{
	json_object *other;

	for (size_t i = 0; (other = list_at(load->devices, i)); i++)
		if (get_uint(other, "vendor_id") == device->vendor_id &&
		    get_uint(other, "product_code") == device->product_code &&
		    get_uint(other, "revision") == device->revision)
			return true;
	return false;
}

/* Returns NULL, or why the device gets no lists. */
static const char *load_device(struct esi_load *load, struct esi_file *file, size_t i,
			       struct esi_error *error)
{
	const struct esi_device *device = esi_resolve(file, i, error);
	struct esi_choice *choice = device ? esi_choose(device, &load->options.request, error) :
					     NULL;
	const char *problem;

	if (!choice)
		return error->text;
	problem = is_loaded(load, device) ? "an earlier device has the same identity" :
					    put_choice(load->request, choice);
	if (!problem) {
		json_object *obj = push_device(load->devices, device);

		put_uint(obj, "rx_bits", choice->lists[ESI_RX].bits);
		put_uint(obj, "tx_bits", choice->lists[ESI_TX].bits);
	}
	esi_choice_free(choice);
	return problem;
}

/* A file often has devices that cannot do the mode, but one with no other is a mistake. */
int load_esi_file(struct esi_load *load, const char *path)
{
	size_t loaded = list_len(load->devices), skipped = list_len(load->skipped);
	struct esi_error error;
	struct esi_file *file = esi_read(path, &error);

	if (!file)
		return failure("%s", error.text);
	warn_esi_notes(&file->notes);
	for (size_t i = 0; i < file->device_count; i++) {
		const char *problem;

		if (!esi_selects(&load->options.selector, &file->devices[i]))
			continue;
		problem = load_device(load, file, i, &error);
		if (problem)
			put_string(push_device(load->skipped, &file->devices[i]), "reason",
				   problem);
	}
	esi_free(file);

	if (list_len(load->devices) > loaded)
		return EXIT_OK;
	if (list_len(load->skipped) == skipped)
		return failure("%s: no device has that product code and revision", path);
	return failure("%s: no device gets lists: %s", path,
		       get_string(list_at(load->skipped, skipped), "reason"));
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
	json_object *doc;
	struct node node;
	struct esi_load load;
	int status = parse_esi_options(argc, argv, false, &load.options);

	if (status)
		return status;
	doc = json_object_new_object();
	load.devices = put_array(doc, "devices");
	load.skipped = put_array(doc, "skipped");
	load.request = NULL;
	status = load.options.argc < 2 ? usage_error("name a master and at least one file") :
					 find_node(argv[0], &node);
	if (!status)
		load.request = new_request(&node, RINGBUS_CMD_LISTS_SET);
	for (int i = 1; !status && i < load.options.argc; i++)
		status = load_esi_file(&load, argv[i]);
	if (status)
		nlmsg_free(load.request);
	else
		status = send_request(&node, load.request, NULL, NULL);
	release_esi_options(&load.options);
	return conclude(status, doc, print_load);
}

static int unload_lists(int argc __maybe_unused, char **argv)
{
	struct node node;

	return find_node(argv[0], &node) ?: send_command(&node, RINGBUS_CMD_LISTS_SET) ?:
	       acknowledge(&node);
}

static const struct command load_commands[] = {
	{ "esi load", "DEV FILE... --mode MODE [OPTION]...",
	  "Give a master PDO lists for the devices in the files",
	  ESI_OPTIONS_HELP
	  "\n"
	  "Lists loaded before stay, unless these are for the same device. From now on the\n"
	  "master runs only slaves that it has lists for, and downloads them if need be.\n",
	  2, ANY_ARGS, load_lists },
	{ "esi unload", "DEV", "Take all PDO lists from a master, so that it runs any slave", NULL,
	  1, 1, unload_lists },
};

COMMAND_FAMILY(load_commands, 71)
