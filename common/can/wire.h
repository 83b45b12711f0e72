/* SPDX-License-Identifier: GPL-2.0 */
/* The wire format of remote CAN buses, as in Documentation/protocol.rst. */
#ifndef RINGBUS_CAN_WIRE_H
#define RINGBUS_CAN_WIRE_H

#include "common/portable.h"

/* The master has no more frames than this unconfirmed in one class. */
#define RINGBUS_CLASS_WINDOW	256

/* A frame's age does not count its way along the ring, so a record delayed for longer is void. */
#define RINGBUS_LAG_MAX_CYCLES	4

enum ringbus_class {
	RINGBUS_CLASS_CYCLIC,
	RINGBUS_CLASS_SDO,
	RINGBUS_CLASSES,
};

#define RINGBUS_BUS_FD		0x01
#define RINGBUS_BUS_LISTEN_ONLY	0x02

/* A bus as its slave offers it. A bit rate of 0 is unknown. */
struct ringbus_bus_info {
	char name[16];
	__be32 bitrate;
	__be32 data_bitrate;
	u8 flags;
} __packed;

static_assert(sizeof(struct ringbus_bus_info) == 25, "wire format");

/* The reply to RINGBUS_MAIL_BUSES. */
struct ringbus_bus_list {
	u8 count;
	struct ringbus_bus_info buses[];
} __packed;

#define RINGBUS_ORDER_SETUP	0x01	/* a struct ringbus_can_setup follows */
#define RINGBUS_ORDER_OPEN	0x02	/* and the token may be new to the slave */

/* What starts the master's record for a bus. Items follow. */
struct ringbus_can_order {
	__be32 token;			/* names the connection */
	__be32 ack;			/* the slave's next item that the master lacks */
	__be16 first[RINGBUS_CLASSES];	/* the number of each class's first item here */
	__be16 room;			/* the most that the slave's record may hold */
	u8 flags;
	u8 revision;			/* counts the changes of the set-up */
} __packed;

static_assert(sizeof(struct ringbus_can_order) == 16, "wire format");

/* @pairs has the filters, as ID and mask, and then the SDO ranges, as first and last. */
struct ringbus_can_setup {
	struct ringbus_bus_info bus;
	__be16 max_age_ms;
	u8 filters;
	u8 ranges;
	__be32 pairs[][2];
} __packed;

static_assert(sizeof(struct ringbus_can_setup) == 29, "wire format");

#define RINGBUS_REPORT_CLOSED	0x01	/* the slave does not know the token */

/* What starts the slave's record for a bus. Items follow. */
struct ringbus_can_report {
	__be32 token;
	__be32 first;			/* the number of the first item here */
	__be16 ack[RINGBUS_CLASSES];	/* the next item that the slave lacks in each class */
	u8 controller;			/* an enum can_state */
	u8 flags;
	u8 revision;			/* of the set-up that the slave has */
	u8 reserved;
} __packed;

static_assert(sizeof(struct ringbus_can_report) == 16, "wire format");

/* The master sends only frames. A kind that a node does not know is skipped. */
enum ringbus_item_kind {
	RINGBUS_ITEM_FRAME,
	RINGBUS_ITEM_SENT,	/* the master's frame number @value has been on the bus */
	RINGBUS_ITEM_FAILED,	/* or the device has dropped it */
	RINGBUS_ITEM_EXPIRED,	/* or the bus stood still, or it came too late */
	RINGBUS_ITEM_STALE,	/* in place of a received frame that grew too old */
	RINGBUS_ITEM_OVERFLOW,	/* in place of @id received frames that found no room */
	RINGBUS_ITEM_SKIPPED,	/* in place of a received frame that no item can hold */
};

#define RINGBUS_ITEM_KIND	0x0f
#define RINGBUS_ITEM_SDO	0x10	/* its class */
#define RINGBUS_ITEM_FD		0x20
#define RINGBUS_ITEM_BRS	0x40
#define RINGBUS_ITEM_ESI	0x80

struct ringbus_item {
	u8 flags;
	u8 len;		/* of @data; of a classical frame its DLC, which may be over 8 */
	__be16 value;	/* of a cyclic frame from the master: milliseconds left to live */
	__be32 id;	/* with SocketCAN's EFF, RTR and ERR flags */
	u8 data[];
} __packed;

static_assert(sizeof(struct ringbus_item) == 8, "wire format");

#endif
