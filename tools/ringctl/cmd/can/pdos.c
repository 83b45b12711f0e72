// SPDX-License-Identifier: GPL-2.0
/* ringctl can pdos */
#include <stdio.h>

#include "canopen/file/bus_files.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"

static void print_pdos(json_object *doc)
{
	json_object *pdos = get(doc, "pdos");

	printf("%-8s %-10s %-5s %4s %13s %14s %4s\n", "PDO", "COB-ID", "VALID", "TYPE",
	       "INHIBIT/100us", "EVENT-TIMER/ms", "BITS");
	for (size_t i = 0; i < list_len(pdos); i++) {
		json_object *pdo = list_at(pdos, i);
		struct text id = { "-" };

		if (get(pdo, "cob_id"))
			snprintf(id.s, sizeof(id.s), "0x%08llx", get_uint(pdo, "cob_id"));
		printf("%.1spdo%-4llu %-10s %-5s %4s %13s %14s %4s\n", get_string(pdo, "dir"),
		       get_uint(pdo, "pdo"), id.s,
		       !get(pdo, "valid") ? "-" : get_bool(pdo, "valid") ? "yes" : "no",
		       optional_text(pdo, "transmission_type").s,
		       optional_text(pdo, "inhibit_100us").s,
		       optional_text(pdo, "event_timer_ms").s, optional_text(pdo, "mapped_bits").s);
	}
}

static void put_pdo(json_object *obj, const struct pdo *pdo)
{
	put_string(obj, "dir", pdo_dir_name(pdo->ref.dir));
	put_uint(obj, "pdo", pdo->ref.number);
	put_optional(obj, "cob_id", pdo->parameters[PDO_COB_ID]);
	if (pdo->parameters[PDO_COB_ID] == EDS_NONE)
		put_null(obj, "valid");
	else
		put_bool(obj, "valid", pdo_is_on(pdo));
	put_optional(obj, "transmission_type", pdo->parameters[PDO_TYPE]);
	put_optional(obj, "inhibit_100us", pdo->parameters[PDO_INHIBIT]);
	put_optional(obj, "event_timer_ms", pdo->parameters[PDO_EVENT_TIMER]);
	put_optional(obj, "mapped_bits", pdo_bits(pdo));
}

static int put_pdos(json_object *list, const struct eds *eds, enum pdo_dir dir)
{
	for (unsigned int number = 1; number <= PDO_MAX; number++) {
		struct pdo pdo;
		int found = pdo_read(eds, dir, number, &pdo, &cause);

		if (found < 0)
			return -1;
		if (found)
			put_pdo(push_object(list), &pdo);
	}
	return 0;
}

static int can_pdos(int argc __attribute__((unused)), char **argv)
{
	json_object *doc, *list;
	struct eds *eds;
	int status = load_node_file(argv[0], &eds, &cause);

	if (status)
		return status;
	doc = json_object_new_object();
	list = put_array(doc, "pdos");
	status = put_pdos(list, eds, PDO_RX) ?: put_pdos(list, eds, PDO_TX);
	eds_free(eds);
	return conclude(status, doc, print_pdos);
}

static const struct command pdo_commands[] = {
	{
		.name = "can pdos",
		.usage = "[NODE:]FILE",
		.summary = "List the PDOs in an EDS or DCF file",
		.help = "NODE is what $NODEID stands for; a DCF may name the node itself.\n",
		.min_args = 1, .max_args = 1, .run = can_pdos,
	},
};

COMMAND_FAMILY(pdo_commands, 52)
