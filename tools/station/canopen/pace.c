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
/* A measurement goes on until it is this exact, or is full. */
#define EXACT_SHARE		400
/* Among fewer, a burst of unusual gaps could be the most. */
#define DISTURBED_LOOKS		32
/* For how long a new cycle time must be found; and a near one, for longer than a lead is taken */
#define AGREE_CYCLES		24
#define AGREE_NS		(500 * MS)
#define NEAR_CYCLES		256
#define NEAR_NS			(2000 * MS)

void pace_set_period(struct pace *p, uint64_t period_ns, uint64_t now_ns)
{
	p->timing.period_ns = period_ns;
	p->due_ns = now_ns + period_ns;
	p->aligned = false;
	timing_restart(&p->timing);
}

static uint64_t distance(uint64_t a, uint64_t b)
{
	return MAX(a, b) - MIN(a, b);
}

uint64_t plainest_time(uint64_t ns, uint64_t slack_ns)
{
	for (uint64_t unit = 1000 * MS; unit > 1; unit /= 10) {
		uint64_t near = (ns + unit / 2) / unit * unit;

		if (near && distance(near, ns) <= slack_ns)
			return near;
	}
	return ns;
}

/* Of the gaps' distances from @from_ns. qsort() may allocate. */
static uint64_t median_ns(const struct cycle_meter *m, uint64_t from_ns)
{
	uint64_t sorted[METER_LOOKS] = {};

	for (unsigned int i = 0, at; i < m->looks; i++) {
		uint64_t ns = distance(m->gaps_ns[i], from_ns);

		for (at = i; at && sorted[at - 1] > ns; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = ns;
	}
	return sorted[m->looks / 2];
}

struct estimate {
	uint64_t ns;
	uint64_t slack_ns;
	unsigned int cycles;
	bool is_disturbed;
};

/*
 * A look that is late, and a cycle that the master leaves out, give gaps unlike the usual ones.
 * By the next look that is on time they add up to whole cycles, so only the jitter at the ends
 * of the row counts. Those that do not, as with a stop of the ring, begin a new row. Where every
 * look is erratic, only the cycles' numbers can be gone by.
 */
static struct estimate estimate(const struct cycle_meter *m)
{
	uint64_t usual_ns = MAX(median_ns(m, 0), 1), sum_ns = 0, span_ns = 0, jitter_ns = 0;
	bool is_erratic = median_ns(m, usual_ns) > usual_ns / 16;
	uint64_t limit_ns = is_erratic ? usual_ns : usual_ns / 8, rows = 1, numbered = 0;
	bool has_guessed = false;
	struct estimate e = {};

	for (unsigned int i = 0; i < m->looks; i++) {
		uint64_t gap_ns = m->gaps_ns[i] * m->cycles[i], cycles = m->cycles[i];

		if (distance(gap_ns, cycles * usual_ns) <= limit_ns) {
			rows += !!span_ns;
			span_ns = gap_ns;
			numbered = cycles;
		} else {
			e.is_disturbed = true;
			span_ns += gap_ns;
			numbered += cycles;
			cycles = (span_ns + usual_ns / 2) / usual_ns;
			if (is_erratic || cycles > 2ULL * MEASURE_CYCLES ||
			    distance(span_ns, cycles * usual_ns) > limit_ns)
				continue;
		}
		jitter_ns = MAX(jitter_ns, distance(span_ns, cycles * usual_ns));
		sum_ns += span_ns;
		e.cycles += cycles;
		has_guessed |= cycles != numbered;
		span_ns = 0;
		numbered = 0;
	}
	e.ns = sum_ns / MAX(e.cycles, 1);
	/* A look that is nearly a cycle late may pass for one that was left out. */
	e.slack_ns = (jitter_ns * (1 + rows) + has_guessed * usual_ns) / MAX(e.cycles, 1) +
		     e.ns / DRIFT_SHARE;
	return e;
}

/* A new cycle time has all nodes set up again, so the one in use stays while it may be right. */
static void conclude(struct cycle_meter *m, struct estimate e)
{
	uint64_t ns = plainest_time(e.ns, e.slack_ns);
	bool is_near = distance(ns, m->ring_ns) <= ns / 8;
	bool agrees = distance(e.ns, m->rival_ns) <= e.slack_ns;

	m->agreed = (agrees ? m->agreed : 0) + e.cycles;
	m->rival_ns = distance(e.ns, m->ring_ns) > 2 * e.slack_ns ? ns : 0;
	if (!m->ring_ns ||
	    (agrees && m->rival_ns && m->agreed >= (is_near ? NEAR_CYCLES : AGREE_CYCLES) &&
	     m->agreed * ns >= (is_near ? NEAR_NS : AGREE_NS)))
		m->ring_ns = ns;
	m->looks = 0;
}

/* The first cycle that a station sees came before it looked. */
static void measure(struct pace *p, uint32_t cycles, uint64_t at_ns)
{
	struct cycle_meter *m = &p->meter;
	struct estimate e;

	if (!p->seen_ns || cycles >= MEASURE_CYCLES)
		return;
	m->gaps_ns[m->looks] = (at_ns - p->seen_ns) / cycles;
	m->cycles[m->looks++] = cycles;
	if (m->looks % MEASURE_CYCLES ||
	    (m->looks < METER_LOOKS && m->looks * m->gaps_ns[m->looks - 1] < MEASURE_NS))
		return;
	e = estimate(m);
	if (e.is_disturbed && m->looks < DISTURBED_LOOKS)
		return;
	if (m->looks == METER_LOOKS ||
	    (e.cycles * e.ns >= MEASURE_NS && e.slack_ns <= e.ns / EXACT_SHARE))
		conclude(m, e);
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

/* Beacons tell the cycle time, and may still have the one from before the master's choice. */
static bool bears_out(const struct pace *p, uint32_t cycles, uint64_t moment_ns, uint64_t ring_ns)
{
	return p->seen_ns &&
	       distance(moment_ns - p->seen_ns, cycles * ring_ns) < ring_ns / CATCH_UP_SHARE;
}

void pace_pass_cycle(struct pace *p, uint32_t cycle)
{
	p->meter = (struct cycle_meter){};
	p->cycle = cycle;
	p->seen_ns = 0;
	p->aligned = false;
	timing_note_cycle(&p->timing, 0, false, 0);
}

/* With a SYNC period of several cycles, all stations pick the same ones by their numbers. */
bool pace_note_cycle(struct pace *p, uint32_t cycle, uint64_t now_ns, uint64_t moment_ns,
		     uint64_t ring_ns)
{
	uint64_t at_ns = ring_ns ? moment_ns : now_ns, sync_ns;
	struct timing *t = &p->timing;

	if (!ring_ns)
		measure(p, cycle - p->cycle, at_ns);
	else if (p->meter.ring_ns || bears_out(p, cycle - p->cycle, at_ns, ring_ns))
		p->meter.ring_ns = ring_ns;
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
