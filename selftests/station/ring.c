// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "lib/unit.h"
#include "ring.h"
#include "wire.h"

struct ring ring;

void ring_init(void)
{
	ring = (struct ring){ .cycle_ns = 4 * CO_MS, .jitter_ns = 100000, .begins_ns = wire.now_ns,
			      .due_ns = wire.now_ns, .signals.all = ring.list };
}

/* A command that was made for other lists is void. */
static int describe(struct site *site __maybe_unused, const struct records *records,
		    struct error *err __maybe_unused)
{
	size_t size = records->signal_count * sizeof(*ring.list);

	ring.descriptions++;
	if (records->signal_count == ring.signals.count &&
	    !memcmp(ring.list, records->signals, size))
		return 0;
	memcpy(ring.list, records->signals, size);
	ring.signals.count = records->signal_count;
	memset(ring.command, 0, sizeof(ring.command));
	ring.command_len = 0;
	ring.taken_len = 0;
	ring.published_ns = 0;
	ring.feedback_ns = 0;
	return 0;
}

static bool is_recent(uint64_t ns)
{
	return ns && wire.now_ns < ns + WATCHDOG_CYCLES * ring.cycle_ns;
}

static void read_command(struct site *site __maybe_unused, uint8_t *command, size_t size,
			 struct ring_view *view)
{
	*view = (struct ring_view){
		.cycle = ring.taken_cycle, .len = ring.taken_len,
		.valid = ring.taken_len && is_recent(ring.taken_ns),
		.ring_ns = ring.has_sync && ring.taken_cycle ? ring.told_ns ?: ring.cycle_ns : 0,
		.moment_ns = ring.moment_ns, .unlocked = ring.unlocked,
		.provisional = ring.provisional,
	};
	memset(command, 0, size);
	if (view->valid)
		memcpy(command, ring.taken, MIN(size, ring.taken_len));
}

static int publish(struct site *site __maybe_unused, const uint8_t *feedback, size_t len,
		   struct error *err __maybe_unused)
{
	memcpy(ring.published, feedback, len);
	ring.published_ns = wire.now_ns;
	return 0;
}

void ring_serve(struct site *site)
{
	site->describe = describe;
	site->read = read_command;
	site->publish = publish;
}

static void exchange(void)
{
	ring.taken_cycle = ring.sent_cycle;
	ring.taken_ns = wire.now_ns;
	ring.moment_ns = ring.begins_ns + (ring.offset_ns ?: (ring.cycle_ns + ring.jitter_ns) / 2);
	ring.taken_len = ring.command_len;
	memcpy(ring.taken, ring.command, ring.command_len);
	memcpy(ring.feedback, ring.published, sizeof(ring.feedback));
	ring.feedback_ns = is_recent(ring.published_ns) ? ring.published_ns : 0;
}

bool ring_step(void)
{
	bool arrives = !ring.stopped && !ring.losses;

	if (wire.now_ns < ring.due_ns)
		return false;
	ring.sent_cycle += !ring.stopped;
	ring.losses -= !!ring.losses;
	ring.feedback_ns = 0;
	if (arrives)
		exchange();
	ring.begins_ns += ring.cycle_ns;
	ring.due_ns = ring.begins_ns + (ring.sent_cycle * 2654435761U >> 8) % (ring.jitter_ns + 1);
	ring.due_ns += ring.retry_ns;
	ring.retry_ns = 0;
	if (ring.application)
		ring.application();
	return arrives;
}

static size_t find(bool feedback, unsigned int object)
{
	int at = ringbus_signal_search(&ring.signals, feedback, object & 0xffffff, object >> 24);

	if (at < 0)
		fail_msg("there is no signal %u/0x%04x", object >> 16 & 0xff, object & 0xffff);
	return at;
}

struct ringbus_place app_place(bool feedback, unsigned int object)
{
	return ringbus_signal_place(&ring.signals, find(feedback, object));
}

void app_write(unsigned int object, int64_t value)
{
	struct ringbus_place place = app_place(false, object);

	ringbus_put(ring.command, &place, value);
	ringbus_signal_mark(&ring.signals, find(false, object), true, ring.command);
	ring.command_len = place.record_len;
}

int64_t app_read(unsigned int object)
{
	struct ringbus_place place = app_place(true, object);

	return ringbus_get(ring.feedback, &place);
}

unsigned int app_count(bool feedback, unsigned int object)
{
	unsigned int count = 0;

	for (const struct ringbus_signal *s = ring.list; s < ring.list + ring.signals.count; s++)
		count += !!(s->flags & RINGBUS_PDO_FEEDBACK) == feedback &&
			 RINGBUS_OBJECT(RINGBUS_SIGNAL_NODE(s), s->index) == object;
	return count;
}
