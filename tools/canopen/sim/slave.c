// SPDX-License-Identifier: GPL-2.0
/* The simulated slave's life: NMT, heartbeats, SYNC and stored parameters. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "slave.h"
#include "util/base.h"

#define COMMUNICATION_FIRST	0x1000
#define COMMUNICATION_LAST	0x1fff
#define PROFILE_FIRST		0x6000
#define PROFILE_LAST		0x9fff

void slave_emit(struct slave *s, canid_t id, const uint8_t *data, size_t len)
{
	struct can_frame frame = { .can_id = id, .len = len };

	memcpy(frame.data, data, len);
	if (s->queued == SLAVE_QUEUE)
		s->overruns++;
	else
		s->queue[(s->head + s->queued++) % SLAVE_QUEUE] = frame;
}

const struct can_frame *slave_peek(const struct slave *s)
{
	return s->queued ? &s->queue[s->head] : NULL;
}

void slave_pop(struct slave *s)
{
	s->head = (s->head + 1) % SLAVE_QUEUE;
	s->queued--;
}

static void tell_state(struct slave *s, uint8_t state)
{
	slave_emit(s, CO_ID_HEARTBEAT + s->id, &state, 1);
}

static void boot(struct slave *s, uint16_t first, uint16_t last)
{
	dictionary_copy(&s->dict, first, last, COPY_STORED, COPY_LIVE);
	s->state = NMT_PREOP;
	s->server.phase = SERVER_IDLE;
	s->heartbeat_ns = s->now_ns;
	s->sync_ns = s->now_ns;
	s->sync_counter = 0;
	s->guard_toggle = 0;
	slave_pdo_restart(s, 0);
	if (last == UINT16_MAX)
		drive_reset(&s->drive, s->now_ns);
	slave_errors_reset(s);
	tell_state(s, 0);
}

void slave_power_on(struct slave *s, uint64_t now_ns)
{
	s->now_ns = now_ns;
	boot(s, 0, UINT16_MAX);
}

static void bind_common(struct slave *s)
{
	static const uint16_t indexes[COMMON_OBJECTS] = {
		[COMMON_ERROR_REGISTER] = CO_ERROR_REGISTER,
		[COMMON_SYNC_COB_ID] = CO_SYNC_COB_ID,
		[COMMON_SYNC_PERIOD] = CO_SYNC_PERIOD_US,
		[COMMON_GUARD_TIME] = CO_GUARD_TIME_MS,
		[COMMON_LIFE_TIME_FACTOR] = CO_LIFE_TIME_FACTOR,
		[COMMON_HEARTBEAT] = CO_HEARTBEAT_MS,
	};

	for (int i = 0; i < COMMON_OBJECTS; i++)
		s->common[i] = dictionary_find(&s->dict, indexes[i], 0, NULL);
	object_presume(s->common[COMMON_SYNC_COB_ID], CO_ID_SYNC);
	object_presume(dictionary_find(&s->dict, CO_EMCY_COB_ID, 0, NULL), CO_ID_EMCY + s->id);
}

/* Files often have no value there, but a node that can store says so. */
static void offer_storing(struct dictionary *dict)
{
	for (struct object *o = dict->objects; o < dict->objects + dict->count; o++)
		for (int copy = 0; o->index == CO_STORE && o->sub && o->writable &&
		     o->type->size && copy < OBJECT_COPIES; copy++)
			o->copies[copy].data[0] |= 1;
}

struct slave *slave_create(const struct eds *eds, struct error *err)
{
	struct slave *s = checked(calloc(1, sizeof(*s)));

	s->id = eds->node;
	s->server.buffer = checked(malloc(OBJECT_MAX_BYTES));
	if (dictionary_load(&s->dict, eds, err)) {
		slave_free(s);
		return NULL;
	}
	offer_storing(&s->dict);
	bind_common(s);
	slave_pdo_bind(s);
	slave_watch_bind(s);
	drive_bind(&s->drive, &s->dict);
	io_module_bind(&s->io, &s->dict);
	return s;
}

void slave_free(struct slave *s)
{
	if (!s)
		return;
	dictionary_free(&s->dict);
	free(s->server.buffer);
	free(s->pdos);
	free(s->watches);
	free(s);
}

/* Subindex 2 is the communication parameters, 3 the profile's, and any other all. */
static uint32_t store(struct slave *s, const struct object *object, uint32_t signature)
{
	bool save = object->index == CO_STORE;
	uint16_t first = 0, last = UINT16_MAX;

	if (signature != (save ? CO_SIGNATURE_SAVE : CO_SIGNATURE_LOAD))
		return SDO_E_NOT_STORED;
	if (object->sub == 2 || object->sub == 3) {
		first = object->sub == 2 ? COMMUNICATION_FIRST : PROFILE_FIRST;
		last = object->sub == 2 ? COMMUNICATION_LAST : PROFILE_LAST;
	}
	dictionary_copy(&s->dict, first, last, save ? COPY_LIVE : COPY_FILE, COPY_STORED);
	return 0;
}

uint32_t slave_write(struct slave *s, struct object *object, const uint8_t *data, size_t size)
{
	uint32_t value = le_get(data, MIN(size, sizeof(value))), code;

	if ((object->index == CO_STORE || object->index == CO_RESTORE) && object->sub)
		return store(s, object, value);
	code = object_check(object, data, size) ?: slave_pdo_check(s, object, value) ?:
	       slave_watch_check(s, object, value) ?: drive_check(&s->drive, object, value);
	if (code)
		return code;
	object_set(object, COPY_LIVE, data, size);
	if (object->index == CO_HEARTBEAT_MS || object->index == CO_GUARD_TIME_MS ||
	    object->index == CO_LIFE_TIME_FACTOR)
		slave_watch_restart(s, NULL);
	if (object->index == CO_HEARTBEAT_MS)
		s->heartbeat_ns = s->now_ns;
	else if (object->index == CO_SYNC_COB_ID || object->index == CO_SYNC_PERIOD_US)
		s->sync_ns = s->now_ns;
	else if (object->index == CO_HEARTBEAT_CONSUMER)
		slave_watch_restart(s, object);
	else if (object->index)
		slave_pdo_restart(s, object->index);
	drive_obey(&s->drive, s->now_ns);
	return 0;
}

static void obey(struct slave *s, enum nmt_command command)
{
	switch (command) {
	case NMT_START:
		if (s->state != NMT_OPERATIONAL)
			slave_pdo_restart(s, 0);
		s->state = NMT_OPERATIONAL;
		break;
	case NMT_STOP:
		slave_dismissed(s);
		io_module_fall_back(&s->io);
		s->state = NMT_STOPPED;
		s->server.phase = SERVER_IDLE;
		break;
	case NMT_ENTER_PREOP:
		s->state = NMT_PREOP;
		break;
	case NMT_RESET_NODE:
		boot(s, 0, UINT16_MAX);
		break;
	case NMT_RESET_COMMUNICATION:
		boot(s, COMMUNICATION_FIRST, COMMUNICATION_LAST);
		slave_dismissed(s);
		break;
	}
}

static uint32_t sync_cob_id(const struct slave *s)
{
	return object_number_or(s->common[COMMON_SYNC_COB_ID], CO_ID_SYNC);
}

static uint64_t sync_period_ns(const struct slave *s)
{
	return (uint32_t)object_number_or(s->common[COMMON_SYNC_PERIOD], 0) * 1000ULL;
}

static uint64_t heartbeat_period_ns(const struct slave *s)
{
	return (uint32_t)object_number_or(s->common[COMMON_HEARTBEAT], 0) * CO_MS;
}

/* A node that sends heartbeats does not answer guarding. */
static void answer_guarding(struct slave *s)
{
	if (heartbeat_period_ns(s))
		return;
	tell_state(s, s->state | s->guard_toggle);
	s->guard_toggle ^= NMT_TOGGLE;
	slave_watch_hear(s, 0);
}

/* A TPDO shows what the same SYNC has brought into effect. */
static void synchronise(struct slave *s)
{
	slave_pdo_sync(s, PDO_RX);
	drive_sync(&s->drive, s->now_ns, sync_period_ns(s));
	slave_pdo_sync(s, PDO_TX);
}

void slave_receive(struct slave *s, const struct can_frame *frame, uint64_t now_ns)
{
	s->now_ns = now_ns;
	if (frame->can_id == CO_ID_NMT) {
		if (frame->len == 2 && (!frame->data[1] || frame->data[1] == s->id))
			obey(s, frame->data[0]);
	} else if (frame->can_id == (CAN_RTR_FLAG | (CO_ID_HEARTBEAT + s->id))) {
		answer_guarding(s);
	} else if (frame->can_id == CO_ID_SDO_REQUEST + s->id) {
		if (s->state != NMT_STOPPED && frame->len)
			sdo_server_receive(s, frame->data, frame->len);
	} else if (co_node_of(frame->can_id, CO_ID_HEARTBEAT)) {
		slave_watch_hear(s, co_node_of(frame->can_id, CO_ID_HEARTBEAT));
	} else if (s->state == NMT_OPERATIONAL) {
		if (frame->can_id == cob_id_to_can_id(sync_cob_id(s)))
			synchronise(s);
		else
			slave_pdo_receive(s, frame);
	}
}

/* Whether a period has passed since @last_ns, which moves on. Missed ones are not made up. */
static bool period_passed(const struct slave *s, uint64_t *last_ns, uint64_t period_ns)
{
	if (s->now_ns - *last_ns < period_ns)
		return false;
	*last_ns = s->now_ns - (s->now_ns - *last_ns) % period_ns;
	return true;
}

static uint64_t produce_heartbeat(struct slave *s)
{
	uint64_t period_ns = heartbeat_period_ns(s);

	if (!period_ns)
		return CO_NEVER;
	if (period_passed(s, &s->heartbeat_ns, period_ns))
		tell_state(s, s->state);
	return s->heartbeat_ns + period_ns;
}

static uint64_t produce_sync(struct slave *s)
{
	uint64_t period_ns = sync_period_ns(s);

	if (!period_ns || !(sync_cob_id(s) & COB_ID_PRODUCER) || s->state == NMT_STOPPED)
		return CO_NEVER;
	if (period_passed(s, &s->sync_ns, period_ns)) {
		uint8_t overflow = dictionary_number(&s->dict, CO_SYNC_OVERFLOW, 0, 0);

		s->sync_counter = s->sync_counter < overflow ? s->sync_counter + 1 : 1;
		slave_emit(s, cob_id_to_can_id(sync_cob_id(s)), &s->sync_counter, overflow > 1);
		if (s->state == NMT_OPERATIONAL)
			synchronise(s);
	}
	return s->sync_ns + period_ns;
}

uint64_t slave_tick(struct slave *s, uint64_t now_ns)
{
	uint64_t sync_ns, watch_ns, drive_ns, pdo_ns, heartbeat_ns, sdo_ns;

	s->now_ns = now_ns;
	sync_ns = produce_sync(s);
	watch_ns = slave_watch_tick(s);
	drive_ns = drive_tick(&s->drive, now_ns);
	slave_report_errors(s);
	pdo_ns = s->state == NMT_OPERATIONAL ? slave_pdo_tick(s) : CO_NEVER;
	heartbeat_ns = produce_heartbeat(s);
	sdo_ns = sdo_server_tick(s);
	return MIN(MIN(MIN(sync_ns, pdo_ns), MIN(heartbeat_ns, sdo_ns)), MIN(watch_ns, drive_ns));
}

static bool may_change_ids(const struct slave *s, const struct can_frame *frame)
{
	return frame->can_id == CO_ID_NMT ||
	       (frame->can_id == CO_ID_SDO_REQUEST + s->id && frame->data[0] != SDO_UPLOAD);
}

/* As a controller's filters do, these keep other nodes' frames from costing it any time. */
static void set_filters(struct slave *s, struct port *port)
{
	const canid_t exact = CAN_EFF_FLAG | CAN_RTR_FLAG | CAN_EFF_MASK;
	struct can_filter *filters = checked(calloc(s->pdo_count + CO_MAX_NODE + 4,
						    sizeof(*filters)));
	size_t count = 0;

	filters[count++] = (struct can_filter){ CO_ID_NMT, exact };
	filters[count++] = (struct can_filter){ CO_ID_SDO_REQUEST + s->id, exact };
	filters[count++] = (struct can_filter){ CAN_RTR_FLAG | (CO_ID_HEARTBEAT + s->id), exact };
	filters[count++] = (struct can_filter){ cob_id_to_can_id(sync_cob_id(s)), exact };
	for (unsigned int sub = 1; sub <= CO_MAX_NODE; sub++) {
		uint8_t node = dictionary_number(&s->dict, CO_HEARTBEAT_CONSUMER, sub, 0) >> 16;

		if (node)
			filters[count++] = (struct can_filter){ CO_ID_HEARTBEAT + node, exact };
	}
	for (const struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		uint32_t cob_id = object_number(pdo->parameters[PDO_COB_ID]);
		canid_t request = pdo->ref.dir == PDO_TX ? CAN_RTR_FLAG : 0;

		if (!(cob_id & COB_ID_INVALID))
			filters[count++] =
				(struct can_filter){ cob_id_to_can_id(cob_id) | request, exact };
	}
	if (port->accept)
		port->accept(port, filters, count);
	free(filters);
}

int slave_serve(struct slave *s, struct port *port, const atomic_bool *stop, struct error *err)
{
	set_filters(s, port);
	while (!*stop) {
		uint64_t now_ns = port->now(port), until_ns = slave_tick(s, now_ns);
		struct can_frame frame;
		enum port_event event;
		int sent = 1;

		while (s->queued && (sent = port->send(port, slave_peek(s), err)) > 0)
			slave_pop(s);
		if (sent < 0)
			return -1;
		if (!sent)
			until_ns = MIN(until_ns, now_ns + PORT_RETRY_NS);
		event = port->receive(port, &frame, until_ns, err);
		if (event == PORT_FAILED)
			return -1;
		if (event != PORT_FRAME)
			continue;
		slave_receive(s, &frame, port->now(port));
		if (may_change_ids(s, &frame))
			set_filters(s, port);
	}
	return 0;
}
