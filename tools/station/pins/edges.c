// SPDX-License-Identifier: GPL-2.0
#include "edges.h"

/* The kernel reads the level after the interrupt, so a short pulse can come as its end alone. */
void edges_hear(struct edges *e, bool level, int64_t time_ns)
{
	bool is_pulse = level == e->level, was_polled = e->polled;

	e->polled = false;
	if (is_pulse && was_polled)
		return;
	e->count += is_pulse ? 2 : 1;
	if (!e->owed)
		e->owed_ns = time_ns;
	e->owed = true;
	e->level = level;
	e->last_ns = time_ns;
}

/* An edge's report may be a little behind the level. One that is a whole cycle behind is lost. */
void edges_sample(struct edges *e, bool level, bool any_heard)
{
	bool differs = !any_heard && level != e->level;

	if (differs && e->doubted) {
		edges_hear(e, level, 0);
		e->polled = true;
	}
	e->doubted = differs && !e->doubted;
	if (!e->owed)
		return;
	e->shown = !e->shown;
	e->time_ns = e->owed_ns;
	e->owed = e->shown != e->level;
	e->owed_ns = e->last_ns;
}

void edges_restart(struct edges *e, bool level)
{
	*e = (struct edges){
		.shown = level, .level = level, .count = e->count, .polled = true,
		.time_ns = level == e->level ? e->last_ns : 0,
	};
	e->last_ns = e->time_ns;
}
