/* SPDX-License-Identifier: GPL-2.0 */
/* A node's PDOs, as its dictionary sets them up (CiA 301). */
#ifndef CANOPEN_PDO_H
#define CANOPEN_PDO_H

#include <linux/can.h>

#include "eds.h"

#define PDO_MAX			512
#define PDO_MAX_OBJECTS		64
#define COB_ID_INVALID		0x80000000u
#define COB_ID_EXTENDED		0x20000000u

enum pdo_dir {
	PDO_RX,
	PDO_TX,
};

/**
 * struct pdo - one PDO's parameters; each is EDS_NONE where the file has no value
 * @dir: which it is
 * @number: likewise
 * @cob_id: with its flag bits
 * @transmission_type: 0 to 255
 * @inhibit_100us: the least time between two of it
 * @event_timer_ms: the most
 * @mapped_bits: the length of its data
 */
struct pdo {
	enum pdo_dir dir;
	unsigned int number;
	int64_t cob_id;
	int64_t transmission_type;
	int64_t inhibit_100us;
	int64_t event_timer_ms;
	int64_t mapped_bits;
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

static inline bool pdo_is_valid(const struct pdo *pdo)
{
	return pdo->cob_id != EDS_NONE && !(pdo->cob_id & COB_ID_INVALID);
}

/* SocketCAN's form of the identifier in a COB-ID */
static inline canid_t cob_id_to_can_id(uint32_t cob_id)
{
	return cob_id & COB_ID_EXTENDED ? CAN_EFF_FLAG | (cob_id & CAN_EFF_MASK) :
					  cob_id & CAN_SFF_MASK;
}

/* Returns 1, or 0 if the node has no such PDO, or -1. */
int pdo_read(const struct eds *eds, enum pdo_dir dir, unsigned int number, struct pdo *pdo,
	     struct error *err);

#endif
