// SPDX-License-Identifier: GPL-2.0
/* Stations' nodes and pins, for "show" and "top": from the feedback, and from the stations. */
#include <errno.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <sys/param.h>

#include "canopen/cia301.h"
#include "health.h"
#include "libringbus/watch.h"
#include "profile/emergency.h"
#include "record/status.h"
#include "station/states.h"

#define INDENT "         "

static bool has(json_object *obj, const char *key, const char *word)
{
	return !strcmp(get_string(obj, key), word);
}

static json_object *node_in(json_object *slave, unsigned int id)
{
	static const char *const keys[] = {
		"delay_cycles", "state", "runs", "held", "cause", "trouble", "emergency", NULL
	};
	json_object *nodes = get(slave, "nodes") ?: put_array(slave, "nodes"), *node;

	for (size_t i = 0; (node = list_at(nodes, i)); i++)
		if (get_uint(node, "id") == id)
			return node;
	node = push_object(nodes);
	put_uint(node, "id", id);
	put_members(node, NULL, keys);
	put_array(node, "axes");
	put_array(node, "emergencies");
	return node;
}

static void put_code(json_object *node, uint16_t code)
{
	json_object *emergency;

	if (!code)
		return put_null(node, "emergency");
	emergency = put_object(node, "emergency");
	put_uint(emergency, "code", code);
	put_string(emergency, "text", emergency_text(code));
}

static void put_signal(json_object *node, unsigned int subindex, int64_t value)
{
	if (subindex == STATION_STATE) {
		put_string(node, "state", nmt_state_name(value));
		put_bool(node, "runs", value == STATION_RUNS);
	} else if (subindex == STATION_HELD) {
		put_bool(node, "held", value);
	} else if (subindex == STATION_EMERGENCY) {
		put_code(node, value);
	} else if (subindex == STATION_DELAY) {
		put_optional(node, "delay_cycles", value ?: -1);
	}
}

/* This much is known even of a station that does not answer. */
static void put_feedback(struct ringbus *bus, json_object *slave)
{
	struct ringbus_signal list[RINGBUS_SIGNALS_MAX];
	uint8_t feedback[RINGBUS_RECORD_MAX];
	unsigned int id = get_uint(slave, "id");
	int count = ringbus_list_signals(bus, id, list, RINGBUS_SIGNALS_MAX);
	struct ringbus_sample sample;

	if (count <= 0 || ringbus_read(bus, id, feedback, sizeof(feedback), &sample))
		return;
	for (int i = 0; i < count; i++) {
		struct ringbus_place place;
		json_object *node;

		if (!(list[i].flags & RINGBUS_PDO_FEEDBACK))
			continue;
		place = ringbus_signal_place(&(struct ringbus_signals){ list, count }, i);
		if (list[i].index == PINS_HOLD_INDEX && sample.valid)
			put_bool(slave, "outputs_held", ringbus_get(feedback, &place));
		if (list[i].index != STATION_INDEX || !RINGBUS_SIGNAL_NODE(&list[i]))
			continue;
		node = node_in(slave, RINGBUS_SIGNAL_NODE(&list[i]));
		if (sample.valid)
			put_signal(node, list[i].subindex, ringbus_get(feedback, &place));
	}
}

static void put_axis(json_object *axis, json_object *told, unsigned int slave, unsigned int node)
{
	unsigned int number = get_uint(told, "number") % DRIVE_AXES_MAX;
	enum drive_state state = drive_state_of(get_uint(told, "status"));
	struct text name;

	snprintf(name.s, sizeof(name.s), number ? "%u/%u.%u" : "%u/%u", slave, node, number);
	put_string(axis, "name", name.s);
	if (get(told, "status"))
		put_string(axis, "state", drive_state_name(state));
	else
		put_null(axis, "state");
	put_bool(axis, "held", get_bool(told, "held"));
}

static void put_emergencies(json_object *list, json_object *told, int64_t day_ns)
{
	for (size_t i = 0; i < MIN(list_len(told), EMERGENCIES_KEPT); i++) {
		json_object *one = push_object(list), *from = list_at(told, i);

		put_int(one, "time_us", (day_ns - MAX(get_time(from, "age_ns"), 0)) / 1000);
		copy_emergency(one, from);
		put_string(one, "text", emergency_text(get_uint(one, "code")));
	}
}

static void put_node(json_object *slave, json_object *told, int64_t day_ns)
{
	unsigned int id = get_uint(told, "id") & STATION_DEVICES_MAX;
	json_object *node = node_in(slave, id), *axes = put_array(node, "axes");

	put_string(node, "state", nmt_state_name(get_uint(told, "state")));
	put_bool(node, "runs", get_bool(told, "runs"));
	put_bool(node, "held", get_bool(told, "held"));
	put_code(node, get_uint(told, "code"));
	if (*get_string(told, "cause"))
		copy_line(node, told, "cause");
	if (*get_string(told, "trouble"))
		copy_line(node, told, "trouble");
	for (size_t i = 0; i < MIN(list_len(get(told, "axes")), DRIVE_AXES_MAX); i++)
		put_axis(push_object(axes), list_at(get(told, "axes"), i), get_uint(slave, "id"),
			 id);
	put_emergencies(put_array(node, "emergencies"), get(told, "emergencies"), day_ns);
}

/* An application with lists. One that could not start has neither. */
static bool is_like_a_station(json_object *slave)
{
	return get(slave, "device") && get(slave, "application") &&
	       !has(slave, "application", "none");
}

static void put_answer(json_object *slave, const struct status_call *call)
{
	json_object *nodes = get(call->reply, "nodes"), *pins = get(call->reply, "pins");

	if (call->result == -ETIMEDOUT ||
	    (call->result && call->result != -ENOENT && is_like_a_station(slave)))
		put_line(slave, "unanswered", call->message);
	if (*get_string(call->reply, "failure"))
		copy_line(slave, call->reply, "failure");
	for (size_t i = 0; i < MIN(list_len(nodes), STATION_DEVICES_MAX); i++)
		put_node(slave, list_at(nodes, i), call->day_ns);
	for (size_t i = 0; i < MIN(list_len(pins), RINGBUS_SIGNALS_MAX); i++) {
		json_object *pin = push_object(get(slave, "pins") ?: put_array(slave, "pins"));

		copy_line(pin, list_at(pins, i), "name");
		copy_line(pin, list_at(pins, i), "trouble");
	}
}

static bool has_fault(json_object *node)
{
	for (size_t i = 0; i < list_len(get(node, "axes")); i++)
		if (strstr(get_string(list_at(get(node, "axes"), i), "state"), "fault"))
			return true;
	return !get_bool(node, "runs");
}

static const char *health_of(json_object *slave)
{
	bool fault = get(slave, "pins") || get(slave, "failure"), emergency = false;
	bool held = get_bool(slave, "outputs_held");
	json_object *node;

	for (size_t i = 0; (node = list_at(get(slave, "nodes"), i)); i++) {
		fault |= has_fault(node);
		emergency |= !!get(node, "emergency");
		held |= get_bool(node, "held");
	}
	if (fault || emergency)
		return fault ? "fault" : "emergency";
	if (get(slave, "unanswered"))
		return "unknown";
	return held ? "held" : "ok";
}

static bool has_address(const char *ring)
{
	struct ifaddrs *all = NULL, *each;

	getifaddrs(&all);
	for (each = all; each; each = each->ifa_next)
		if (each->ifa_addr && each->ifa_addr->sa_family == AF_INET6 &&
		    !strcmp(each->ifa_name, ring))
			break;
	freeifaddrs(all);
	return each;
}

/* Asking costs mail. Where no station can be reached, it is only done so as to say that. */
static bool is_asked(json_object *slave, bool reachable)
{
	if (has(slave, "state", "missing"))
		return false;
	return is_like_a_station(slave) || (reachable && !has(slave, "application", "running"));
}

/* All this is process data, so whoever may not read that is shown none. */
void put_health(json_object *master)
{
	json_object *slaves = get(master, "slaves"), *slave, *asked[RINGBUS_ID_MAX];
	struct status_call calls[RINGBUS_ID_MAX];
	const char *name = get_string(master, "name");
	bool reachable = has_address(name);
	struct ringbus *bus = NULL;
	size_t count = 0;

	for (size_t i = 0; i < RINGBUS_ID_MAX && (slave = list_at(slaves, i)); i++) {
		if (get(slave, "device") && (bus || !ringbus_watch(&bus, name)))
			put_feedback(bus, slave);
		if (!has(master, "state", "running") || !is_asked(slave, reachable))
			continue;
		asked[count] = slave;
		calls[count++] = (struct status_call){ .ring = name, .id = get_uint(slave, "id") };
	}
	ringbus_close(bus);
	status_ask_all(calls, count);
	for (size_t i = 0; i < count; i++) {
		put_answer(asked[i], &calls[i]);
		if (calls[i].reply || get(asked[i], "nodes") || get(asked[i], "unanswered"))
			put_string(asked[i], "health", health_of(asked[i]));
		json_object_put(calls[i].reply);
	}
}

bool is_unwell(json_object *slave)
{
	return get(slave, "health") && !has(slave, "health", "ok");
}

static void print_emergency(json_object *one)
{
	const char *vendor = get_string(one, "vendor");

	printf(INDENT "  %s %s %s (emergency 0x%04llx, error register 0x%02llx%s",
	       day_text("%F", get_int(one, "time_us")).s, clock_text(get_int(one, "time_us")).s,
	       get_string(one, "text"), get_uint(one, "code"), get_uint(one, "error_register"),
	       *vendor ? ", vendor's bytes" : "");
	for (; *vendor; vendor += 2)
		printf(" %.2s", vendor);
	puts(")");
}

static void print_node(json_object *node)
{
	json_object *one, *emergency = get(node, "emergency");

	printf(INDENT "node %llu: ", get_uint(node, "id"));
	if (get(node, "delay_cycles"))
		printf("delay %llu cycles, ", get_uint(node, "delay_cycles"));
	fputs(get_bool(node, "runs") ? "runs" : "does not run", stdout);
	if (!get_bool(node, "runs") && get(node, "state") && !has(node, "state", "unknown"))
		printf(", is %s", get_string(node, "state"));
	if (get(node, "trouble"))
		printf(" (%s)", get_string(node, "trouble"));
	putchar('\n');
	if (get_bool(node, "held"))
		printf(INDENT "  held%s%s\n", get(node, "cause") ? ": " : "",
		       get_string(node, "cause"));
	for (size_t i = 0; (one = list_at(get(node, "axes"), i)); i++)
		printf(INDENT "  axis %s: %s%s\n", get_string(one, "name"),
		       get(one, "state") ? get_string(one, "state") : "not known",
		       get_bool(one, "held") ? ", held" : "");
	for (size_t i = 0; (one = list_at(get(node, "emergencies"), i)); i++)
		print_emergency(one);
	if (emergency && !list_len(get(node, "emergencies")))
		printf(INDENT "  %s (emergency 0x%04llx)\n", get_string(emergency, "text"),
		       get_uint(emergency, "code"));
}

void print_health(json_object *slave, bool only_troubles)
{
	json_object *one;

	if (get(slave, "unanswered"))
		printf(INDENT "its station cannot be asked: %s\n", get_string(slave, "unanswered"));
	if (get(slave, "failure"))
		printf(INDENT "%s\n", get_string(slave, "failure"));
	for (size_t i = 0; (one = list_at(get(slave, "nodes"), i)); i++)
		if (!only_troubles || has_fault(one) || get_bool(one, "held") ||
		    get(one, "emergency"))
			print_node(one);
	if (get_bool(slave, "outputs_held"))
		puts(INDENT "its outputs are held until outputs.resume changes: it is a spare");
	for (size_t i = 0; (one = list_at(get(slave, "pins"), i)); i++)
		printf(INDENT "%s\n", get_string(one, "trouble"));
}
