// SPDX-License-Identifier: GPL-2.0
/* The simulated slave's PDOs. Their parameters are read from the dictionary at each use. */
#include <sys/param.h>

#include "slave.h"
#include "util/array.h"

#define EMCY_PDO_TOO_SHORT	0x8210

#define VENDOR_FIRST		0x2000
#define VENDOR_LAST		0x5fff

static void look_up(struct slave_pdo *pdo, const struct slave *s, struct pdo_ref ref)
{
	uint16_t index = pdo_communication_index(ref.dir, ref.number);

	pdo->ref = ref;
	for (size_t sub = 0; sub < ARRAY_SIZE(pdo->parameters); sub++)
		pdo->parameters[sub] = dictionary_find(&s->dict, index, sub, NULL);
}

void slave_pdo_bind(struct slave *s)
{
	for (const struct object *o = s->dict.objects; o < s->dict.objects + s->dict.count; o++) {
		struct pdo_ref ref;
		bool mapping;

		if (pdo_of_index(s->id, o->index, &ref, &mapping) && !mapping &&
		    o->sub == PDO_COB_ID)
			look_up(array_push(NULL, s->pdos, s->pdo_count), s, ref);
	}
}

static uint32_t parameter(const struct slave_pdo *pdo, enum pdo_sub sub)
{
	return object_number_or(pdo->parameters[sub], sub == PDO_TYPE ? PDO_TYPE_EVENT : 0);
}

static uint32_t cob_id(const struct slave *s, struct pdo_ref ref)
{
	return dictionary_number(&s->dict, pdo_communication_index(ref.dir, ref.number), PDO_COB_ID,
				 COB_ID_INVALID);
}

static uint32_t mapped(const struct slave *s, struct pdo_ref ref, uint8_t sub)
{
	return dictionary_number(&s->dict, pdo_mapping_index(ref.dir, ref.number), sub, 0);
}

static bool exists(const struct slave *s, struct pdo_ref ref)
{
	return !(cob_id(s, ref) & COB_ID_INVALID);
}

static unsigned int mapped_bits(const struct slave *s, struct pdo_ref ref, unsigned int count)
{
	unsigned int bits = 0;

	for (unsigned int sub = 1; sub <= MIN(count, PDO_MAX_OBJECTS); sub++)
		bits += MAP_BITS(mapped(s, ref, sub));
	return bits;
}

static uint32_t check_entry(const struct slave *s, enum pdo_dir dir, uint32_t entry)
{
	const struct object *object;

	if (MAP_INDEX(entry) < MAP_FIRST_OBJECT)
		return dir == PDO_RX && MAP_INDEX(entry) && MAP_BITS(entry) ? 0 : SDO_E_UNMAPPABLE;
	object = dictionary_find(&s->dict, MAP_INDEX(entry), MAP_SUB(entry), NULL);
	if (!object)
		return SDO_E_NO_OBJECT;
	if (!object->mappable[dir] || !MAP_BITS(entry) || MAP_BITS(entry) > 8 * object->type->size)
		return SDO_E_UNMAPPABLE;
	return 0;
}

static uint32_t check_mapping(const struct slave *s, struct pdo_ref ref, uint8_t sub,
			      uint32_t value)
{
	if (exists(s, ref) || (sub && mapped(s, ref, 0)))
		return SDO_E_ACCESS;
	if (sub)
		return value ? check_entry(s, ref.dir, value) : 0;
	if (value > PDO_MAX_OBJECTS ||
	    !dictionary_find(&s->dict, pdo_mapping_index(ref.dir, ref.number), value, NULL))
		return SDO_E_PDO_LENGTH;
	for (unsigned int i = 1; i <= value; i++) {
		uint32_t code = check_entry(s, ref.dir, mapped(s, ref, i));

		if (code)
			return code;
	}
	return mapped_bits(s, ref, value) > PDO_MAX_BITS ? SDO_E_PDO_LENGTH : 0;
}

static bool cob_id_is_allowed(const struct slave *s, struct pdo_ref ref, uint32_t value)
{
	canid_t id = cob_id_to_can_id(value);

	if (!(value & COB_ID_EXTENDED) && value & CAN_EFF_MASK & ~CAN_SFF_MASK)
		return false;
	if (value & COB_ID_INVALID)
		return true;
	if (exists(s, ref))
		return id == cob_id_to_can_id(cob_id(s, ref));
	return !co_id_is_restricted(id);
}

uint32_t slave_pdo_check(const struct slave *s, const struct object *object, uint32_t value)
{
	struct pdo_ref ref;
	bool mapping, allowed = true;

	if (!pdo_of_index(s->id, object->index, &ref, &mapping))
		return 0;
	if (mapping)
		return check_mapping(s, ref, object->sub, value);
	if (object->sub == PDO_COB_ID)
		allowed = cob_id_is_allowed(s, ref, value);
	else if (object->sub == PDO_TYPE)
		allowed = pdo_type_is_legal(ref.dir, value);
	else if (object->sub == PDO_INHIBIT || object->sub == PDO_SYNC_START)
		allowed = !exists(s, ref) || value == object_number(object);
	return allowed ? 0 : SDO_E_VALUE;
}

/* Its length in bytes, or 0 if it is switched off or its mapping is unusable */
static unsigned int length(const struct slave *s, struct pdo_ref ref)
{
	unsigned int count = exists(s, ref) ? mapped(s, ref, 0) : 0;
	unsigned int bits = mapped_bits(s, ref, count);

	return count <= PDO_MAX_OBJECTS && bits <= PDO_MAX_BITS ? (bits + 7) / 8 : 0;
}

/* Move a usable PDO's data between @data and the objects: in for an RPDO, else out. */
static uint64_t move(struct slave *s, struct pdo_ref ref, uint64_t data)
{
	unsigned int count = mapped(s, ref, 0), at = 0;

	for (unsigned int sub = 1; sub <= count && at < PDO_MAX_BITS; sub++) {
		uint32_t entry = mapped(s, ref, sub);
		struct object *o = dictionary_find(&s->dict, MAP_INDEX(entry), MAP_SUB(entry),
						   NULL);

		if (o && o->index >= MAP_FIRST_OBJECT && ref.dir == PDO_TX)
			data |= low_bits(object_number(o), MAP_BITS(entry)) << at;
		else if (o && o->index >= MAP_FIRST_OBJECT)
			object_put(o, low_bits(data >> at, MAP_BITS(entry)));
		at += MAP_BITS(entry);
	}
	return data;
}

static bool runs(const struct slave *s, const struct slave_pdo *pdo, enum pdo_dir dir)
{
	return pdo->ref.dir == dir && !(parameter(pdo, PDO_COB_ID) & COB_ID_INVALID) &&
	       length(s, pdo->ref);
}

/* The bits of a usable TPDO whose change is an event */
static uint64_t event_bits(const struct slave *s, struct pdo_ref ref)
{
	unsigned int count = mapped(s, ref, 0), at = 0;
	uint64_t bits = 0;

	for (unsigned int sub = 1; sub <= count && at < PDO_MAX_BITS; sub++) {
		uint32_t entry = mapped(s, ref, sub);

		if (io_module_raises_event(&s->io, MAP_INDEX(entry)))
			bits |= low_bits(UINT64_MAX, MAP_BITS(entry)) << at;
		at += MAP_BITS(entry);
	}
	return bits;
}

static void sample(struct slave *s, struct slave_pdo *pdo)
{
	uint64_t data = move(s, pdo->ref, 0);
	uint64_t changed = pdo->sampled ? data ^ pdo->data : UINT64_MAX;

	pdo->due |= changed && changed & event_bits(s, pdo->ref);
	pdo->sampled = true;
	pdo->data = data;
	pdo->frame.can_id = cob_id_to_can_id(parameter(pdo, PDO_COB_ID));
	pdo->frame.len = length(s, pdo->ref);
	le_put(pdo->frame.data, CAN_MAX_DLEN, data);
}

static void transmit(struct slave *s, struct slave_pdo *pdo)
{
	slave_emit(s, pdo->frame.can_id, pdo->frame.data, pdo->frame.len);
	pdo->due = false;
	pdo->syncs = 0;
	pdo->sent_ns = s->now_ns;
	pdo->inhibited_ns = s->now_ns + parameter(pdo, PDO_INHIBIT) * 100000ULL;
}

static void judge_length(struct slave *s, struct slave_pdo *pdo, bool too_short)
{
	if (too_short == pdo->too_short)
		return;
	pdo->too_short = too_short;
	s->short_pdos += too_short ? 1 : -1;
	if (too_short)
		slave_raise(s, EMCY_PDO_TOO_SHORT);
}

void slave_pdo_restart(struct slave *s, uint16_t index)
{
	for (struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		if (index && index != pdo_communication_index(pdo->ref.dir, pdo->ref.number))
			continue;
		judge_length(s, pdo, false);
		*pdo = (struct slave_pdo){ .ref = pdo->ref, .sent_ns = s->now_ns };
		look_up(pdo, s, pdo->ref);
	}
}

void slave_pdo_fall_back(struct slave *s)
{
	for (const struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		unsigned int count = runs(s, pdo, PDO_RX) ? mapped(s, pdo->ref, 0) : 0;

		for (unsigned int sub = 1; sub <= count; sub++) {
			uint32_t entry = mapped(s, pdo->ref, sub);
			struct object *o = dictionary_find(&s->dict, MAP_INDEX(entry),
							   MAP_SUB(entry), NULL);

			if (o && o->index >= VENDOR_FIRST && o->index <= VENDOR_LAST)
				object_put(o, le_get(o->copies[COPY_STORED].data, o->type->size));
		}
	}
}

static void consume(struct slave *s, struct slave_pdo *pdo, const struct can_frame *frame)
{
	judge_length(s, pdo, frame->len < length(s, pdo->ref));
	if (pdo->too_short)
		return;
	if (parameter(pdo, PDO_TYPE) <= PDO_TYPE_LAST_SYNC) {
		pdo->frame = *frame;
		pdo->pending = true;
	} else {
		move(s, pdo->ref, le_get(frame->data, frame->len));
		drive_obey(&s->drive, s->now_ns);
	}
}

static void answer_request(struct slave *s, struct slave_pdo *pdo)
{
	unsigned int type = parameter(pdo, PDO_TYPE);

	if (parameter(pdo, PDO_COB_ID) & COB_ID_NO_RTR)
		return;
	if (type >= PDO_TYPE_RTR_EVENT)
		sample(s, pdo);
	if (type >= PDO_TYPE_RTR_EVENT || pdo->pending)
		transmit(s, pdo);
}

void slave_pdo_receive(struct slave *s, const struct can_frame *frame)
{
	for (struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		canid_t id = cob_id_to_can_id(parameter(pdo, PDO_COB_ID));

		if (frame->can_id == id && runs(s, pdo, PDO_RX))
			consume(s, pdo, frame);
		else if (frame->can_id == (id | CAN_RTR_FLAG) && runs(s, pdo, PDO_TX))
			answer_request(s, pdo);
	}
}

void slave_pdo_sync(struct slave *s, enum pdo_dir dir)
{
	for (struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		unsigned int type;

		if (pdo->ref.dir != dir)
			continue;
		type = parameter(pdo, PDO_TYPE);
		if (pdo->pending && runs(s, pdo, PDO_RX)) {
			move(s, pdo->ref, le_get(pdo->frame.data, pdo->frame.len));
			pdo->pending = false;
		} else if (type <= PDO_TYPE_RTR_SYNC && runs(s, pdo, PDO_TX)) {
			sample(s, pdo);
			pdo->pending = type == PDO_TYPE_RTR_SYNC;
			if (type ? type <= PDO_TYPE_LAST_SYNC && ++pdo->syncs >= type : pdo->due)
				transmit(s, pdo);
		}
	}
}

static uint64_t next_event_ns(const struct slave_pdo *pdo)
{
	uint64_t timer_ns = parameter(pdo, PDO_EVENT_TIMER) * CO_MS;

	if (pdo->due)
		return pdo->inhibited_ns;
	return timer_ns ? MAX(pdo->sent_ns + timer_ns, pdo->inhibited_ns) : CO_NEVER;
}

uint64_t slave_pdo_tick(struct slave *s)
{
	uint64_t next_ns = CO_NEVER;

	for (struct slave_pdo *pdo = s->pdos; pdo < s->pdos + s->pdo_count; pdo++) {
		if (pdo->ref.dir != PDO_TX || parameter(pdo, PDO_TYPE) < PDO_TYPE_EVENT ||
		    !runs(s, pdo, PDO_TX))
			continue;
		sample(s, pdo);
		if (next_event_ns(pdo) <= s->now_ns)
			transmit(s, pdo);
		next_ns = MIN(next_ns, next_event_ns(pdo));
	}
	return next_ns;
}
