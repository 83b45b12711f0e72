// SPDX-License-Identifier: GPL-2.0
/* ringctl doctor */
#include <stdio.h>
#include <stdlib.h>

#include "doctor/doctor.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"

static void print_list(json_object *list, const char *heading, const char *key)
{
	json_object *entry;

	for (size_t i = 0; (entry = list_at(list, i)); i++) {
		printf("%s%s%s%s\n", heading, get_string(entry, "device"),
		       get(entry, "device") ? ": " : "", get_string(entry, key));
		if (get(entry, "cure"))
			printf("    %s\n", get_string(entry, "cure"));
	}
}

static void print_findings(json_object *doc)
{
	print_list(get(doc, "fixed"), "fixed: ", "problem");
	if (!list_len(get(doc, "findings")))
		puts("nothing found that would spoil the cycle time");
	print_list(get(doc, "findings"), "", "problem");
	print_list(get(doc, "unchecked"), "not checked: ", "reason");
}

static void put_finding(json_object *obj, const struct finding *finding)
{
	put_string(obj, "check", finding->check);
	if (*finding->device)
		put_string(obj, "device", finding->device);
	else
		put_null(obj, "device");
	put_string(obj, *finding->cure ? "problem" : "reason", finding->problem);
	if (*finding->cure)
		put_string(obj, "cure", finding->cure);
}

static int doctor(int argc, char **argv)
{
	json_object *doc, *problems, *unchecked, *fixed;
	struct findings left = {}, cured = {};
	bool fix = false, sound;
	const struct option_spec specs[] = { { "--fix", &fix, NULL, NULL }, {} };
	int status;

	if (take_options(specs, &argc, argv, 0, 1))
		return -1;
	status = fix ? doctor_fix(argc ? argv[0] : NULL, CURE_SET_UP, &cured, &left, &cause) :
		       doctor_examine(argc ? argv[0] : NULL, &left, &cause);
	doc = json_object_new_object();
	problems = put_array(doc, "findings");
	unchecked = put_array(doc, "unchecked");
	fixed = put_array(doc, "fixed");
	for (size_t i = 0; i < left.count; i++)
		put_finding(push_object(*left.all[i].cure ? problems : unchecked), &left.all[i]);
	for (size_t i = 0; i < cured.count; i++)
		put_finding(push_object(fixed), &cured.all[i]);
	sound = !list_len(problems);
	free(left.all);
	free(cured.all);
	return conclude(status, doc, print_findings) ?: sound ? 0 : NEGATIVE_VERDICT;
}

static const struct command doctor_commands[] = {
	{ "doctor", "[DEV] [--fix]",
	  "Find what spoils the cycle time here, and print the cure for each",
	  "DEV is a node, a port or a CAN device; the default is all nodes and CAN devices.\n"
	  "--fix applies the cures that need no decision, which can take a link down for\n"
	  "some seconds. This exits with 1 if anything is left to cure. Run it as root: the\n"
	  "kernel tells others less.\n", 0, 2, doctor },
};

COMMAND_FAMILY(doctor_commands, 32)
