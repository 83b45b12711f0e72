// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "timing.h"

/* For the station to wake, and for a node to answer SYNC */
#define WAKE_NS		50000
#define ANSWER_NS	100000
#define LEADS_TO_START	4
#define LEADS_A_COUNT	64
/* Three late answers within some fifty periods are no accident. */
#define TARDY_STEP	50
#define TARDY_LIMIT	(2 * TARDY_STEP)
#define CALM_PERIODS	2500

unsigned int timing_stride(const struct timing *t)
{
	return t->ring_ns ? MAX((t->period_ns + t->ring_ns / 2) / t->ring_ns, 1) : 1;
}

static uint64_t answer_ns(const struct timing *t)
{
	return t->tpdos_ns + ANSWER_NS + WAKE_NS;
}

/* Half of a period's spare time is for commands that come late. */
static uint64_t wanted_ahead_ns(const struct timing *t)
{
	uint64_t busy_ns = t->rpdos_ns + answer_ns(t);

	return MIN(t->rpdos_ns + (t->period_ns - MIN(busy_ns, t->period_ns)) / 2, t->period_ns);
}

/* With a moment, this is the same for all stations whatever their load. */
uint64_t timing_to_sync_ns(const struct timing *t)
{
	uint64_t whole_ns = timing_stride(t) / 2 * t->ring_ns;

	return t->exact ? whole_ns : MAX(whole_ns + t->ring_ns / 2, wanted_ahead_ns(t));
}

/* From a command's usual arrival to its SYNC */
static uint64_t ahead_ns(const struct timing *t)
{
	return timing_to_sync_ns(t) + (t->exact ? t->lead_ns : 0);
}

static unsigned int cycles_for(const struct timing *t, uint64_t took_ns)
{
	return MAX(howmany(ahead_ns(t) + MIN(took_ns, t->period_ns), t->ring_ns), 1);
}

static bool is_in_phase(const struct timing *t)
{
	return t->period_ns && t->ring_ns && !t->follows;
}

void timing_restart(struct timing *t)
{
	t->cycles = is_in_phase(t) ? cycles_for(t, answer_ns(t)) : 0;
	t->tardiness = 0;
	t->calm = 0;
}

void timing_note_cycle(struct timing *t, uint64_t ring_ns, bool exact, uint64_t lead_ns)
{
	bool is_new = ring_ns != t->ring_ns || exact != t->exact;

	t->ring_ns = ring_ns;
	t->exact = exact;
	t->leads = is_new ? 1 : t->leads + 1;
	t->next_lead_ns = is_new ? lead_ns : MAX(t->next_lead_ns, lead_ns);
	t->lead_ns = is_new ? lead_ns : MAX(t->lead_ns, lead_ns);
	if (t->leads % LEADS_A_COUNT == 0) {
		t->lead_ns = t->next_lead_ns;
		t->next_lead_ns = 0;
	}
	if (is_new)
		timing_restart(t);
	else if (is_in_phase(t))
		t->cycles = MIN(MAX(t->cycles, cycles_for(t, answer_ns(t))),
				cycles_for(t, t->period_ns));
}

/* The plan knows neither a node that is slow to answer nor an adapter that is slow to tell. */
void timing_note_answer(struct timing *t, uint64_t took_ns)
{
	unsigned int needed;

	if (!is_in_phase(t))
		return;
	needed = cycles_for(t, took_ns + WAKE_NS);
	t->tardiness = needed > t->cycles ? t->tardiness + TARDY_STEP : MAX(t->tardiness, 1) - 1;
	if (t->tardiness > TARDY_LIMIT) {
		t->cycles = needed;
		t->tardiness = 0;
	}
	needed = cycles_for(t, MAX(answer_ns(t), took_ns + WAKE_NS) + t->ring_ns / 32);
	t->calm = needed < t->cycles ? t->calm + 1 : 0;
	if (t->calm == CALM_PERIODS) {
		t->cycles--;
		t->calm = 0;
	}
}

uint64_t timing_known_ring_ns(const struct timing *t)
{
	return t->exact && t->leads < LEADS_TO_START ? 0 : t->ring_ns;
}

bool timing_suits_ring(const struct timing *t)
{
	return t->follows || (t->ring_ns && t->period_ns % t->ring_ns == 0);
}

uint64_t timing_shortfall_ns(const struct timing *t)
{
	if (!is_in_phase(t) || !t->exact || t->leads < LEADS_TO_START)
		return 0;
	return t->rpdos_ns - MIN(ahead_ns(t), t->rpdos_ns);
}

/* A command's jitter must not have the last one's RPDOs sent first, for they take as long. */
uint64_t timing_last_call_ns(const struct timing *t)
{
	if (t->follows)
		return wanted_ahead_ns(t);
	return MIN(t->rpdos_ns + WAKE_NS, ahead_ns(t) - MIN(t->ring_ns / 16, ahead_ns(t)));
}

/* A cycle's last try is over by its moment. */
uint64_t timing_opens_ns(const struct timing *t)
{
	uint64_t over_ns;

	if (!is_in_phase(t))
		return 0;
	over_ns = (t->cycles - 1) * t->ring_ns + (t->exact ? 0 : t->ring_ns / 2);
	return over_ns - MIN(timing_to_sync_ns(t), over_ns);
}

/*
 * Halfway through the spare time. On a busy processor the kernel may leave a frame to ksoftirqd
 * until the next interrupt, and this timer's must leave time to use it.
 */
uint64_t timing_closes_ns(const struct timing *t)
{
	uint64_t leaves_ns = t->cycles * t->ring_ns;

	if (!is_in_phase(t))
		return t->period_ns;
	leaves_ns -= MIN(ahead_ns(t) + WAKE_NS, leaves_ns);
	return MIN(leaves_ns, (leaves_ns + answer_ns(t)) / 2);
}

unsigned int timing_delay(const struct timing *t, unsigned int waits)
{
	unsigned int cycles = t->cycles;

	if (!t->period_ns || !t->ring_ns)
		return 0;
	if (t->follows)
		cycles = 1 + howmany(MIN(wanted_ahead_ns(t) + answer_ns(t), t->period_ns),
				     t->ring_ns);
	return cycles + (waits + 1) * timing_stride(t);
}
