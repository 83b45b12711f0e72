// SPDX-License-Identifier: GPL-2.0
/* What "loadrt ringbus" loads: its arguments, and the two functions of the servo thread. */
#include <errno.h>

#include "ring.h"

#include <motion_types.h>
#include <rtapi_app.h>

static char *ring = "ring0", *slaves, *command, *feedback, *axes, *lead, *groups;

RTAPI_MP_STRING(ring, "the master's device")
RTAPI_MP_STRING(slaves, "ID,... of the slaves to use; by default all")
RTAPI_MP_STRING(command, "ID:TYPE:NAME,TYPE:NAME,... for slaves without PDO lists")
RTAPI_MP_STRING(feedback, "likewise")
RTAPI_MP_STRING(axes, "off gives the objects of a drive plain pins")
RTAPI_MP_STRING(lead, "the time from ringbus.write to the cycle; by default a quarter of one")
RTAPI_MP_STRING(groups, "AXIS+AXIS,... that stop together, or off; by default all do")
MODULE_DESCRIPTION("ringbus, a cyclic ring fieldbus over plain Ethernet ports")
MODULE_LICENSE("GPL")

static struct ring the_ring;
static int component;

static bool period_suits(struct ring *r, long period_ns, uint32_t cycle_ns)
{
	bool suits = cycle_ns && period_ns % (long)cycle_ns == 0;

	if (suits || !cycle_ns || r->told_period)
		return suits;
	r->told_period = true;
	rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: no axis will start: the thread's period is %ld "
			"ns, and must be the ring's cycle of %u ns or a multiple\n",
			period_ns, cycle_ns);
	return false;
}

static void read_ring(void *context, long period_ns)
{
	struct ringbus_timing timing;
	struct ring *r = context;
	bool valid = true, complete = true, locked;

	ringbus_read_timing(r->bus, &timing);
	locked = period_suits(r, period_ns, timing.period_ns) && timing.flags & RINGBUS_TIME_LED;
	r->period.ns = period_ns;
	r->period.cycles = locked ? period_ns / timing.period_ns : 1;
	ringbus_read_all(r->bus, r->readings, r->count);
	for (size_t i = 0; i < r->count; i++) {
		slave_read(r->slaves[i], r->bus, &r->readings[i].sample, locked, &r->period);
		valid &= r->slaves[i]->heard || !r->slaves[i]->feedback_len;
		complete &= r->slaves[i]->complete;
	}
	/* The probe is one of the inputs that have just been read. */
	r->period.probed = *r->pins->probe != r->period.probe &&
			   *r->pins->motion_type == EMC_MOTION_TYPE_PROBING;
	r->period.probe = *r->pins->probe;
	for (size_t i = 0; i < r->axis_count; i++)
		axis_show(r->axes[i], &r->period);
	*r->pins->complete = complete;
	*r->pins->running = ringbus_state(r->bus, RINGBUS_SELF) == RINGBUS_STATE_RUNNING;
	*r->pins->valid = valid;
	*r->pins->locked = locked;
	*r->pins->broken = r->broken;
	*r->pins->lost_cycles = r->lost_cycles;
}

/* That is when an axis is enabled while none is. */
static bool machine_starts(const struct ring *r)
{
	bool starts = false;

	for (size_t i = 0; i < r->axis_count; i++) {
		if (r->axes[i]->was_enabled)
			return false;
		starts |= axis_starts(r->axes[i]);
	}
	return starts;
}

static void write_ring(void *context, long period_ns)
{
	struct ring *r = context;
	bool starts = machine_starts(r);

	for (size_t i = 0; i < r->count; i++)
		slave_command(r->slaves[i], *r->pins->enable, starts);
	ringbus_begin(r->bus);
	for (size_t i = 0; i < r->count; i++)
		slave_write(r->slaves[i], r->bus, period_ns);
	ringbus_commit(r->bus);
}

/* LinuxCNC shows only errors unless it is told otherwise. */
static void tell(struct error *err __maybe_unused, bool fault __maybe_unused, const char *text)
{
	rtapi_print_msg(RTAPI_MSG_ERR, "ringbus: %s\n", text);
}

static int export_functions(struct error *err)
{
	if (hal_export_funct("ringbus.read", read_ring, &the_ring, true, false, component) ||
	    hal_export_funct("ringbus.write", write_ring, &the_ring, true, false, component))
		return fail_with(err, "HAL has refused the functions");
	return 0;
}

/* HAL first, so that no thread calls the functions any more. */
static void unload(void)
{
	hal_exit(component);
	ring_close(&the_ring);
}

int rtapi_app_main(void)
{
	struct ring_options options = { ring, slaves, command, feedback, axes, lead, groups };
	struct error err = { .tell = tell };
	struct pin_maker maker = { .prefix = "ringbus.", .err = &err };

	component = hal_init("ringbus");
	if (component < 0)
		return component;
	maker.component = component;
	if (!ring_open(&the_ring, &options, &maker) && !export_functions(&err))
		return hal_ready(component);
	tell(&err, true, err.text);
	/* A call of rtapi_app_exit() would reach that of the first driver that was loaded. */
	unload();
	return -EINVAL;
}

void rtapi_app_exit(void)
{
	unload();
}
