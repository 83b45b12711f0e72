// SPDX-License-Identifier: GPL-2.0
/* The load on the bus, over a window that slides in epochs. While there is a
 * SYNC cycle an epoch ends with a SYNC, so that the window holds whole cycles
 * and the figure does not ripple.
 */
#include "canshape.h"

#define WINDOW_NS	(100 * NSEC_PER_MSEC)
#define EPOCH_NS	(WINDOW_NS / CANSHAPE_EPOCHS)
/* How long an epoch waits for a SYNC to end it */
#define MAX_EPOCH_NS	(WINDOW_NS + EPOCH_NS)
/* An overload ends this fraction of the ceiling below it. */
#define HYSTERESIS	50

/* A device without bit timing can carry many times its stated rate. */
static u32 ratio_ppm(u64 part, u64 whole)
{
	return min_t(u64, mul_u64_u64_div_u64(part, TC_CANSHAPE_PPM, whole), U32_MAX);
}

static u32 counted_ppm(const struct canshape *q)
{
	return max(q->load.planned_ppm, q->load.cyclic_ppm);
}

u32 canshape_room_ppm(const struct canshape *q)
{
	return q->config.ceiling_ppm - min(counted_ppm(q), q->config.ceiling_ppm);
}

void canshape_load_add(struct canshape *q, const struct canshape_frame *frame)
{
	if (frame->class == TC_CANSHAPE_SDO)
		q->load.open.sdo_ns += frame->length_ns;
	else
		q->load.open.cyclic_ns += frame->length_ns;
}

static void close_epoch(struct canshape_load *load, u64 now)
{
	struct canshape_epoch sum = {};
	unsigned int i;

	memmove(&load->past[1], &load->past[0], sizeof(load->past) - sizeof(load->past[0]));
	load->past[0] = load->open;
	load->past[0].length_ns = now - load->opened_ns;
	load->open = sum;
	load->opened_ns = now;

	for (i = 0; i < CANSHAPE_EPOCHS && sum.length_ns < WINDOW_NS - EPOCH_NS / 2; i++) {
		sum.length_ns += load->past[i].length_ns;
		sum.cyclic_ns += load->past[i].cyclic_ns;
		sum.sdo_ns += load->past[i].sdo_ns;
	}
	/* A new qdisc must not take the burst that it was born in for the average. */
	sum.length_ns = max_t(u64, sum.length_ns, WINDOW_NS - EPOCH_NS / 2);
	load->cyclic_ppm = ratio_ppm(sum.cyclic_ns, sum.length_ns);
	load->sdo_ppm = ratio_ppm(sum.sdo_ns, sum.length_ns);
}

static void check_ceiling(struct canshape *q)
{
	struct canshape_load *load = &q->load;
	u32 threshold_ppm = q->config.ceiling_ppm;

	if (load->overloaded)
		threshold_ppm -= threshold_ppm / HYSTERESIS;
	if (load->overloaded == (counted_ppm(q) > threshold_ppm))
		return;
	load->overloaded = !load->overloaded;
	load->overloads += load->overloaded;
	mod_delayed_work(system_wq, &q->event_work, 0);
}

void canshape_load_update(struct canshape *q, u64 now, bool at_sync)
{
	u32 period_ns = canshape_sync_period_ns(&q->sync, now);
	u64 epoch_ns = EPOCH_NS;

	if (at_sync)
		epoch_ns -= EPOCH_NS / 20;
	else if (period_ns && period_ns < MAX_EPOCH_NS)
		epoch_ns = MAX_EPOCH_NS;
	if (now - q->load.opened_ns >= epoch_ns)
		close_epoch(&q->load, now);
	check_ceiling(q);
}

/* The plan or the bit rate has changed. */
void canshape_load_replan(struct canshape *q)
{
	q->load.planned_ppm = ratio_ppm(q->config.plan_bps, q->bitrate);
}
