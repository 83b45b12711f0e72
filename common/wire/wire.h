/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The wire format, as in Documentation/protocol.rst. Frames are edited in
 * place, so nothing here is aligned.
 */
#ifndef RINGBUS_WIRE_H
#define RINGBUS_WIRE_H

#include "common/portable.h"

#define RINGBUS_WIRE_VERSION	2
#define RINGBUS_ETHERTYPE	0x88b5

/* Enough for the longest line and back. */
#define RINGBUS_HOP_LIMIT	(2 * RINGBUS_ID_MAX + 2)

/* A list of every slave must fit into one frame. */
#define RINGBUS_MTU_MIN		576
#define RINGBUS_MTU_MAX		9000

#define RINGBUS_WATCHDOG_MAX_US	60000000

/* Every frame goes to this locally administered group address: some switches limit broadcasts. */
#define RINGBUS_MULTICAST	{ 0x03, 0x72, 0x69, 0x6e, 0x67, 0x00 }

enum ringbus_frame_type {
	RINGBUS_T_CYCLE = 1,
	RINGBUS_T_REQUEST,
	RINGBUS_T_RESPONSE,
	RINGBUS_T_PROBE,
	RINGBUS_T_HELLO,
	RINGBUS_T_MAIL,
	RINGBUS_T_CAN,
	RINGBUS_T_ETHER,
	RINGBUS_T_BEACON,
	RINGBUS_T_OFFER,
};

/* The high byte of the flags means the same in every type. */
#define RINGBUS_F_TURNED	0x8000	/* on its way back */
#define RINGBUS_F_BROKEN	0x4000	/* turned early, for want of a link */
#define RINGBUS_F_END		0x2000	/* and that slave has no second port */

/* RINGBUS_T_CYCLE */
#define RINGBUS_F_TAKE_TAIL	0x0001
#define RINGBUS_F_SERVE_BACK	0x0002
#define RINGBUS_F_SHARED	0x0004
#define RINGBUS_F_RESPONSE_START 0x0008
#define RINGBUS_F_RESPONSE_END	0x0010
#define RINGBUS_F_SHRINK	0x0020	/* slaves remove their commands from a shared frame */
#define RINGBUS_F_TIMED		0x0040	/* commands for slaves with a clock begin with a moment */
#define RINGBUS_F_AUDIT		0x0080	/* each node checks every record, to find a bad link */
#define RINGBUS_F_CALL		0x0100	/* to slaves out of reach, with the time that is left */
#define RINGBUS_F_PROVISIONAL	0x0200	/* the master is still choosing the cycle time */

#define RINGBUS_F_BOTH_WAYS	0x0001	/* RINGBUS_T_REQUEST */
#define RINGBUS_F_MASTER	0x0001	/* RINGBUS_T_RESPONSE */
#define RINGBUS_F_VERIFY	0x0001	/* RINGBUS_T_PROBE */
#define RINGBUS_F_LAST		0x0001	/* RINGBUS_T_ETHER */

/**
 * struct ringbus_hdr - what follows the Ethernet header in every frame
 * @version: RINGBUS_WIRE_VERSION
 * @type: an enum ringbus_frame_type
 * @length: bytes from the start of this header to the end of the body
 * @flags: RINGBUS_F_*
 * @hop_limit: counted down by each slave
 * @link_seq: counts the frames sent over this link in this direction
 * @turn: the slave that is to turn the frame round, or did; 0 for none
 * @generation: changes with the layout
 * @position: the bit in the group bitmaps for the next record to be taken
 * @slaves: bits in each of the two group bitmaps, which follow this header
 * @session: chosen at random by the master
 * @watchdog_us: in a cycle frame, how long a slave waits for the next cycle
 * @check: in a frame without records, of all but @hop_limit and @link_seq
 * @cycle: the cycle number; in other types, what pairs a reply with its request
 *
 * @generation, @position and @slaves are zero unless @type is RINGBUS_T_CYCLE.
 */
struct ringbus_hdr {
	u8 version;
	u8 type;
	__be16 length;
	__be16 flags;
	__be16 hop_limit;
	__be16 link_seq;
	u8 turn;
	u8 generation;
	u8 position;
	u8 slaves;
	__be32 session;
	union {
		__be32 watchdog_us;
		__be32 check;
	} __packed;
	__be32 cycle;
} __packed;

static_assert(sizeof(struct ringbus_hdr) == 26, "wire format");

#define RINGBUS_R_FEEDBACK	0x8000
#define RINGBUS_R_VALID		0x4000
#define RINGBUS_R_JOIN		0x2000	/* the slave waits to be admitted */
#define RINGBUS_R_NEWS		0x1000	/* its counters or its application have changed */
#define RINGBUS_R_BACKLOG	0x0800	/* it has Ethernet frames to send */
#define RINGBUS_R_MARK		0x3800	/* in a command instead: changes when it is set anew */
#define RINGBUS_R_LEN		0x07ff

/* A tag precedes its record's data, or follows it under RINGBUS_F_TAKE_TAIL. */
struct ringbus_tag {
	__be32 check;
	__be16 id;
	__be16 flags_len;
} __packed;

static_assert(sizeof(struct ringbus_tag) == 8, "wire format");

/* A moment is the low 32 bits of the ring's time. */
#define RINGBUS_MOMENT_LEN	4

/* RINGBUS_T_REQUEST: the slaves that are to answer, by ID. */
struct ringbus_request {
	u8 flagged[RINGBUS_MAP_BYTES];
} __packed;

static_assert(sizeof(struct ringbus_request) == 32, "wire format");

/* RINGBUS_T_RESPONSE and RINGBUS_T_PROBE: the first node's name, then the slaves met. */
struct ringbus_list {
	char origin[16];
	__be16 ids[];
} __packed;

static_assert(sizeof(struct ringbus_list) == 16, "wire format");

/* A slave without an ID has this entry in a list. */
#define RINGBUS_L_SPARE		0x8000
#define RINGBUS_L_LAST		0x4000	/* only one of its ports has carrier */
#define RINGBUS_L_TAG		0x3fff	/* of its boot ID */

static inline bool ringbus_is_spare(u16 entry)
{
	return entry & RINGBUS_L_SPARE;
}

/**
 * struct ringbus_offer - the body of RINGBUS_T_OFFER
 * @wait: an enum ringbus_spare_wait for all spares; or 0
 * @id: then, for one of them
 * @entry: which has this in the lists
 * @hop_limit: and gets the frame with this
 * @absent: the slaves that are expected and not found, by ID
 */
struct ringbus_offer {
	u8 wait;
	u8 id;
	__be16 entry;
	__be16 hop_limit;
	u8 absent[RINGBUS_MAP_BYTES];
} __packed;

static_assert(sizeof(struct ringbus_offer) == 38, "wire format");

enum ringbus_mail_op {
	RINGBUS_MAIL_IDENTIFY = 1,
	RINGBUS_MAIL_ADMIT,
	RINGBUS_MAIL_COUNTERS,
	RINGBUS_MAIL_UPLOAD,
	RINGBUS_MAIL_DOWNLOAD,
	RINGBUS_MAIL_BUSES,
	RINGBUS_MAIL_NAMES,
	RINGBUS_MAIL_CONTACT,
};

enum ringbus_mail_status {
	RINGBUS_MAIL_OK,
	RINGBUS_MAIL_UNKNOWN,
	RINGBUS_MAIL_REFUSED,
};

/* RINGBUS_T_MAIL. Its data may grow at the end, so readers ignore any excess. */
struct ringbus_mail {
	u8 op;
	u8 status;
	u8 data[];
} __packed;

/* What a small slave may do without */
#define RINGBUS_FEATURE_DEVICE	0x00000001	/* it has PDO lists */
#define RINGBUS_FEATURE_CLOCK	0x00000002	/* it keeps the ring's time, and obeys moments */
#define RINGBUS_FEATURE_NAMES	0x00000004	/* it has lists of its own, with names */
#define RINGBUS_FEATURE_SPARE	0x00000008	/* it has its ID from an offer */

#define RINGBUS_PORT_NAME_LEN	16

/* The reply to RINGBUS_MAIL_IDENTIFY and RINGBUS_MAIL_ADMIT. @mtu_port has the smallest @mtu. */
struct ringbus_identity {
	__be32 boot_id;
	__be32 nonce;
	__be32 host_id;
	__be32 features;
	__be16 command_max;
	__be16 feedback_max;
	__be16 mtu;
	char mtu_port[RINGBUS_PORT_NAME_LEN];
} __packed;

static_assert(sizeof(struct ringbus_identity) == 38, "wire format");

/* The request of RINGBUS_MAIL_ADMIT. */
struct ringbus_admission {
	__be32 boot_id;
	__be32 nonce;
	__be32 cycle;
	__be32 lasts_us;
} __packed;

static_assert(sizeof(struct ringbus_admission) == 16, "wire format");

struct ringbus_product {
	__be32 vendor_id;
	__be32 product_code;
	__be32 revision;
} __packed;

struct ringbus_wire_signal {
	__be16 pdo;
	__be16 index;
	u8 subindex;
	u8 bits;
} __packed;

static_assert(sizeof(struct ringbus_wire_signal) == 6, "wire format");

/* The reply to RINGBUS_MAIL_UPLOAD. The first @commands signals are the command's. */
struct ringbus_wire_lists {
	struct ringbus_product product;
	u8 commands;
	u8 count;
	struct ringbus_wire_signal signals[];
} __packed;

static_assert(sizeof(struct ringbus_wire_lists) == 14, "wire format");

/* RINGBUS_MAIL_NAMES asks with a signal's number (1), and gets these from there on. */
struct ringbus_wire_name {
	u8 type;
	char name[40];
} __packed;

#define RINGBUS_NAMES_IN_A_MAIL	12

/* The reply to RINGBUS_MAIL_CONTACT. */
static_assert(sizeof(struct ringbus_contact) == 50, "wire format");

/* The request of RINGBUS_MAIL_DOWNLOAD. */
struct ringbus_download {
	__be32 nonce;
	u8 lists[];
} __packed;

enum ringbus_counter {
	RINGBUS_C_FRAMES,
	RINGBUS_C_LOST,
	RINGBUS_C_LATE,
	RINGBUS_C_DUPLICATE,
	RINGBUS_C_MALFORMED,
	RINGBUS_C_CARRIER_LOSSES,
	RINGBUS_C_DAMAGED,
	RINGBUS_COUNTERS,
};

struct ringbus_application_news {
	__be32 restart;		/* if not 0, commands are withheld until this is acknowledged */
	u8 state;		/* an enum ringbus_application */
} __packed;

struct ringbus_clock_news {
	__be32 timebase;	/* the one that it is locked to, or 0 */
	__be32 error_ns;
	__be32 late_commands;	/* since its boot */
} __packed;

/**
 * struct ringbus_counters - the reply to RINGBUS_MAIL_COUNTERS
 * @ports: first the one that the request came in by
 * @damaged: frames with a wrong check since the slave's boot, wherever they were damaged
 * @application: the slave's own
 * @clock: zeros without RINGBUS_FEATURE_CLOCK
 */
struct ringbus_counters {
	__be64 ports[RINGBUS_PORTS][RINGBUS_COUNTERS];
	__be32 damaged;
	struct ringbus_application_news application;
	struct ringbus_clock_news clock;
} __packed;

static_assert(sizeof(struct ringbus_counters) == 133, "wire format");

/* What RINGBUS_MAIL_COUNTERS asks with: no command after @cycle is older than @restart. */
struct ringbus_restart_ack {
	__be32 restart;
	__be32 cycle;
} __packed;

/* RINGBUS_T_ETHER: this, and then pieces of Ethernet frames. */
struct ringbus_ether_slot {
	__be16 index;		/* counts the frames to or from one slave in a cycle */
	__be16 grant_frames;	/* to the slave: how many it may answer with */
	__be16 grant_bytes;	/* and the room for pieces in each */
	__be16 backlog;		/* from the slave: the bytes that it has left */
} __packed;

static_assert(sizeof(struct ringbus_ether_slot) == 8, "wire format");

struct ringbus_piece {
	__be16 serial;
	__be16 total;
	__be16 offset;
	__be16 len;
	u8 data[];
} __packed;

static_assert(sizeof(struct ringbus_piece) == 8, "wire format");

#define RINGBUS_BEACON_SETTLED	0x01	/* every link on the way has been measured */
#define RINGBUS_BEACON_TAI	0x02

/**
 * struct ringbus_beacon - the body of RINGBUS_T_BEACON
 * @clock_id: names the sender's free-running clock
 * @sent_ns: by that clock
 * @echo_id: the @clock_id of the last beacon that came in by this port, or 0
 * @echo_sent_ns: its @sent_ns
 * @echo_heard_ns: when it came, by the sender's clock
 * @timebase: names the master's time
 * @ring_ns: that time at @sent_ns
 * @rate: by how much it is faster than the sender's clock; signed, in units of 2^-32
 * @cycle_ns: the master's cycle time
 * @hops: links from the master to the receiver; with 0, all from @timebase on means nothing
 * @flags: RINGBUS_BEACON_*
 */
struct ringbus_beacon {
	__be32 clock_id;
	__be64 sent_ns;
	__be32 echo_id;
	__be64 echo_sent_ns;
	__be64 echo_heard_ns;
	__be32 timebase;
	__be64 ring_ns;
	__be32 rate;
	__be32 cycle_ns;
	u8 hops;
	u8 flags;
} __packed;

static_assert(sizeof(struct ringbus_beacon) == 54, "wire format");

#endif
