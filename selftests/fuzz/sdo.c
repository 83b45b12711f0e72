// SPDX-License-Identifier: GPL-2.0
/*
 * A client and a slave talk, and the input chooses the transfers, drops their
 * frames and slips in its own. Once left alone, they must fall silent.
 */
#include <string.h>

#include "canopen/client/sdo_client.h"
#include "canopen/sim/slave.h"
#include "fuzz.h"

static const char file[] =
	"[1005]\nDataType=7\nDefaultValue=0x80\n[1006]\nDataType=7\n[1017]\nDataType=6\n"
	"[1010sub1]\nDataType=7\n[2000]\nDataType=0x1b\nPDOMapping=1\n[2200]\nDataType=0xf\n"
	"[DeviceInfo]\nCompactPDO=0x17\nNrOfRXPDO=1\nNrOfTXPDO=1\n"
	"[1400Value]\n2=255\n[1800Value]\n2=255\n[1400]\n[1800]\n"
	"[1600]\nDataType=7\nCompactSubObj=2\n[1600sub0]\nDataType=5\nDefaultValue=1\n"
	"[1600Value]\n1=0x20000020\n"
	"[1A00]\nDataType=7\nCompactSubObj=2\n[1A00sub0]\nDataType=5\nDefaultValue=1\n"
	"[1A00Value]\n1=0x20000020\n";
static const canid_t ids[] = { 0x601, 0x601, 0x601, 0x000, 0x080, 0x201, CAN_RTR_FLAG | 0x181 };

struct run {
	const uint8_t *input;
	size_t left;
	struct slave *slave;
	struct sdo_transfer client;
	uint8_t data[2000];
	uint64_t now_ns;
};

static void take(struct run *run, void *to, size_t size)
{
	size_t len = size < run->left ? size : run->left;

	memset(to, 0, size);
	memcpy(to, run->input, len);
	run->input += len;
	run->left -= len;
}

/* Pass one frame on, or lose it. Returns whether there was one. */
static bool relay(struct run *run, bool lose)
{
	struct can_frame frame = { .can_id = 0x601, .len = SDO_LEN };

	if (slave_peek(run->slave)) {
		frame = *slave_peek(run->slave);
		slave_pop(run->slave);
		if (!lose && frame.can_id == 0x581)
			sdo_client_receive(&run->client, frame.data, frame.len);
		return true;
	}
	if (!sdo_client_has_frame(&run->client))
		return false;
	sdo_client_take_frame(&run->client, frame.data);
	if (!lose)
		slave_receive(run->slave, &frame, run->now_ns);
	return true;
}

static void begin(struct run *run, const uint8_t *bytes)
{
	const struct dictionary *dict = &run->slave->dict;
	const struct object *object = &dict->objects[bytes[0] % dict->count];

	run->client = (struct sdo_transfer){
		.node = 1, .index = object->index, .sub = object->sub, .write = bytes[1] & 1,
		.block = bytes[1] & 2, .data = run->data,
		.size = object->type->size ?: le_get(bytes + 2, 2) % sizeof(run->data),
	};
	memcpy(run->data, bytes + 4, 4);
	sdo_client_start(&run->client);
}

static void act(struct run *run)
{
	struct can_frame frame = { .len = SDO_LEN };
	uint8_t action, amount;

	take(run, &action, 1);
	take(run, frame.data, SDO_LEN);
	amount = action >> 3;
	switch (action & 7) {
	case 0:
		begin(run, frame.data);
		break;
	case 1:
		frame.can_id = ids[amount % ARRAY_SIZE(ids)];
		frame.len = frame.can_id ? SDO_LEN : 2;
		slave_receive(run->slave, &frame, run->now_ns);
		break;
	case 2:
		sdo_client_receive(&run->client, frame.data, amount < SDO_LEN ? amount : SDO_LEN);
		break;
	case 3:
		run->now_ns += 1ULL << amount;
		assert(slave_tick(run->slave, run->now_ns) > run->now_ns);
		break;
	default:
		for (unsigned int i = 0; i <= frame.data[0]; i++)
			relay(run, (action & 7) == 4 && !i);
	}
	assert(run->client.size <= sizeof(run->data));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct run run = { .input = data, .left = size };
	static struct eds *eds;
	struct error err = {};

	eds = eds ?: eds_parse("fuzz", file, strlen(file), 1, &err);
	run.slave = slave_create(eds, &err);
	assert(run.slave);
	slave_power_on(run.slave, 0);
	begin(&run, run.data + SDO_LEN);
	while (run.left)
		act(&run);
	for (unsigned int frames = 0; relay(&run, false); frames++)
		assert(frames < 20000);
	slave_free(run.slave);
	return 0;
}
