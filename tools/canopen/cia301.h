/* SPDX-License-Identifier: GPL-2.0 */
/* The identifiers, objects and codes of CiA 301 that both a master and a node use. */
#ifndef CANOPEN_CIA301_H
#define CANOPEN_CIA301_H

#include <linux/can.h>

#include "profile/cia402.h"
#include "profile/emergency.h"
#include "profile/mapping.h"
#include "util/base.h"
#include "util/format.h"

#define CO_MAX_NODE		127
#define CO_NODES		(CO_MAX_NODE + 1)	/* the size of an array by node ID */
#define CO_MS			1000000ULL
#define CO_NEVER		UINT64_MAX

#define CO_ID_NMT		0x000
#define CO_ID_SYNC		0x080
#define CO_ID_EMCY		0x080
#define CO_ID_TIME		0x100
#define CO_ID_SDO_REPLY		0x580
#define CO_ID_SDO_REQUEST	0x600
#define CO_ID_HEARTBEAT		0x700

#define CO_DEVICE_TYPE		0x1000
#define CO_ERROR_REGISTER	0x1001
#define CO_ERROR_HISTORY	0x1003
#define CO_SYNC_COB_ID		0x1005
#define CO_SYNC_PERIOD_US	0x1006
#define CO_DEVICE_NAME		0x1008
#define CO_SOFTWARE_VERSION	0x100a
#define CO_GUARD_TIME_MS	0x100c
#define CO_LIFE_TIME_FACTOR	0x100d
#define CO_STORE		0x1010
#define CO_RESTORE		0x1011
#define CO_EMCY_COB_ID		0x1014
#define CO_HEARTBEAT_CONSUMER	0x1016
#define CO_HEARTBEAT_MS		0x1017
#define CO_IDENTITY		0x1018
#define CO_SYNC_OVERFLOW	0x1019
#define CO_ERROR_BEHAVIOUR	0x1029

/* The error register of a node that has lost a frame or a heartbeat */
#define ERROR_COMMUNICATION	0x11

#define CO_SIGNATURE_SAVE	0x65766173
#define CO_SIGNATURE_LOAD	0x64616f6c

/* In a PDO's COB-ID, and in SYNC's */
#define COB_ID_INVALID		0x80000000u
#define COB_ID_EXTENDED		0x20000000u
#define COB_ID_NO_RTR		0x40000000u
#define COB_ID_PRODUCER		0x40000000u

enum nmt_command {
	NMT_START = 0x01,
	NMT_STOP = 0x02,
	NMT_ENTER_PREOP = 0x80,
	NMT_RESET_NODE = 0x81,
	NMT_RESET_COMMUNICATION = 0x82,
};

enum nmt_state {
	NMT_UNKNOWN = 0x00,	/* on the wire, a boot-up */
	NMT_STOPPED = 0x04,
	NMT_OPERATIONAL = 0x05,
	NMT_PREOP = 0x7f,
};

#define NMT_TOGGLE 0x80

static inline struct can_frame nmt_frame(unsigned int node, enum nmt_command command)
{
	return (struct can_frame){ .can_id = CO_ID_NMT, .len = 2, .data = { command, node } };
}

static inline struct can_frame guarding_request(unsigned int node)
{
	return (struct can_frame){ .can_id = CAN_RTR_FLAG | (CO_ID_HEARTBEAT + node), .len = 1 };
}

/* The subindexes of a PDO's communication parameter */
enum pdo_sub {
	PDO_COB_ID = 1,
	PDO_TYPE = 2,
	PDO_INHIBIT = 3,
	PDO_EVENT_TIMER = 5,
	PDO_SYNC_START = 6,
};

#define PDO_TYPE_LAST_SYNC	240
#define PDO_TYPE_RTR_SYNC	252
#define PDO_TYPE_RTR_EVENT	253
#define PDO_TYPE_EVENT		254
#define PDO_MAX			512
#define PDO_MAX_OBJECTS		64
#define PDO_MAX_BITS		64
#define PDO_PREDEFINED		4

/* The fields of a mapping entry */
#define MAP_ENTRY(index, sub, bits) ((uint32_t)(index) << 16 | (sub) << 8 | (bits))
#define MAP_INDEX(entry)	((uint16_t)((entry) >> 16))
#define MAP_SUB(entry)		((uint8_t)((entry) >> 8))
#define MAP_BITS(entry)		((uint8_t)(entry))
/* An entry below this index names a data type, and only takes up room. */
#define MAP_FIRST_OBJECT	0x20

/**
 * struct pdo_ref - which PDO
 * @node: its node's ID
 * @dir: seen from that node
 * @number: from 1
 */
struct pdo_ref {
	unsigned int node;
	enum pdo_dir dir;
	unsigned int number;
};

/* PDOs are numbered from 1. */
static inline uint16_t pdo_communication_index(enum pdo_dir dir, unsigned int number)
{
	return (dir == PDO_RX ? 0x1400 : 0x1800) + number - 1;
}

static inline uint16_t pdo_mapping_index(enum pdo_dir dir, unsigned int number)
{
	return pdo_communication_index(dir, number) + 0x200;
}

/* SocketCAN's form of the identifier in a COB-ID */
static inline canid_t cob_id_to_can_id(uint32_t cob_id)
{
	return cob_id & COB_ID_EXTENDED ? CAN_EFF_FLAG | (cob_id & CAN_EFF_MASK) :
					  cob_id & CAN_SFF_MASK;
}

/* As users type it: "1:tpdo2" */
struct text pdo_name(struct pdo_ref ref);
bool pdo_parse_name(const char *text, size_t len, struct pdo_ref *ref);

static inline bool pdo_same(struct pdo_ref a, struct pdo_ref b)
{
	return a.node == b.node && a.dir == b.dir && a.number == b.number;
}

bool pdo_is_among(struct pdo_ref ref, const struct pdo_ref *refs, size_t count);

/* Whether @index is a PDO's communication or mapping parameter, and then whose. */
bool pdo_of_index(unsigned int node, uint16_t index, struct pdo_ref *ref, bool *mapping);

/* The identifier in the predefined connection set, or 0 if it has none there */
canid_t pdo_predefined_id(struct pdo_ref ref);
bool pdo_type_is_legal(enum pdo_dir dir, unsigned int type);

/* CiA 301 keeps these from PDOs. */
bool co_id_is_restricted(canid_t id);

/* The node whose data frame this is in the range above @base, or 0 */
static inline unsigned int co_node_of(canid_t id, canid_t base)
{
	return id > base && id <= base + CO_MAX_NODE ? id - base : 0;
}

const char *nmt_state_name(unsigned int state);

#endif
