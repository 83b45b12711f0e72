// SPDX-License-Identifier: GPL-2.0
/* ringctl doctor */
#include <stdio.h>
#include <stdlib.h>

#include "doctor/doctor.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"

static void print_findings(json_object *doc)
{
	json_object *finding;

	if (!list_len(get(doc, "findings")))
		puts("nothing found that would spoil the cycle time");
	for (size_t i = 0; (finding = list_at(get(doc, "findings"), i)); i++)
		printf("%s%s%s\n    %s\n", get_string(finding, "device"),
		       get(finding, "device") ? ": " : "", get_string(finding, "problem"),
		       get_string(finding, "cure"));
}

static void put_finding(json_object *obj, const struct finding *finding)
{
	put_string(obj, "check", finding->check);
	if (*finding->device)
		put_string(obj, "device", finding->device);
	else
		put_null(obj, "device");
	put_string(obj, "problem", finding->problem);
	put_string(obj, "cure", finding->cure);
}

static int doctor(int argc, char **argv)
{
	json_object *doc = json_object_new_object(), *list = put_array(doc, "findings");
	struct findings findings = {};
	int status = doctor_examine(argc ? argv[0] : NULL, &findings, &cause);

	for (size_t i = 0; i < findings.count; i++)
		put_finding(push_object(list), &findings.all[i]);
	free(findings.all);
	return conclude(status, doc, print_findings) ?: findings.count ? NEGATIVE_VERDICT : 0;
}

static const struct command doctor_commands[] = {
	{ "doctor", "[DEV]", "Find what spoils the cycle time here, and print the cure for each",
	  "DEV is a node, a port or a CAN device; the default is all nodes and CAN devices.\n"
	  "This changes nothing, and exits with 1 if it finds anything. Run it as root: the\n"
	  "kernel tells others less.\n", 0, 1, doctor },
};

COMMAND_FAMILY(doctor_commands, 32)
