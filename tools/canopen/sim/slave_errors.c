// SPDX-License-Identifier: GPL-2.0
/* How the simulated slave watches its master, and how it tells of errors. */
#include <sys/param.h>

#include "slave.h"
#include "util/array.h"

#define EMCY_NO_ERROR		0x0000
#define EMCY_COMMUNICATION	0x8100
#define EMCY_MASTER_LOST	0x8130

#define ERROR_GENERIC		0x01

#define ABORT_INCOMPATIBLE	0x06040043

/* The values of CO_ERROR_BEHAVIOUR's first member */
enum {
	ON_ERROR_ENTER_PREOP,
	ON_ERROR_STAY,
	ON_ERROR_STOP,
};

void slave_emergency(struct slave *s, uint16_t code, uint8_t error_register)
{
	uint32_t cob_id = dictionary_number(&s->dict, CO_EMCY_COB_ID, 0, 0) ?: CO_ID_EMCY + s->id;
	uint8_t data[CAN_MAX_DLEN] = { code, code >> 8, error_register };

	if (!(cob_id & COB_ID_INVALID) && s->state != NMT_STOPPED)
		slave_emit(s, cob_id_to_can_id(cob_id), data, sizeof(data));
}

/* Codes from 0x2000, 0x3000 and 0x4000 are of current, voltage and temperature. */
static uint8_t register_bits(uint16_t code)
{
	if (code >> 8 == 0x81 || code >> 8 == 0x82)
		return ERROR_COMMUNICATION;
	if (code >= 0x2000 && code < 0x5000)
		return ERROR_GENERIC | 1 << ((code >> 12) - 1);
	return ERROR_GENERIC;
}

/* Bring the error register up to date. Returns whether an error has gone. */
static bool count_errors(struct slave *s)
{
	unsigned int before = s->error_count;

	s->error_count = s->short_pdos;
	for (size_t i = 0; i < s->watch_count; i++)
		s->error_count += s->watches[i].expired;
	s->error_register = s->error_count ? ERROR_COMMUNICATION : 0;
	for (unsigned int i = 0; i < s->drive.axis_count; i++) {
		if (s->drive.axes[i].fault) {
			s->error_count++;
			s->error_register |= register_bits(s->drive.axes[i].fault);
		}
	}
	if (before || s->error_count)
		object_put(s->common[COMMON_ERROR_REGISTER], s->error_register);
	return s->error_count < before;
}

void slave_raise(struct slave *s, uint16_t code)
{
	count_errors(s);
	slave_emergency(s, code, s->error_register);
}

void slave_report_errors(struct slave *s)
{
	if (count_errors(s))
		slave_emergency(s, EMCY_NO_ERROR, s->error_register);
	for (unsigned int i = 0; s->drive.tripped; i++, s->drive.tripped >>= 1)
		if (s->drive.tripped & 1)
			slave_raise(s, s->drive.axes[i].fault);
}

void slave_dismissed(struct slave *s)
{
	if (drive_abort(&s->drive, s->now_ns, EMCY_COMMUNICATION))
		slave_raise(s, EMCY_COMMUNICATION);
}

void slave_watch_bind(struct slave *s)
{
	array_push(NULL, s->watches, s->watch_count)->entry = NULL;
	for (const struct object *o = s->dict.objects; o < s->dict.objects + s->dict.count; o++)
		if (o->index == CO_HEARTBEAT_CONSUMER && o->sub)
			array_push(NULL, s->watches, s->watch_count)->entry = o;
}

/* An entry has a node ID and a time in milliseconds. Without either it is free: 0. */
static unsigned int watched_node(uint32_t entry)
{
	uint8_t node = entry >> 16;

	return (uint16_t)entry && node <= CO_MAX_NODE ? node : 0;
}

uint32_t slave_watch_check(const struct slave *s, const struct object *object, uint32_t value)
{
	if (object->index != CO_HEARTBEAT_CONSUMER || !watched_node(value))
		return 0;
	for (const struct slave_watch *w = s->watches + 1; w < s->watches + s->watch_count; w++)
		if (w->entry != object &&
		    watched_node(object_number(w->entry)) == watched_node(value))
			return ABORT_INCOMPATIBLE;
	return 0;
}

void slave_watch_restart(struct slave *s, const struct object *entry)
{
	for (struct slave_watch *w = s->watches; w < s->watches + s->watch_count; w++)
		if (w->entry == entry)
			*w = (struct slave_watch){ .entry = entry };
}

void slave_errors_reset(struct slave *s)
{
	for (struct slave_watch *w = s->watches; w < s->watches + s->watch_count; w++)
		*w = (struct slave_watch){ .entry = w->entry };
	count_errors(s);
}

void slave_watch_hear(struct slave *s, unsigned int node)
{
	for (struct slave_watch *w = s->watches; w < s->watches + s->watch_count; w++)
		if (w->entry ? node && node == watched_node(object_number(w->entry)) : !node)
			*w = (struct slave_watch){ w->entry, s->now_ns, .running = true };
}

static uint64_t patience_ns(const struct slave *s, const struct slave_watch *w)
{
	if (w->entry)
		return (uint16_t)object_number(w->entry) * CO_MS;
	return (uint16_t)object_number_or(s->common[COMMON_GUARD_TIME], 0) * CO_MS *
	       (uint8_t)object_number_or(s->common[COMMON_LIFE_TIME_FACTOR], 0);
}

static void lose_master(struct slave *s)
{
	uint64_t behaviour = dictionary_number(&s->dict, CO_ERROR_BEHAVIOUR, 1,
					       ON_ERROR_ENTER_PREOP);

	drive_abort(&s->drive, s->now_ns, EMCY_MASTER_LOST);
	io_module_fall_back(&s->io);
	if (!s->drive.axis_count)
		slave_pdo_fall_back(s);
	slave_raise(s, EMCY_MASTER_LOST);
	if (behaviour == ON_ERROR_STOP)
		s->state = NMT_STOPPED;
	else if (behaviour != ON_ERROR_STAY && s->state == NMT_OPERATIONAL)
		s->state = NMT_PREOP;
}

uint64_t slave_watch_tick(struct slave *s)
{
	uint64_t next_ns = CO_NEVER;

	for (struct slave_watch *w = s->watches; w < s->watches + s->watch_count; w++) {
		uint64_t limit_ns = w->running ? patience_ns(s, w) : 0;

		if (limit_ns && s->now_ns < w->heard_ns + limit_ns) {
			next_ns = MIN(next_ns, w->heard_ns + limit_ns);
		} else if (limit_ns) {
			*w = (struct slave_watch){ w->entry, .expired = true };
			lose_master(s);
		}
	}
	return next_ns;
}
