// SPDX-License-Identifier: GPL-2.0
/* The driver's planner, run on a ring that exists only on the command line. */
#include <stdio.h>
#include <string.h>

#include "apply/groups.h"
#include "apply/settings.h"
#include "common/can/budget.h"
#include "common/can/timing.h"
#include "common/can/wire.h"
#include "common/plan/grouping.h"
#include "common/plan/plan.h"
#include "common/plan/times.h"
#include "common/wire/frame.h"
#include "common/wire/layout.h"
#include "common/wire/wire.h"
#include "libringbus/admin/nodes.h"
#include "ringctl/options.h"
#include "ringctl/ringctl.h"
#include "show.h"
#include "util/parse.h"

enum plan_option {
	SLAVES, COMMAND, FEEDBACK, LINK_RATE, TOPOLOGY, DIRECTION, GROUPS, GROUP_FORM, CYCLE, MTU,
	HOP, HOP_CPU, SHARED_CPU, BUSES, BITRATE, DATA_BITRATE, SYNC, OPTIONS
};

static const char *const option_names[OPTIONS] = {
	"slaves", "command", "feedback", "link-rate", "topology", "direction", "groups",
	"group-form", "cycle", "mtu", "hop", "hop-cpu", "shared-cpu", "buses", "bitrate",
	"dbitrate", "sync",
};

static const char plan_help[] =
	"Options:\n"
	"  command BYTES, feedback BYTES   each slave's records (64)\n"
	"  link-rate RATE                  (100mbit)\n"
	"  topology ring|line              (ring)\n"
	"  mtu BYTES                       (1500)\n"
	"  direction, groups, group-form   as for 'ringctl set'\n"
	"  sync on|off                     adds 4 bytes to each command (off)\n"
	"  cycle TIME                      warn and exit with 1 if the ring cannot meet it\n"
	"  hop TIME                        a hop's delay, less the time on the wire (20us)\n"
	"  hop-cpu TIME                    how much of that keeps a CPU busy (a quarter)\n"
	"  shared-cpu on|off               one CPU runs all nodes, as in a guest (off)\n"
	"  buses COUNT                     CAN buses, spread evenly over the slaves (0)\n"
	"  bitrate RATE, dbitrate RATE     theirs (1mbit); the second makes them CAN FD\n"
	"\n"
	"The default hop is a guess. 'ringctl show' prints what a running ring measured.\n";

static int collect_options(int argc, char **argv, const char **values)
{
	struct option_spec specs[OPTIONS + 1] = {};
	int leading = strspn(argv[0], "0123456789") || has_hex_prefix(argv[0]);

	for (int i = 0; i < OPTIONS; i++)
		specs[i] = (struct option_spec){ option_names[i], NULL, take_text, &values[i] };
	/* Here a name may have capitals, and any number of dashes. */
	for (int i = 0; i < argc; i++)
		for (int option = 0; option < OPTIONS; option++)
			if (!strcasecmp(argv[i] + strspn(argv[i], "-"), option_names[option]))
				argv[i] = (char *)option_names[option];
	values[SLAVES] = leading ? argv[0] : NULL;
	if (take_options(specs, &argc, argv, leading, leading))
		return -1;
	return values[SLAVES] ? 0 : usage_error("say how many slaves there are");
}

static int parse_choice(const char **values, enum plan_option option, const char *const *words,
			bool *second)
{
	unsigned int index = 0;
	int status = parse_word(option_names[option], values[option] ?: words[0], words, 2, &index,
				&cause);

	*second = index;
	return status;
}

static int parse_costs(const char **values, struct ringbus_costs *costs)
{
	uint64_t link_bps, hop_ns, frame_ns;

	if (parse_rate("link-rate", values[LINK_RATE] ?: "100mbit", &link_bps, &cause) ||
	    parse_time("hop", values[HOP] ?: "20us", &hop_ns, &cause) ||
	    parse_choice(values, SHARED_CPU, (const char *[]){ "off", "on" }, &costs->shared_cpu))
		return -1;
	frame_ns = hop_ns / 4;
	if (values[HOP_CPU] && parse_time("hop-cpu", values[HOP_CPU], &frame_ns, &cause))
		return -1;
	if (link_bps < RINGBUS_LINK_MIN_BPS || link_bps > RINGBUS_LINK_MAX_BPS)
		return usage_error("link-rate must be from 100kbit to 1000gbit");
	if (hop_ns > RINGBUS_HOP_MAX_NS || frame_ns > hop_ns)
		return usage_error("hop must be 100ms or less, and hop-cpu no more than hop");
	costs->link_bps = link_bps;
	costs->hop_ns = hop_ns;
	costs->frame_ns = frame_ns;
	return 0;
}

static int parse_roster(const char **values, struct ringbus_roster *roster)
{
	uint64_t slaves, command, feedback, mtu;
	bool line, sync;

	if (parse_number("slaves", values[SLAVES], 1, RINGBUS_ID_MAX, &slaves, &cause) ||
	    parse_number("command", values[COMMAND] ?: "64", 0, RINGBUS_RECORD_MAX, &command,
			 &cause) ||
	    parse_number("feedback", values[FEEDBACK] ?: "64", 0, RINGBUS_RECORD_MAX, &feedback,
			 &cause) ||
	    parse_number("mtu", values[MTU] ?: "1500", RINGBUS_MTU_MIN, RINGBUS_MTU_MAX, &mtu,
			 &cause) ||
	    parse_choice(values, TOPOLOGY, (const char *[]){ "ring", "line" }, &line) ||
	    parse_choice(values, SYNC, (const char *[]){ "off", "on" }, &sync) ||
	    parse_choice(values, DIRECTION, find_setting("direction")->words.names,
			 &roster->reverse) ||
	    parse_choice(values, GROUP_FORM, find_setting("group-form")->words.names,
			 &roster->shared))
		return -1;
	command += sync ? RINGBUS_MOMENT_LEN : 0;
	if (ringbus_mtu_for(max(command, feedback)) > mtu)
		return failure("such records need an MTU of %u",
			       ringbus_mtu_for(max(command, feedback)));

	roster->count = slaves;
	roster->length = slaves;
	roster->reach_a = slaves;
	roster->mtu = mtu;
	roster->closed = !line;
	for (unsigned int i = 0; i < slaves; i++)
		roster->members[i] = (struct ringbus_member){
			.id = i + 1, .position = i, .command_max = command, .feedback_max = feedback
		};
	ringbus_roster_assume_full(roster);
	return 0;
}

static int label_by_list(struct ringbus_roster *roster, const struct groups *groups)
{
	unsigned int label = 0, named = 0;

	for (unsigned int i = 0; i < groups->count; i++) {
		if (!groups->ids[i])
			label++;
		else if (groups->ids[i] == ++named && named <= roster->count)
			roster->members[named - 1].label = label;
		else
			return failure("slave %u is out of place: the groups go in order of ID",
				       groups->ids[i]);
	}
	return named < roster->count ? failure("the groups miss slave %u", named + 1) : 0;
}

static void label_by_plan(struct ringbus_plan *plan)
{
	struct ringbus_groups groups;

	plan->roster.spare_groups = ringbus_plan_even_groups(plan);
	ringbus_plan_groups(plan, NULL, 0, &groups);
	ringbus_groups_apply(&groups, &plan->roster);
}

static int label_groups(struct ringbus_plan *plan, const char *text)
{
	struct groups groups;

	if (parse_groups(text, &groups, &cause))
		return -1;
	ringbus_roster_set_form(&plan->roster, groups.grouping, plan->roster.shared);
	if (groups.grouping == RINGBUS_GROUPING_LIST)
		return label_by_list(&plan->roster, &groups);
	if (groups.count > plan->roster.count)
		return failure("%u groups are too many for %u slaves", groups.count,
			       plan->roster.count);
	if (groups.grouping == RINGBUS_GROUPING_AUTO)
		label_by_plan(plan);
	else
		ringbus_roster_split(&plan->roster, groups.count);
	return 0;
}

static int parse_bus_rate(const char **values, enum plan_option option, u32 *bitrate)
{
	uint64_t bps;

	if (!values[option])
		return 0;
	if (parse_rate(option_names[option], values[option], &bps, &cause))
		return -1;
	if (bps < CANTIME_MIN_BITRATE || bps > CANTIME_MAX_BITRATE)
		return usage_error("%s must be from 1kbit to 20mbit", option_names[option]);
	*bitrate = bps;
	return 0;
}

static int parse_buses(const char **values, unsigned int slaves, struct ringbus_budget *budget)
{
	struct ringbus_bus_load load = {
		.bitrate = RINGBUS_ASSUMED_BITRATE,
		.setup_len = sizeof(struct ringbus_can_setup),
		.fd = values[DATA_BITRATE],
	};
	uint64_t count;

	if (parse_number("buses", values[BUSES] ?: "0", 0,
			 min(slaves * RINGBUS_EXPORTS_MAX, RINGBUS_IMPORTS_MAX), &count, &cause) ||
	    parse_bus_rate(values, BITRATE, &load.bitrate) ||
	    parse_bus_rate(values, DATA_BITRATE, &load.data_bitrate))
		return -1;
	for (budget->count = 0; budget->count < count; budget->count++) {
		load.id = DIV_ROUND_UP((budget->count + 1) * slaves, count);
		load.position = load.id - 1;
		budget->loads[budget->count] = load;
	}
	return 0;
}

/* The buses' records grow with the cycle, so without one they are sized for the shortest. */
static int put_buses(json_object *doc, struct ringbus_budget *budget, struct ringbus_plan *plan,
		     uint64_t cycle_ns, struct ringbus_times *times)
{
	u64 shortest_ns = ringbus_budget_advise(budget, plan, RINGBUS_CYCLE_MIN_NS), advised_ns;
	json_object *buses = put_object(doc, "buses");

	if (!shortest_ns)
		return failure("no cycle carries these buses: use faster links, or fewer buses");
	cycle_ns = cycle_ns ?: shortest_ns;
	advised_ns = cycle_ns < shortest_ns ? shortest_ns :
					      ringbus_budget_advise(budget, plan, cycle_ns);
	if (ringbus_budget_safe_cycle(budget, plan, cycle_ns) > cycle_ns)
		return failure("this cycle cannot carry the buses; one of %lluus would",
			       (unsigned long long)(advised_ns ?: shortest_ns) / 1000);
	ringbus_times_add_buses(times, min(shortest_ns, cycle_ns));
	put_uint(buses, "count", budget->count);
	put_uint(buses, "cycle_ns", cycle_ns);
	put_uint(buses, "record_bytes",
		 ringbus_bus_record(budget->loads, cycle_ns, plan->roster.mtu));
	put_uint(buses, "frames", plan->layout.frame_count);
	return 0;
}

static void put_layout(json_object *doc, const struct ringbus_plan *plan)
{
	json_object *groups = put_array(doc, "groups"), *frames = put_array(doc, "frames");
	const struct ringbus_member *members = plan->roster.members;
	const struct ringbus_layout *layout = &plan->layout;
	json_object *ids = NULL;

	for (unsigned int i = 0; i < plan->roster.count; i++) {
		if (!i || !ringbus_same_group(&plan->roster, &members[i - 1], &members[i]))
			ids = push_array(groups);
		push_uint(ids, members[i].id);
	}
	for (unsigned int f = 0; f < layout->frame_count; f++) {
		const struct ringbus_layout_frame *frame = &layout->frames[f];
		json_object *obj = push_object(frames);

		ids = put_array(obj, "slaves");
		for (unsigned int i = frame->first; i < frame->first + frame->count; i++)
			push_uint(ids, members[layout->served[i]].id);
		put_uint(obj, "bytes",
			 ETH_HLEN + ringbus_prefix_len(layout->map_bits) + frame->command_room);
		put_string(obj, "port", frame->side == RINGBUS_PORT_A ? "A" : "B");
		if (frame->turn)
			put_uint(obj, "turn", frame->turn);
		else
			put_null(obj, "turn");
	}
}

static void print_plan(json_object *doc)
{
	json_object *frame, *buses = get(doc, "buses");

	fputs("groups ", stdout);
	print_groups(get(doc, "groups"));
	putchar('\n');
	for (size_t i = 0; (frame = list_at(get(doc, "frames"), i)); i++) {
		printf("frame %zu: %llu bytes as sent, slaves ", i + 1, get_uint(frame, "bytes"));
		print_ids(get(frame, "slaves"));
		printf("; from port %s ", get_string(frame, "port"));
		if (get(frame, "turn"))
			printf("to slave %llu and back\n", get_uint(frame, "turn"));
		else
			puts("round the ring");
	}
	if (buses)
		printf("CAN: %llu buses of up to %llu bytes each in a cycle of %s; frames %llu\n",
		       get_uint(buses, "count"), get_uint(buses, "record_bytes"),
		       time_text(get_uint(buses, "cycle_ns")).s, get_uint(buses, "frames"));
	printf("round trip %s, with hop %s hop-cpu %s\n", time_text(get_uint(doc, "rtt_ns")).s,
	       time_text(get_uint(doc, "hop_ns")).s, time_text(get_uint(doc, "hop_cpu_ns")).s);
	if (get_uint(doc, "safe_cycle_ns") != get_uint(doc, "lossless_cycle_ns"))
		printf("shortest safe cycle %s, for the worst single break and 10%% to spare\n",
		       time_text(get_uint(doc, "safe_cycle_ns")).s);
	if (get(doc, "lossless_cycle_ns"))
		printf("lossless cycle %s, in which no single fault costs a cycle\n",
		       time_text(get_uint(doc, "lossless_cycle_ns")).s);
}

static int plan_ring(int argc, char **argv)
{
	const char *values[OPTIONS] = {};
	uint64_t cycle_ns = UINT64_MAX;
	struct ringbus_budget budget = {};
	static struct ringbus_plan plan, broken;
	struct ringbus_times times;
	json_object *doc;
	int status;

	status = collect_options(argc, argv, values) ?: parse_costs(values, &plan.costs) ?:
		 (values[CYCLE] ? parse_time("cycle", values[CYCLE], &cycle_ns, &cause) : 0) ?:
		 parse_roster(values, &plan.roster) ?:
		 parse_buses(values, plan.roster.count, &budget) ?:
		 label_groups(&plan, values[GROUPS] ?: "auto");
	if (status)
		return status;

	doc = json_object_new_object();
	broken = plan;
	times = ringbus_plan_times(&broken);
	put_uint(doc, "rtt_ns", ringbus_plan_rtt(&plan));
	put_uint(doc, "hop_ns", plan.costs.hop_ns);
	put_uint(doc, "hop_cpu_ns", plan.costs.frame_ns);
	put_layout(doc, &plan);
	if (budget.count) {
		budget.process_safe_ns = times.broken_ns;
		budget.process_busy_ns = ringbus_plan_busy(&broken);
		status = put_buses(doc, &budget, &plan, values[CYCLE] ? cycle_ns : 0, &times);
	}
	put_uint(doc, "safe_cycle_ns", times.safe_ns);
	if (times.lossless_ns)
		put_uint(doc, "lossless_cycle_ns", times.lossless_ns);
	else
		put_null(doc, "lossless_cycle_ns");
	if (conclude(status, doc, print_plan) || budget.count || cycle_ns >= times.safe_ns)
		return status;
	warn_of_short_cycle(cycle_ns, times.safe_ns, &cause);
	return NEGATIVE_VERDICT;
}

static const struct command plan_commands[] = {
	{ "plan", "SLAVES [OPTION VALUE]...",
	  "Predict a ring's layout, round trip, and safe and lossless cycles", plan_help,
	  1, ANY_ARGS, plan_ring },
};

COMMAND_FAMILY(plan_commands, 35)
