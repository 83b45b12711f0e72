// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "canopen/file/log_line.h"
#include "fake_bus.h"
#include "util/text.h"

#ifndef SOURCE_TREE
#define SOURCE_TREE ""
#endif

struct fake_bus bus;

static uint64_t fake_now(struct port *port __attribute__((unused)))
{
	return bus.now_ns;
}

static int fake_enqueue(struct port *port __attribute__((unused)), const struct can_frame *frame,
			struct error *err __attribute__((unused)))
{
	if (bus.queued || (bus.refusals && bus.refusals--))
		return 0;
	bus.queued = true;
	bus.queue = *frame;
	bus.release_ns = bus.now_ns + bus.hold_ns;
	return 1;
}

/* The frame that wins arbitration, with its @sender (NULL: the master); else when to look again */
static const struct can_frame *arbitrate(struct slave **sender, uint64_t *next_ns)
{
	bool ready = bus.queued && bus.release_ns <= bus.now_ns;
	const struct can_frame *best = ready ? &bus.queue : NULL;

	*sender = NULL;
	*next_ns = bus.queued ? bus.release_ns : CO_NEVER;
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++) {
		struct slave *s = bus.slaves[id];
		uint64_t due_ns = s ? slave_tick(s, bus.now_ns) : CO_NEVER;

		*next_ns = MIN(*next_ns, due_ns);
		if (s && s->queued &&
		    (!best || slave_peek(s)->can_id < (best->can_id & CAN_EFF_MASK))) {
			best = slave_peek(s);
			*sender = s;
		}
	}
	return best;
}

static enum port_event fake_receive(struct port *port __attribute__((unused)),
				    struct can_frame *frame, uint64_t until_ns,
				    struct error *err __attribute__((unused)))
{
	struct slave *sender;
	struct can_frame wire;
	uint64_t next_ns;
	const struct can_frame *winner = arbitrate(&sender, &next_ns);
	bool arrives;

	if (!winner) {
		assert_int_not_equal(MIN(next_ns, until_ns), CO_NEVER);
		bus.now_ns = MAX(bus.now_ns, MIN(next_ns, until_ns));
		return PORT_NOTHING;
	}
	*frame = *winner;
	wire = *winner;
	if (sender)
		slave_pop(sender);
	else
		bus.queued = false;
	bus.now_ns += FAKE_FRAME_NS;
	if (bus.logged < FAKE_LOG)
		bus.log[bus.logged++] = wire;

	arrives = !bus.fault || bus.fault(&wire);
	for (unsigned int id = 1; id <= CO_MAX_NODE && arrives; id++)
		if (bus.slaves[id] && bus.slaves[id] != sender)
			slave_receive(bus.slaves[id], &wire, bus.now_ns);
	if (!sender)
		return PORT_ECHO;
	*frame = wire;
	return arrives ? PORT_FRAME : PORT_NOTHING;
}

static void fake_tell(struct error *err __maybe_unused, bool fault __maybe_unused, const char *text)
{
	size_t len = strlen(bus.warnings);

	snprintf(bus.warnings + len, sizeof(bus.warnings) - len, "%s", text);
}

int fake_setup(void **state __attribute__((unused)))
{
	memset(&bus, 0, sizeof(bus));
	bus.port = (struct port){ "can0", fake_enqueue, fake_receive, fake_now, NULL, NULL };
	bus.client = (struct client){ .port = &bus.port, .err = &bus.err, .stop = &bus.stop,
				      .timeout_ns = 100 * CO_MS };
	bus.err.tell = fake_tell;
	return 0;
}

int fake_teardown(void **state __attribute__((unused)))
{
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++)
		slave_free(bus.slaves[id]);
	return 0;
}

char *fake_file(const char *sample, const char *extra)
{
	char *path, *text, *whole = NULL;
	size_t size;

	assert_true(asprintf(&path, SOURCE_TREE "Documentation/samples/%s", sample) > 0);
	text = text_read_file(path, 1 << 20, &size, &bus.err);
	assert_non_null(text);
	assert_true(asprintf(&whole, "%.*s%s", (int)size, text, extra) > 0);
	free(text);
	free(path);
	return whole;
}

struct slave *fake_node(unsigned int id, const char *extra)
{
	return fake_node_of("io.eds", id, extra);
}

struct slave *fake_node_of(const char *sample, unsigned int id, const char *extra)
{
	char *text = fake_file(sample, extra);
	struct eds *eds = eds_parse(sample, text, strlen(text), id, &bus.err);

	assert_non_null(eds);
	bus.slaves[id] = slave_create(eds, &bus.err);
	assert_non_null(bus.slaves[id]);
	slave_power_on(bus.slaves[id], bus.now_ns);
	eds_free(eds);
	free(text);
	return bus.slaves[id];
}

uint64_t fake_object(unsigned int node, uint16_t index, uint8_t sub)
{
	return dictionary_number(&bus.slaves[node]->dict, index, sub, UINT64_MAX);
}

uint32_t fake_write(unsigned int node, uint16_t index, uint8_t sub, size_t size, uint64_t value)
{
	struct sdo_transfer t = sdo_writing(node, index, sub, size, value);

	assert_int_equal(client_run(&bus.client, &t, 1, NULL), 0);
	return t.abort;
}

void fake_wait(uint64_t ms)
{
	assert_int_equal(client_listen(&bus.client, 0, ms * CO_MS), 0);
}

struct can_frame fake_frame(const char *text)
{
	struct log_line line = {};
	const char *fault;
	char copy[64];

	snprintf(copy, sizeof(copy), "can0 %s", text);
	fault = log_line_read(&line, copy);
	if (fault)
		fail_msg("%s", fault);
	return line.entry.frame;
}

void fake_send(const char *text)
{
	struct can_frame frame = fake_frame(text);

	assert_int_equal(client_send(&bus.client, &frame), 0);
	fake_wait(5);
}

const char *fake_seen(canid_t id, canid_t mask)
{
	static char text[FAKE_LOG * 26];
	FILE *out = fmemopen(text, sizeof(text), "w");

	text[0] = '\0';
	for (const struct can_frame *f = bus.log; f < bus.log + bus.logged; f++) {
		if ((f->can_id ^ id) & mask)
			continue;
		fprintf(out, "%s%03x#%s", ftell(out) ? " " : "", f->can_id & CAN_EFF_MASK,
			f->can_id & CAN_RTR_FLAG ? "R" : "");
		for (int i = 0; i < f->len && !(f->can_id & CAN_RTR_FLAG); i++)
			fprintf(out, "%02x", f->data[i]);
	}
	fclose(out);
	bus.logged = 0;
	return text;
}

void fake_assert_says(const char *text, const char *part, const char *file, int line)
{
	if (!strstr(text, part))
		_assert_string_equal(text, part, file, line);
}
