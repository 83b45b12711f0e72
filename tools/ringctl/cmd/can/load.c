// SPDX-License-Identifier: GPL-2.0
/* ringctl can load */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "canopen/file/analysis.h"
#include "canopen/shaper/options.h"
#include "common/can/timing.h"
#include "load_options.h"
#include "ringctl/options.h"
#include "ringctl/output.h"
#include "ringctl/ringctl.h"

static struct text frame_name(const struct frame *frame)
{
	static const char *const kinds[] = {
		[FRAME_SYNC] = "sync",
		[FRAME_TPDO] = "tpdo",
		[FRAME_RPDO] = "rpdo",
		[FRAME_PDO_REQUEST] = "request-tpdo",
		[FRAME_HEARTBEAT] = "heartbeat",
		[FRAME_GUARD_REQUEST] = "guard-request",
		[FRAME_GUARD_REPLY] = "guard-reply",
	};
	struct text text;

	/* A precision of 0 prints nothing for 0. */
	snprintf(text.s, sizeof(text.s), "%.0u%s%s%.0u", frame->node, frame->node ? ":" : "",
		 kinds[frame->kind], frame->number);
	return text;
}

static void print_frame(json_object *frame)
{
	canid_t id = get_uint(frame, "id") | (get_bool(frame, "extended") ? CAN_EFF_FLAG : 0);
	struct text rate = { "unbounded" };

	if (get(frame, "period_ns"))
		snprintf(rate.s, sizeof(rate.s), "%.2f", get_real(frame, "frames_per_second"));
	printf("%-10s %-17s %4llu%c %4llu %8s %9s %8s %8s  %s%s\n", can_id_text(id).s,
	       get_string(frame, "name"), get_uint(frame, "bytes"),
	       get_bool(frame, "bytes_assumed") ? '?' : ' ', get_uint(frame, "bits"),
	       optional_time_text(frame, "period_ns").s, rate.s,
	       optional_time_text(frame, "response_ns").s,
	       optional_time_text(frame, "response_with_sdo_ns").s, get_string(frame, "basis"),
	       get_bool(frame, "late") ? "; LATE" : "");
}

static void print_verdict(json_object *doc)
{
	size_t unbounded = list_len(get(doc, "unbounded"));

	if (get_real(doc, "load_percent") > 100)
		puts("The schedule does not fit: it needs more than the whole bus.");
	else if (!get_bool(doc, "fits"))
		puts("The schedule does not fit: a frame marked LATE can miss its period.");
	else if (unbounded)
		printf("The bounded frames fit, but %zu unbounded can add any load and delay.\n",
		       unbounded);
	else
		puts("The schedule fits.");
}

static void print_load(json_object *doc)
{
	json_object *frames = get(doc, "frames"), *thumb = get(doc, "rule_of_thumb");

	printf("%-10s %-17s %5s %4s %8s %9s %8s %8s  %s\n", "ID", "FRAME", "BYTES", "BITS",
	       "PERIOD", "FRAMES/S", "RESPONSE", "WITH-SDO", "BASIS");
	for (size_t i = 0; i < list_len(frames); i++)
		print_frame(list_at(frames, i));
	printf("%-48s %9.2f\n\n", "sum", get_real(doc, "frames_per_second"));

	printf("rule of thumb  %.0f of %llu data bytes a second",
	       get_real(thumb, "bytes_per_second"),
	       get_uint(thumb, "capacity_bytes_per_second"));
	if (get(thumb, "cable_length_m"))
		printf(", on up to %llu m of cable", get_uint(thumb, "cable_length_m"));
	printf("\ntrue load      %.0f of %llu bits a second with worst-case stuffing: %.1f%%\n",
	       get_real(doc, "bits_per_second"), get_uint(doc, "bitrate"),
	       get_real(doc, "load_percent"));
	printf("room for SDO   %.1f%% below the ceiling of %g%%: %.0f exchanges a second\n",
	       get_real(doc, "sdo_room_percent"), get_real(doc, "ceiling_percent"),
	       get_real(doc, "sdo_exchanges_per_second"));
	print_verdict(doc);
}

static void put_identity(json_object *obj, const struct frame *frame)
{
	put_uint(obj, "id", frame->id & CAN_EFF_MASK);
	put_bool(obj, "extended", frame->id & CAN_EFF_FLAG);
	put_bool(obj, "remote", frame->id & CAN_RTR_FLAG);
	put_string(obj, "name", frame_name(frame).s);
	put_optional(obj, "node", frame->node ? (int64_t)frame->node : -1);
	put_uint(obj, "bytes", frame->len);
	put_bool(obj, "bytes_assumed", frame->len_assumed);
	put_uint(obj, "bits", frame_bits(frame));
	put_string(obj, "basis", frame->basis);
}

/* Returns whether the frame is always sent within its period. */
static bool put_frame(json_object *obj, const struct schedule *schedule, size_t i, uint32_t bitrate)
{
	const struct frame *frame = &schedule->frames[i];
	int64_t period_ns = frame->period_ns, alone_ns = 0, with_sdo_ns = 0;
	bool late;

	if (period_ns) {
		alone_ns = worst_response_ns(schedule, i, bitrate, 0);
		with_sdo_ns = worst_response_ns(schedule, i, bitrate,
						cantime_worst_bits(false, CAN_MAX_DLEN));
	}
	late = period_ns && (!alone_ns || alone_ns > period_ns);
	put_identity(obj, frame);
	put_optional(obj, "period_ns", period_ns ?: -1);
	if (period_ns)
		put_real(obj, "frames_per_second", frame_per_second(frame));
	else
		put_null(obj, "frames_per_second");
	put_optional(obj, "response_ns", alone_ns ?: -1);
	put_optional(obj, "response_with_sdo_ns", with_sdo_ns ?: -1);
	put_bool(obj, "late", late);
	return !late;
}

static void put_sums(json_object *doc, const struct schedule *schedule, uint32_t bitrate,
		     double ceiling_percent)
{
	double bits = schedule_bits_per_second(schedule), frames = 0, bytes = 0;
	double room_percent = fmax(ceiling_percent - 100 * bits / bitrate, 0);
	int64_t cable_m = cable_length_m(bitrate);
	json_object *thumb;

	for (size_t i = 0; i < schedule->count; i++) {
		frames += frame_per_second(&schedule->frames[i]);
		bytes += frame_per_second(&schedule->frames[i]) * schedule->frames[i].len;
	}
	put_uint(doc, "bitrate", bitrate);
	put_optional(doc, "sync_ns", (int64_t)schedule->sync_ns ?: -1);
	put_real(doc, "frames_per_second", frames);
	put_real(doc, "bits_per_second", bits);
	put_real(doc, "load_percent", 100 * bits / bitrate);
	put_real(doc, "ceiling_percent", ceiling_percent);
	put_real(doc, "sdo_room_percent", room_percent);
	put_real(doc, "sdo_exchanges_per_second",
		 room_percent / 100 * bitrate / (2 * cantime_worst_bits(false, CAN_MAX_DLEN)));
	thumb = put_object(doc, "rule_of_thumb");
	put_real(thumb, "bytes_per_second", bytes);
	put_uint(thumb, "capacity_bytes_per_second", bitrate / 10);
	put_optional(thumb, "cable_length_m", cable_m ?: -1);
}

static int report(const struct schedule *schedule, uint32_t bitrate, uint32_t ceiling_ppm)
{
	json_object *doc = json_object_new_object(), *frames, *unbounded;
	bool fits = true;

	put_sums(doc, schedule, bitrate, ppm_to_percent(ceiling_ppm));
	frames = put_array(doc, "frames");
	unbounded = put_array(doc, "unbounded");
	for (size_t i = 0; i < schedule->count; i++) {
		fits &= put_frame(push_object(frames), schedule, i, bitrate);
		if (!schedule->frames[i].period_ns)
			put_identity(push_object(unbounded), &schedule->frames[i]);
	}
	put_bool(doc, "fits", fits);
	output(doc, print_load);
	return fits ? 0 : NEGATIVE_VERDICT;
}

static int can_load(int argc, char **argv)
{
	struct shaper_options options = { .value[TCA_CANSHAPE_CEILING_PPM] = DEFAULT_CEILING_PPM };
	struct bus_files files = {};
	const struct option_spec specs[] = {
		SHAPER_OPTION("--bitrate", &options), SHAPER_OPTION("--ceiling", &options),
		SYNC_OPTION(&files), EVENT_RATE_OPTION(&files), {}
	};
	struct schedule schedule;
	uint32_t bitrate;
	int status;

	if (take_options(specs, &argc, argv, 0, ANY_ARGS) || add_files(&files, argc, argv))
		return -1;
	bitrate = options.value[TCA_CANSHAPE_BITRATE];
	if (bitrate < CANTIME_MIN_BITRATE || bitrate > CANTIME_MAX_BITRATE)
		return usage_error("give --bitrate, from 1k to 20mbit");
	if (!files.file_count)
		return usage_error("give the EDS or DCF file of each node");

	status = load_schedule(&files, &schedule, &cause) ?:
		 report(&schedule, bitrate, options.value[TCA_CANSHAPE_CEILING_PPM]);
	schedule_free(&schedule);
	return status;
}

static const struct command load_commands[] = {
	{
		.name = "can load",
		.usage = "--bitrate RATE [--ceiling PERCENT] " SCHEDULE_USAGE " [NODE:]FILE...",
		.summary = "Work out a CANopen bus's load and response times from its files",
		.help = "  --ceiling PERCENT    the load up to which SDO may fill the bus (90)\n"
			SCHEDULE_HELP
			"\nThe exit status is 1 if a frame can take longer than its period.\n",
		.max_args = ANY_ARGS, .run = can_load,
	},
};

COMMAND_FAMILY(load_commands, 51)
