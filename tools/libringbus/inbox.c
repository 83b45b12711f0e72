// SPDX-License-Identifier: LGPL-2.1
/* Reading what a node has received, and its time. */
#include <string.h>
#include <time.h>

#include "handle.h"

static void copy_record(const struct ringbus_image_record *record, void *data, size_t size,
			struct ringbus_sample *sample)
{
	sample->cycle = load(&record->serial);
	sample->len = __atomic_load_n(&record->len, __ATOMIC_RELAXED);
	sample->valid = record->flags & RINGBUS_IMAGE_VALID && sample->len <= size;
	if (sample->valid)
		memcpy(data, record->data, sample->len);
}

static int pad_with_zeros(void *data, size_t size, const struct ringbus_sample *sample)
{
	size_t copied = sample->valid ? sample->len : 0;

	memset((uint8_t *)data + copied, 0, size - copied);
	return sample->len > size ? -EMSGSIZE : 0;
}

/* The kernel writes the other record, so a second try is needed only if a cycle came meanwhile. */
int ringbus_read_since(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		       struct ringbus_sample *sample, uint32_t *since)
{
	int slot = record_slot(bus, id);
	uint32_t sequence;

	*sample = (struct ringbus_sample){};
	*since = 0;
	if (slot < 0)
		return slot;
	do {
		const struct ringbus_image_record *record;

		sequence = load(&bus->inbox[slot].sequence);
		record = &bus->inbox[slot].records[sequence & 1];
		*since = record->since;
		copy_record(record, data, size, sample);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (load(&bus->inbox[slot].sequence) != sequence);
	/* While the reader keeps the kernel from running, the watchdog changes only this. */
	sample->valid &= load(&bus->inbox[slot].state) == RINGBUS_STATE_OPERATIONAL;
	return pad_with_zeros(data, size, sample);
}

int ringbus_read(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		 struct ringbus_sample *sample)
{
	uint32_t since;

	return ringbus_read_since(bus, id, data, size, sample, &since);
}

static struct ringbus_image_time read_time(const struct ringbus *bus)
{
	struct ringbus_image_time time;
	uint32_t sequence;

	do {
		sequence = load(&bus->time->sequence);
		time = bus->time->times[sequence & 1];
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (load(&bus->time->sequence) != sequence);
	return time;
}

/* If the next cycle's feedback is in, this one's lasts until the kernel changes its serial. */
static void read_of_cycle(const struct ringbus_inbox_slot *slot, uint32_t cycle,
			  struct ringbus_reading *reading)
{
	const struct ringbus_image_record *record;
	uint32_t sequence;

	do {
		sequence = load(&slot->sequence);
		record = &slot->records[sequence & 1];
		if (load(&record->serial) == cycle + 1)
			record = &slot->records[~sequence & 1];
		copy_record(record, reading->data, reading->size, &reading->sample);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (load(&record->serial) != reading->sample.cycle ||
		 load(&slot->sequence) != sequence);
	if (reading->sample.cycle != cycle)
		reading->sample = (struct ringbus_sample){ .cycle = cycle };
}

int ringbus_read_all(const struct ringbus *bus, struct ringbus_reading *readings, size_t count)
{
	uint32_t cycle;
	bool whole;
	int err = 0;

	for (size_t i = 0; i < count; i++)
		if (record_slot(bus, readings[i].id) <= 0)
			return -EINVAL;
	/* A reader that is delayed for a cycle finds a record gone, and a newer cycle there. */
	do {
		cycle = read_time(bus).cycle;
		whole = true;
		for (size_t i = 0; i < count; i++) {
			read_of_cycle(&bus->inbox[readings[i].id], cycle, &readings[i]);
			whole &= readings[i].sample.valid;
		}
	} while (!whole && read_time(bus).cycle != cycle);

	for (size_t i = 0; i < count; i++)
		err = pad_with_zeros(readings[i].data, readings[i].size, &readings[i].sample) ?:
		      err;
	return err;
}

static uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

int64_t ringbus_time(const struct ringbus *bus)
{
	struct ringbus_image_time time;
	uint32_t sequence;
	uint64_t now_ns;
	int64_t span;

	/* With a rate that is no longer the node's, the time could go back. */
	do {
		sequence = load(&bus->time->sequence);
		time = read_time(bus);
		now_ns = clock_ns(time.flags & RINGBUS_TIME_TAI ? CLOCK_TAI : CLOCK_MONOTONIC_RAW);
	} while (load(&bus->time->sequence) != sequence);

	if (!(time.flags & RINGBUS_TIME_KNOWN))
		return -ENODATA;
	if (time.flags & RINGBUS_TIME_TAI)
		return (int64_t)now_ns;
	span = (int64_t)(now_ns - time.raw_ns);
	return (int64_t)(time.ring_ns + span + (span >> 32) * time.rate +
			 ((int64_t)(uint32_t)span * time.rate >> 32));
}

int ringbus_read_timing(const struct ringbus *bus, struct ringbus_timing *timing)
{
	struct ringbus_image_time time = read_time(bus);

	*timing = (struct ringbus_timing){
		.moment_ns = (int64_t)time.moment_ns,
		.began_ns = (int64_t)time.began_ns,
		.cycle = time.cycle,
		.period_ns = time.period_ns,
		.flags = time.flags,
	};
	return 0;
}
