// SPDX-License-Identifier: GPL-2.0
/*
 * A frame waits for one of lower priority that already has the bus, and for all
 * of higher priority that come before it starts. Its own earlier instances can
 * push those back, so every instance in the busy period has to be looked at.
 */
#include "analysis.h"

/* A busy period that has more frames than this is treated as endless. */
#define MAX_BUSY_FRAMES 100000
/* A load of exactly 100% must not add up to more. */
#define ROUNDING_SLACK 1.000000001

static uint64_t divide_up(uint64_t a, uint64_t b)
{
	return (a + b - 1) / b;
}

static uint64_t bits_ns(uint64_t bits, uint32_t bitrate)
{
	return divide_up(bits * 1000000000, bitrate);
}

static uint64_t instances(const struct frame *frame, uint64_t window_ns)
{
	return frame->period_ns ? divide_up(window_ns, frame->period_ns) : 1;
}

/*
 * Grow @bits until the bus, busy for that long, has sent @base_bits and all that
 * the first @count frames queue by then and @extra_bits later. False if it never has.
 */
static bool settle(const struct schedule *schedule, size_t count, uint32_t bitrate,
		   uint64_t base_bits, unsigned int extra_bits, uint64_t *bits)
{
	for (;;) {
		uint64_t window_ns = bits_ns(*bits + extra_bits, bitrate);
		uint64_t demand = base_bits, frames = 0;

		for (size_t i = 0; i < count; i++) {
			uint64_t n = instances(&schedule->frames[i], window_ns);

			frames += n;
			demand += n * frame_bits(&schedule->frames[i]);
		}
		if (frames > MAX_BUSY_FRAMES)
			return false;
		if (demand == *bits)
			return true;
		*bits = demand;
	}
}

uint64_t worst_response_ns(const struct schedule *schedule, size_t index, uint32_t bitrate,
			   unsigned int blocker_bits)
{
	const struct schedule level = { .count = index + 1, .frames = schedule->frames };
	const struct frame *frame = &schedule->frames[index];
	uint64_t own = frame_bits(frame), busy = own, start, count, worst_ns = 0;

	for (size_t i = index + 1; i < schedule->count; i++)
		if (frame_bits(&schedule->frames[i]) > blocker_bits)
			blocker_bits = frame_bits(&schedule->frames[i]);
	if (schedule_bits_per_second(&level) > bitrate * ROUNDING_SLACK ||
	    !settle(schedule, index + 1, bitrate, blocker_bits, 0, &busy))
		return 0;

	count = instances(frame, bits_ns(busy, bitrate));
	start = blocker_bits;
	for (uint64_t q = 0; q < count; q++, start += own) {
		uint64_t end_ns;

		/* A frame that is queued within one bit of the start still arbitrates. */
		if (!settle(schedule, index, bitrate, blocker_bits + q * own, 1, &start))
			return 0;
		end_ns = bits_ns(start + own, bitrate);
		if (end_ns > q * frame->period_ns + worst_ns)
			worst_ns = end_ns - q * frame->period_ns;
	}
	return worst_ns;
}

unsigned int cable_length_m(uint32_t bitrate)
{
	static const struct {
		uint32_t bitrate;
		unsigned int length_m;
	} rules[] = {
		{ 10000, 5000 }, { 20000, 2500 }, { 50000, 1000 }, { 125000, 500 },
		{ 250000, 250 }, { 500000, 100 }, { 800000, 50 }, { 1000000, 25 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
		if (bitrate <= rules[i].bitrate)
			return rules[i].length_m;
	return 0;
}
