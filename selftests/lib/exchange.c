// SPDX-License-Identifier: GPL-2.0
/*
 * The applications of a whole ring in one process, checking every record.
 *
 *   exchange paced CYCLES BYTES MASTER SLAVE...
 *	Cycles may be lost, but a valid record must be whole, its own and not
 *	older than one seen before.
 *   exchange racing CYCLES BYTES MASTER SLAVE...
 *	The same, but publishing and reading without pause on every CPU.
 */
#include <err.h>
#include <errno.h>
#include <pthread.h>
#include <ringbus.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SLAVES_MAX	32
#define POOL_SIZE	4096

/* The records of one slave in one direction. Each is a function of its serial number. */
struct stream {
	struct ringbus *writer, *reader;
	unsigned int id, key;
	uint32_t published, seen, seen_cycle;
	unsigned long valid;
};

static struct stream streams[2 * SLAVES_MAX];
static uint8_t pool[POOL_SIZE + RINGBUS_RECORD_MAX];
static struct ringbus *master;
static size_t stream_count, len_max;
static atomic_bool done;

static uint32_t mix(uint32_t x)
{
	x = (x ^ x >> 16) * 0x7feb352d;
	x = (x ^ x >> 15) * 0x846ca68b;
	return x ^ x >> 16;
}

/* A record starts with its serial number. */
static size_t make_record(const struct stream *stream, uint32_t serial, uint8_t *data)
{
	uint32_t hash = mix(serial * 1024 + stream->key);
	size_t len_min = 2 * sizeof(serial);
	size_t len = len_min + (hash >> 12) % (len_max + 1 - len_min);

	memcpy(data, pool + hash % POOL_SIZE, len);
	memcpy(data, &serial, sizeof(serial));
	return len;
}

static void publish(struct stream *stream)
{
	uint8_t data[RINGBUS_RECORD_MAX];
	size_t len = make_record(stream, ++stream->published, data);
	int ret = ringbus_publish(stream->writer, stream->id, data, len);

	if (ret && ret != -ESTALE)
		errx(1, "publishing for slave %u: %s", stream->id, strerror(-ret));
}

static void check(struct stream *stream)
{
	uint8_t data[RINGBUS_RECORD_MAX], expected[RINGBUS_RECORD_MAX] = {};
	struct ringbus_sample sample;
	uint32_t serial;

	if (ringbus_read(stream->reader, stream->id, data, len_max, &sample))
		errx(1, "slave %u: a record of %u bytes", stream->id, sample.len);
	if (!sample.valid) {
		if (memcmp(data, expected, len_max) != 0)
			errx(1, "slave %u: an invalid record after %lu good ones", stream->id,
			     stream->valid);
		return;
	}

	memcpy(&serial, data, sizeof(serial));
	if (make_record(stream, serial, expected) != sample.len ||
	    memcmp(data, expected, sample.len) != 0)
		errx(1, "slave %u: wrong bytes in cycle %u", stream->id, sample.cycle);
	if (serial < stream->seen || sample.cycle < stream->seen_cycle)
		errx(1, "slave %u: an old record in cycle %u", stream->id, sample.cycle);
	stream->valid += sample.cycle != stream->seen_cycle;
	stream->seen = serial;
	stream->seen_cycle = sample.cycle;
}

static void each(void (*action)(struct stream *stream), size_t first, size_t step)
{
	for (size_t i = first; i < stream_count; i += step)
		action(&streams[i]);
}

/* One thread is the master's application and the other all the slaves'. */
static void *race(void *side)
{
	while (!done) {
		each(publish, !!side, 2);
		each(check, !side, 2);
	}
	return NULL;
}

static long await_cycle(void)
{
	int signals = ringbus_wait(master, 60000);

	if (signals <= 0)
		errx(1, "no cycle came");
	return signals;
}

static void run_racing(long cycles)
{
	pthread_t threads[2];

	for (size_t side = 0; side < 2; side++)
		if (pthread_create(&threads[side], NULL, race, side ? &threads : NULL))
			errx(1, "cannot start a thread");
	while (cycles > 0)
		cycles -= await_cycle();
	done = true;
	for (size_t side = 0; side < 2; side++)
		pthread_join(threads[side], NULL);
}

static void run_in_step(long cycles)
{
	/* Bring in every page first, and start just after a cycle. */
	for (int i = 0; i < 3; i++) {
		await_cycle();
		each(publish, 0, 1);
	}
	while (cycles-- > 0) {
		await_cycle();
		each(check, 0, 1);
		each(publish, 0, 1);
	}
}

static struct ringbus *open_node(const char *name)
{
	struct ringbus *bus;
	int ret = ringbus_open(&bus, name);

	if (ret)
		errx(1, "%s: %s", name, strerror(-ret));
	return bus;
}

static void add_stream(struct ringbus *writer, struct ringbus *reader, unsigned int id)
{
	if (ringbus_claim(writer, id))
		errx(1, "cannot claim a record of slave %u", id);
	streams[stream_count] = (struct stream){
		.writer = writer, .reader = reader, .id = id, .key = stream_count
	};
	stream_count++;
}

int main(int argc, char **argv)
{
	unsigned long fewest = -1UL;

	if (argc < 6 || argc > 5 + SLAVES_MAX)
		errx(2, "usage: exchange paced|racing CYCLES BYTES MASTER SLAVE...");
	len_max = strtoul(argv[3], NULL, 10);
	for (size_t i = 0; i < sizeof(pool); i++)
		pool[i] = mix(i);

	master = open_node(argv[4]);
	for (int i = 5; i < argc; i++) {
		struct ringbus *slave = open_node(argv[i]);

		add_stream(master, slave, ringbus_id(slave));
		add_stream(slave, master, ringbus_id(slave));
	}

	(!strcmp(argv[1], "racing") ? run_racing : run_in_step)(strtol(argv[2], NULL, 10));

	/* How many cycles the worst-served stream saw a good record in. */
	for (size_t i = 0; i < stream_count; i++)
		fewest = streams[i].valid < fewest ? streams[i].valid : fewest;
	printf("%lu\n", fewest);
	return 0;
}
