// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "pace.h"

#define MS			1000000ULL
/* Without SYNC there is still a feedback to publish, and nodes to judge. */
#define IDLE_PERIOD_NS		(100 * MS)
/* As much as a drive's PLL is known to allow */
#define SLEW_NS			20000
/* Twice what two ordinary clocks differ by */
#define DRIFT_SHARE		2000
/* Twice what a cycle is stretched by while an application takes the lead */
#define CATCH_UP_SHARE		32
#define ASTRAY_CYCLES		4
#define MEASURE_NS		(300 * MS)
#define MEASURE_CYCLES		8
/* Longer than taking the lead lasts */
#define AGREE_CYCLES		128

void pace_set_period(struct pace *p, uint64_t period_ns, uint64_t now_ns)
{
	p->timing.period_ns = period_ns;
	p->due_ns = now_ns + period_ns;
	p->aligned = false;
	timing_restart(&p->timing);
}

uint64_t plainest_time(uint64_t ns, uint64_t slack_ns)
{
	for (uint64_t unit = 1000 * MS; unit > 1; unit /= 10) {
		uint64_t near = (ns + unit / 2) / unit * unit;

		if (near && MAX(near, ns) - MIN(near, ns) <= slack_ns)
			return near;
	}
	return ns;
}

static void conclude(struct pace *p, uint64_t at_ns)
{
	struct cycle_meter *m = &p->meter;
	uint64_t ns = (at_ns - m->since_ns) / m->cycles;
	uint64_t jitter_ns = (m->gaps_ns[1] - m->gaps_ns[0]) * m->stride;

	ns = plainest_time(ns, jitter_ns / m->cycles + ns / DRIFT_SHARE);
	m->agreed = MIN((ns == m->found_ns ? m->agreed : 0) + m->cycles, AGREE_CYCLES);
	if (!m->ring_ns || (ns == m->found_ns && m->agreed == AGREE_CYCLES) ||
	    MAX(ns, m->ring_ns) - MIN(ns, m->ring_ns) > ns / 8)
		m->ring_ns = ns;
	m->found_ns = ns;
}

/* A stop of the ring, or a change of its cycle, shows as a gap unlike the others. */
static void measure(struct pace *p, uint32_t cycles, uint64_t at_ns)
{
	struct cycle_meter *m = &p->meter;
	uint64_t gap_ns = (at_ns - p->seen_ns) / cycles;
	bool goes_on = m->since_ns && cycles < MEASURE_CYCLES;

	if (goes_on) {
		m->gaps_ns[0] = m->looks ? MIN(m->gaps_ns[0], gap_ns) : gap_ns;
		m->gaps_ns[1] = m->looks ? MAX(m->gaps_ns[1], gap_ns) : gap_ns;
		m->sum_ns += gap_ns;
		m->cycles += cycles;
		m->stride = MAX(m->stride, cycles);
		goes_on = ++m->looks < 3 ||
			  m->gaps_ns[1] < 3 * (m->sum_ns - m->gaps_ns[1]) / (m->looks - 1);
	}
	if (goes_on && (m->looks < MEASURE_CYCLES || at_ns - m->since_ns < MEASURE_NS))
		return;
	if (goes_on)
		conclude(p, at_ns);
	/* The first cycle that a station sees came before it looked. */
	*m = (struct cycle_meter){ .since_ns = p->seen_ns ? at_ns : 0, .found_ns = m->found_ns,
				   .agreed = m->agreed, .ring_ns = m->ring_ns };
}

/* From the nearest SYNC to @at_ns */
static int64_t phase_error_ns(const struct pace *p, uint64_t at_ns)
{
	int64_t period = (int64_t)p->timing.period_ns;
	int64_t error = (int64_t)(at_ns - p->due_ns) % period;

	return error > period / 2 ? error - period : error < -period / 2 ? error + period : error;
}

/* A frame's arrival has jitter, and a moment none. Only an error that lasts is hurried after. */
static void steer(struct pace *p, uint64_t at_ns)
{
	const struct timing *t = &p->timing;
	int64_t error = phase_error_ns(p, at_ns), limit = MAX(SLEW_NS, t->period_ns / DRIFT_SHARE);
	int64_t far = t->exact ? limit : (int64_t)t->ring_ns / 4;

	if (p->astray >= ASTRAY_CYCLES)
		far /= 2;
	p->astray = llabs(error) > far ? MIN(p->astray + 1, ASTRAY_CYCLES) : 0;
	if (p->astray == ASTRAY_CYCLES)
		limit = MAX(limit, (int64_t)t->period_ns / CATCH_UP_SHARE);
	else if (!t->exact)
		error /= 8;
	p->due_ns += MAX(MIN(error, limit), -limit);
}

/* With a SYNC period of several cycles, all stations pick the same ones by their numbers. */
bool pace_note_cycle(struct pace *p, uint32_t cycle, uint64_t now_ns, uint64_t moment_ns,
		     uint64_t ring_ns)
{
	uint64_t at_ns = ring_ns ? moment_ns : now_ns, sync_ns;
	struct timing *t = &p->timing;

	if (ring_ns)
		p->meter.ring_ns = ring_ns;
	else
		measure(p, cycle - p->cycle, at_ns);
	timing_note_cycle(t, p->meter.ring_ns, ring_ns, at_ns - MIN(now_ns, at_ns));
	p->cycle = cycle;
	p->seen_ns = at_ns;
	if (!t->period_ns || t->follows || !t->ring_ns || cycle % timing_stride(t))
		return false;
	sync_ns = at_ns + timing_to_sync_ns(t);
	if (p->aligned)
		steer(p, sync_ns);
	else
		p->due_ns = sync_ns > now_ns ? sync_ns : sync_ns + t->period_ns;
	p->aligned = true;
	return sync_ns + t->period_ns / 2 > p->due_ns;
}

uint64_t pace_begin(struct pace *p, uint64_t now_ns, bool heard)
{
	uint64_t period_ns = p->timing.period_ns ?: IDLE_PERIOD_NS;
	uint64_t missed = now_ns > p->due_ns ? (now_ns - p->due_ns) / period_ns : 0;

	p->began_ns = heard ? now_ns : p->due_ns + missed * period_ns;
	p->due_ns = p->began_ns + period_ns + (heard ? period_ns / 2 : 0);
	return missed;
}

uint64_t pace_command_due_ns(const struct pace *p)
{
	const struct timing *t = &p->timing;

	if (!t->period_ns)
		return p->began_ns;
	return (t->follows ? p->began_ns + t->period_ns : p->due_ns) - timing_last_call_ns(t);
}
