/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ringbus generic netlink family, link kind and process image.
 * Documentation/netlink/specs/ringbus.yaml describes each attribute.
 */
#ifndef _UAPI_LINUX_RINGBUS_H
#define _UAPI_LINUX_RINGBUS_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define RINGBUS_FAMILY_NAME	"ringbus"
#define RINGBUS_FAMILY_VERSION	1
#define RINGBUS_MCGRP_EVENTS	"events"
#define RINGBUS_LINK_KIND	"ringbus"

#define RINGBUS_ID_MAX		255	/* slaves count from 1; 0 is the master */
#define RINGBUS_RECORD_MAX	1400	/* bytes in one command or feedback */
#define RINGBUS_SIGNALS_MAX	240	/* entries in both of a slave's PDO lists */
#define RINGBUS_EXPORTS_MAX	8	/* CAN buses that one slave offers */
#define RINGBUS_RULES_MAX	16	/* filters of an imported bus; and SDO ranges */

enum {
	IFLA_RINGBUS_UNSPEC,
	IFLA_RINGBUS_ID,	/* u32; a master if absent */

	__IFLA_RINGBUS_MAX,
	IFLA_RINGBUS_MAX = (__IFLA_RINGBUS_MAX - 1)
};

enum ringbus_state {
	RINGBUS_STATE_MISSING,
	RINGBUS_STATE_SAFE,
	RINGBUS_STATE_OPERATIONAL,
	RINGBUS_STATE_UNSUPPORTED,
	RINGBUS_STATE_STOPPED,
	RINGBUS_STATE_RUNNING,
};

/* Why a slave is unsupported. */
enum ringbus_reason {
	RINGBUS_REASON_PROTOCOL,
	RINGBUS_REASON_MTU,
	RINGBUS_REASON_NO_DEVICE,
	RINGBUS_REASON_NO_LISTS,
	RINGBUS_REASON_LISTS_REFUSED,
	RINGBUS_REASON_UNEXPECTED,
};

/* Of the application that claimed a record. One that is gone has ended, or publishes no more. */
enum ringbus_application {
	RINGBUS_APPLICATION_NONE,
	RINGBUS_APPLICATION_RUNNING,
	RINGBUS_APPLICATION_GONE,
};

enum ringbus_topology {
	RINGBUS_TOPOLOGY_UNKNOWN,
	RINGBUS_TOPOLOGY_RING,
	RINGBUS_TOPOLOGY_LINE,
	RINGBUS_TOPOLOGY_SPLIT,
};

enum ringbus_direction {
	RINGBUS_DIRECTION_FORWARD,
	RINGBUS_DIRECTION_REVERSE,
};

enum ringbus_take {
	RINGBUS_TAKE_HEAD,
	RINGBUS_TAKE_TAIL,
};

enum ringbus_grouping {
	RINGBUS_GROUPING_AUTO,
	RINGBUS_GROUPING_OFF,
	RINGBUS_GROUPING_COUNT,
	RINGBUS_GROUPING_LIST,
};

enum ringbus_group_form {
	RINGBUS_GROUP_FORM_SEPARATE,
	RINGBUS_GROUP_FORM_SHARED,
};

enum ringbus_sync {
	RINGBUS_SYNC_OFF,
	RINGBUS_SYNC_ON,
	RINGBUS_SYNC_TIME,
};

enum ringbus_clock_kind {
	RINGBUS_CLOCK_KIND_RING,
	RINGBUS_CLOCK_KIND_TAI,
};

enum ringbus_bus_state {
	RINGBUS_BUS_STATE_WAITING,
	RINGBUS_BUS_STATE_ABSENT,
	RINGBUS_BUS_STATE_REFUSED,
	RINGBUS_BUS_STATE_CONNECTED,
};

enum ringbus_event {
	RINGBUS_EVENT_STATE,
	RINGBUS_EVENT_TOPOLOGY,
	RINGBUS_EVENT_BREAK,
	RINGBUS_EVENT_HEALED,
	RINGBUS_EVENT_REBOOTED,
	RINGBUS_EVENT_DUPLICATE_ID,
	RINGBUS_EVENT_SECOND_MASTER,
	RINGBUS_EVENT_LOSSY,
	RINGBUS_EVENT_ORDER,
	RINGBUS_EVENT_APPLICATION,
	RINGBUS_EVENT_LAPSED,
	RINGBUS_EVENT_LOCKED,
	RINGBUS_EVENT_LOCK_LOST,
};

enum {
	RINGBUS_CMD_NODE_GET = 1,
	RINGBUS_CMD_NODE_SET,
	RINGBUS_CMD_SCAN,
	RINGBUS_CMD_START,
	RINGBUS_CMD_STOP,
	RINGBUS_CMD_SLAVE_GET,
	RINGBUS_CMD_GROUP_GET,
	RINGBUS_CMD_RECORD_GET,
	RINGBUS_CMD_RECORD_SET,
	RINGBUS_CMD_STATS_GET,
	RINGBUS_CMD_STATS_RESET,
	RINGBUS_CMD_EVENT_NTF,
	RINGBUS_CMD_LISTS_SET,
	RINGBUS_CMD_BUS_GET,
	RINGBUS_CMD_BUS_SET,
	RINGBUS_CMD_BUS_DEL,

	__RINGBUS_CMD_MAX,
	RINGBUS_CMD_MAX = (__RINGBUS_CMD_MAX - 1)
};

/* In every message, attribute 1 is the node's interface index. */
enum {
	RINGBUS_A_NODE_IFINDEX = 1,
	RINGBUS_A_NODE_PAD,
	RINGBUS_A_NODE_IFNAME,
	RINGBUS_A_NODE_ID,
	RINGBUS_A_NODE_ETHERTYPE,
	RINGBUS_A_NODE_COMMAND_MAX,
	RINGBUS_A_NODE_FEEDBACK_MAX,
	RINGBUS_A_NODE_CYCLE_NS,
	RINGBUS_A_NODE_WATCHDOG_NS,
	RINGBUS_A_NODE_DIRECTION,
	RINGBUS_A_NODE_TAKE,
	RINGBUS_A_NODE_PRIORITY,
	RINGBUS_A_NODE_CPU,
	RINGBUS_A_NODE_LINK_RATE_BPS,
	RINGBUS_A_NODE_GROUPING,
	RINGBUS_A_NODE_GROUP_COUNT,
	RINGBUS_A_NODE_GROUP_LIST,
	RINGBUS_A_NODE_GROUP_FORM,
	RINGBUS_A_NODE_STATE,
	RINGBUS_A_NODE_PORT_A,
	RINGBUS_A_NODE_PORT_B,
	RINGBUS_A_NODE_TOPOLOGY,
	RINGBUS_A_NODE_REACH_A,
	RINGBUS_A_NODE_BREAK,
	RINGBUS_A_NODE_FRAMES,
	RINGBUS_A_NODE_PLAN,
	RINGBUS_A_NODE_DUPLICATE_ID,
	RINGBUS_A_NODE_SECOND_MASTER,
	RINGBUS_A_NODE_DEVICE,
	RINGBUS_A_NODE_LISTS_TAG,
	RINGBUS_A_NODE_FOREIGN_ETHERTYPE,
	RINGBUS_A_NODE_SLOW_TAPPED,
	RINGBUS_A_NODE_SLOW_SHARED,
	RINGBUS_A_NODE_WATCHDOG_AUTO,
	RINGBUS_A_NODE_EXPECT,
	RINGBUS_A_NODE_LOSSY,
	RINGBUS_A_NODE_APPLICATION,
	RINGBUS_A_NODE_SYNC,
	RINGBUS_A_NODE_SYNC_NS,
	RINGBUS_A_NODE_CLOCK,
	RINGBUS_A_NODE_MOMENT_NS,
	RINGBUS_A_NODE_SYNCHRONISED,
	RINGBUS_A_NODE_CLOCK_ERROR_NS,
	RINGBUS_A_NODE_WIRE_VERSION,
	RINGBUS_A_NODE_OTHER_VERSION_A,
	RINGBUS_A_NODE_OTHER_VERSION_B,
	RINGBUS_A_NODE_SILENT_A,
	RINGBUS_A_NODE_SILENT_B,

	__RINGBUS_A_NODE_MAX,
	RINGBUS_A_NODE_MAX = (__RINGBUS_A_NODE_MAX - 1)
};

enum {
	RINGBUS_A_LINK_FROM = 1,
	RINGBUS_A_LINK_TO,

	__RINGBUS_A_LINK_MAX,
	RINGBUS_A_LINK_MAX = (__RINGBUS_A_LINK_MAX - 1)
};

enum {
	RINGBUS_A_PLAN_PAD = 1,
	RINGBUS_A_PLAN_LINK_RATE_BPS,
	RINGBUS_A_PLAN_HOP_NS,
	RINGBUS_A_PLAN_FRAME_NS,
	RINGBUS_A_PLAN_SHARED_CPU,
	RINGBUS_A_PLAN_RTT_NS,
	RINGBUS_A_PLAN_SAFE_CYCLE_NS,
	RINGBUS_A_PLAN_LOSSLESS_CYCLE_NS,

	__RINGBUS_A_PLAN_MAX,
	RINGBUS_A_PLAN_MAX = (__RINGBUS_A_PLAN_MAX - 1)
};

enum {
	RINGBUS_A_SLAVE_IFINDEX = 1,
	RINGBUS_A_SLAVE_PAD,
	RINGBUS_A_SLAVE_ID,
	RINGBUS_A_SLAVE_STATE,
	RINGBUS_A_SLAVE_POSITION,
	RINGBUS_A_SLAVE_REACHABLE,
	RINGBUS_A_SLAVE_BOOT_ID,
	RINGBUS_A_SLAVE_COMMAND_MAX,
	RINGBUS_A_SLAVE_FEEDBACK_MAX,
	RINGBUS_A_SLAVE_LOST,
	RINGBUS_A_SLAVE_LATE,
	RINGBUS_A_SLAVE_DUPLICATE,
	RINGBUS_A_SLAVE_RESTARTS,
	RINGBUS_A_SLAVE_SIDE_A,
	RINGBUS_A_SLAVE_SIDE_B,
	RINGBUS_A_SLAVE_DEVICE,
	RINGBUS_A_SLAVE_REASON,
	RINGBUS_A_SLAVE_APPLICATION,
	RINGBUS_A_SLAVE_MTU,
	RINGBUS_A_SLAVE_MTU_NODE,
	RINGBUS_A_SLAVE_MTU_PORT,
	RINGBUS_A_SLAVE_SYNCHRONISED,
	RINGBUS_A_SLAVE_CLOCK_ERROR_NS,
	RINGBUS_A_SLAVE_LATE_COMMANDS,
	RINGBUS_A_SLAVE_DAMAGED,

	__RINGBUS_A_SLAVE_MAX,
	RINGBUS_A_SLAVE_MAX = (__RINGBUS_A_SLAVE_MAX - 1)
};

enum {
	RINGBUS_A_PORT_PAD = 1,
	RINGBUS_A_PORT_FRAMES,
	RINGBUS_A_PORT_LOST,
	RINGBUS_A_PORT_LATE,
	RINGBUS_A_PORT_DUPLICATE,
	RINGBUS_A_PORT_MALFORMED,
	RINGBUS_A_PORT_CARRIER_LOSSES,
	RINGBUS_A_PORT_DAMAGED,

	__RINGBUS_A_PORT_MAX,
	RINGBUS_A_PORT_MAX = (__RINGBUS_A_PORT_MAX - 1)
};

enum {
	RINGBUS_A_GROUP_IFINDEX = 1,
	RINGBUS_A_GROUP_PAD,
	RINGBUS_A_GROUP_SLAVES,
	RINGBUS_A_GROUP_CYCLES,
	RINGBUS_A_GROUP_LOST_CYCLES,
	RINGBUS_A_GROUP_RTT_MIN_NS,
	RINGBUS_A_GROUP_RTT_MAX_NS,

	__RINGBUS_A_GROUP_MAX,
	RINGBUS_A_GROUP_MAX = (__RINGBUS_A_GROUP_MAX - 1)
};

enum {
	RINGBUS_A_RECORD_IFINDEX = 1,
	RINGBUS_A_RECORD_ID,
	RINGBUS_A_RECORD_DATA,
	RINGBUS_A_RECORD_VALID,
	RINGBUS_A_RECORD_CYCLE,
	RINGBUS_A_RECORD_SIGNALS,
	RINGBUS_A_RECORD_MASK,
	RINGBUS_A_RECORD_LATE,
	RINGBUS_A_RECORD_ACCESS_FD,

	__RINGBUS_A_RECORD_MAX,
	RINGBUS_A_RECORD_MAX = (__RINGBUS_A_RECORD_MAX - 1)
};

enum {
	RINGBUS_A_STATS_IFINDEX = 1,
	RINGBUS_A_STATS_PAD,
	RINGBUS_A_STATS_CYCLES,
	RINGBUS_A_STATS_LOST_CYCLES,
	RINGBUS_A_STATS_OVERRUNS,
	RINGBUS_A_STATS_RTT_MIN_NS,
	RINGBUS_A_STATS_RTT_P50_NS,
	RINGBUS_A_STATS_RTT_P99_NS,
	RINGBUS_A_STATS_RTT_MAX_NS,
	RINGBUS_A_STATS_RTT_HISTOGRAM,
	RINGBUS_A_STATS_DROPS,
	RINGBUS_A_STATS_PORT_A,
	RINGBUS_A_STATS_PORT_B,
	RINGBUS_A_STATS_SLOW,
	RINGBUS_A_STATS_LATE_COMMANDS,

	__RINGBUS_A_STATS_MAX,
	RINGBUS_A_STATS_MAX = (__RINGBUS_A_STATS_MAX - 1)
};

enum {
	RINGBUS_A_DROP_PAD = 1,
	RINGBUS_A_DROP_TRUNCATED,
	RINGBUS_A_DROP_OVERLONG,
	RINGBUS_A_DROP_VERSION,
	RINGBUS_A_DROP_MALFORMED,
	RINGBUS_A_DROP_STALE,
	RINGBUS_A_DROP_LATE,
	RINGBUS_A_DROP_DUPLICATE,
	RINGBUS_A_DROP_LOOPING,
	RINGBUS_A_DROP_FOREIGN,
	RINGBUS_A_DROP_NO_LINK,
	RINGBUS_A_DROP_NO_MEMORY,
	RINGBUS_A_DROP_DAMAGED,

	__RINGBUS_A_DROP_MAX,
	RINGBUS_A_DROP_MAX = (__RINGBUS_A_DROP_MAX - 1)
};

enum {
	RINGBUS_A_SLOW_PAD = 1,
	RINGBUS_A_SLOW_TAPPED,
	RINGBUS_A_SLOW_SHARED,
	RINGBUS_A_SLOW_UNFORESEEN,

	__RINGBUS_A_SLOW_MAX,
	RINGBUS_A_SLOW_MAX = (__RINGBUS_A_SLOW_MAX - 1)
};

enum {
	RINGBUS_A_EVENT_IFINDEX = 1,
	RINGBUS_A_EVENT_IFNAME,
	RINGBUS_A_EVENT_TYPE,
	RINGBUS_A_EVENT_CYCLE,
	RINGBUS_A_EVENT_ID,
	RINGBUS_A_EVENT_STATE,
	RINGBUS_A_EVENT_TOPOLOGY,
	RINGBUS_A_EVENT_LINK,
	RINGBUS_A_EVENT_SECOND_MASTER,
	RINGBUS_A_EVENT_APPLICATION,

	__RINGBUS_A_EVENT_MAX,
	RINGBUS_A_EVENT_MAX = (__RINGBUS_A_EVENT_MAX - 1)
};

enum {
	RINGBUS_A_DEVICE_VENDOR_ID = 1,
	RINGBUS_A_DEVICE_PRODUCT_CODE,
	RINGBUS_A_DEVICE_REVISION,
	RINGBUS_A_DEVICE_SIGNALS,
	RINGBUS_A_DEVICE_ASSIGNABLE,
	RINGBUS_A_DEVICE_PDOS,
	RINGBUS_A_DEVICE_OFFERS,
	RINGBUS_A_DEVICE_EXCLUSIONS,
	RINGBUS_A_DEVICE_OWN,

	__RINGBUS_A_DEVICE_MAX,
	RINGBUS_A_DEVICE_MAX = (__RINGBUS_A_DEVICE_MAX - 1)
};

enum {
	RINGBUS_A_BUS_IFINDEX = 1,
	RINGBUS_A_BUS_PAD,
	RINGBUS_A_BUS_DEVICE,
	RINGBUS_A_BUS_NAME,
	RINGBUS_A_BUS_ID,
	RINGBUS_A_BUS_REMOTE,
	RINGBUS_A_BUS_MAX_AGE_MS,
	RINGBUS_A_BUS_BUDGET_BPS,
	RINGBUS_A_BUS_FILTERS,
	RINGBUS_A_BUS_SDO_RANGES,
	RINGBUS_A_BUS_DEFERRED,
	RINGBUS_A_BUS_STATE,
	RINGBUS_A_BUS_CONTROLLER,
	RINGBUS_A_BUS_BITRATE,
	RINGBUS_A_BUS_DATA_BITRATE,
	RINGBUS_A_BUS_FD,
	RINGBUS_A_BUS_AGE_LIMIT_MS,
	RINGBUS_A_BUS_RECORD_BYTES,
	RINGBUS_A_BUS_ADVISED_CYCLE_NS,
	RINGBUS_A_BUS_TX_REFUSED,
	RINGBUS_A_BUS_TX_EXPIRED,
	RINGBUS_A_BUS_TX_FAILED,
	RINGBUS_A_BUS_RX_EXPIRED,
	RINGBUS_A_BUS_RX_OVERFLOWS,
	RINGBUS_A_BUS_RX_DROPPED,
	RINGBUS_A_BUS_LISTEN_ONLY,

	__RINGBUS_A_BUS_MAX,
	RINGBUS_A_BUS_MAX = (__RINGBUS_A_BUS_MAX - 1)
};

#define RINGBUS_PDO_FEEDBACK	0x01	/* the device transmits it */
#define RINGBUS_PDO_FIXED	0x02	/* its entries cannot be changed */
#define RINGBUS_PDO_MANDATORY	0x04
#define RINGBUS_PDO_DEFAULT	0x08	/* it is assigned by default */
#define RINGBUS_PDO_MODULAR	0x10	/* it comes with a module, which may be chosen */

/**
 * struct ringbus_pdo - one element of RINGBUS_A_DEVICE_PDOS
 * @index: such as 0x1600; modules of one slot may share it
 * @flags: RINGBUS_PDO_*
 * @entries_max: how many objects may be mapped into it
 * @entries: how many of the offers are its own. Those of all PDOs come first, in order.
 * @reserved: zero
 */
struct ringbus_pdo {
	__u16 index;
	__u8 flags;
	__u8 entries_max;
	__u16 entries;
	__u16 reserved;
};

/**
 * struct ringbus_signal - an entry of a PDO list
 * @pdo: the PDO that it is in; on a CANopen station, RINGBUS_STATION_PDO() of its node
 * @index: its object; below 0x1000 it is padding
 * @subindex: likewise
 * @bits: its length. Signals follow each other without gaps, lowest bit first.
 * @type: its CANopen data type, or 0 if unknown
 * @flags: RINGBUS_PDO_FEEDBACK, or 0 for a part of the command
 * @name: UTF-8, ending with a zero
 */
struct ringbus_signal {
	__u16 pdo;
	__u16 index;
	__u8 subindex;
	__u8 bits;
	__u8 type;
	__u8 flags;
	char name[40];
};

#define RINGBUS_STATION_PDO(node)	(0x8000 | (node))
#define RINGBUS_SIGNAL_NODE(signal)	((signal)->pdo & 0x8000 ? (signal)->pdo & 0x7f : 0)

/**
 * struct ringbus_rtt_bucket - one element of RINGBUS_A_STATS_RTT_HISTOGRAM
 * @count: cycles whose round trip was in the range; empty buckets are left out
 * @min_ns: the start of the range
 * @max_ns: its end, inclusive
 */
struct ringbus_rtt_bucket {
	__u64 count;
	__u32 min_ns;
	__u32 max_ns;
};

/*
 * The process image. Documentation/interfaces.rst has the steps for reading
 * and publishing.
 */
#define RINGBUS_IMAGE_DEVICE	"/dev/ringbus"
#define RINGBUS_IMAGE_VALID	0x0001

/**
 * struct ringbus_image_record - a command or a feedback
 * @serial: in the inbox, the cycle that brought it; in an outbox, a number that
 *	the application changes each time it publishes
 * @epoch: in an outbox, the epoch that the application saw in the inbox
 * @len: bytes used in @data
 * @flags: RINGBUS_IMAGE_VALID
 * @reserved: in an outbox, zero
 * @since: in the inbox, the first cycle that brought this very command; if that
 *	is not known, and for feedback, @serial
 * @data: the application's bytes
 */
struct ringbus_image_record {
	__u32 serial;
	__u32 epoch;
	__u16 len;
	__u16 flags;
	union {
		__u32 reserved;
		__u32 since;
	};
	__u8 data[RINGBUS_RECORD_MAX];
};

/**
 * struct ringbus_inbox_slot - what the kernel tells applications about one node
 * @sequence: counts records; the latest is @records[@sequence & 1]
 * @state: an enum ringbus_state; no record is valid unless it is operational
 * @epoch: changes when all that was published for this slot is void
 * @command_max: the slave's declared maximum
 * @feedback_max: likewise
 * @reserved: zero
 * @records: the latest record and the one being written
 *
 * The inbox is a read-only array of these at offset 0. Slot 0 is this node, and
 * on a slave holds its command. A master has a further slot for each slave ID.
 */
struct ringbus_inbox_slot {
	__u32 sequence;
	__u32 state;
	__u32 epoch;
	__u16 command_max;
	__u16 feedback_max;
	__u32 reserved[4];
	struct ringbus_image_record records[2];
};

/**
 * struct ringbus_outbox - Simpson's four-slot buffer from an application to the kernel
 * @latest: the pair written last
 * @reading: the pair that the kernel uses
 * @index: the record written last in each pair
 * @records: two pairs
 */
struct ringbus_outbox {
	__u32 latest;
	__u32 reading;
	__u32 index[2];
	struct ringbus_image_record records[2][2];
};

/**
 * struct ringbus_commit_outbox - all that can be mapped for a claimed slot
 * @single: for a record that is published by itself
 * @records: for one that is part of a commit. Its file's &struct ringbus_commits
 *	picks among them, and it counts while its @reserved is the serial of @single's.
 */
struct ringbus_commit_outbox {
	struct ringbus_outbox single;
	struct ringbus_image_record records[2][2];
};

/**
 * struct ringbus_commits - one four-slot buffer over all the records that a file has claimed
 * @latest: as in &struct ringbus_outbox
 * @reading: likewise; the kernel chooses once a cycle
 * @index: likewise
 * @time_ns: after RINGBUS_IOC_LEAD, the low bits of CLOCK_MONOTONIC at the last commit
 */
struct ringbus_commits {
	__u32 latest;
	__u32 reading;
	__u32 index[2];
	__u32 time_ns;
};

#define RINGBUS_TIME_KNOWN	0x01	/* the node has the ring's time */
#define RINGBUS_TIME_LOCKED	0x02	/* and follows it closely */
#define RINGBUS_TIME_TAI	0x04	/* it is CLOCK_TAI */
#define RINGBUS_TIME_SYNC	0x08	/* the cycle has a common moment */
#define RINGBUS_TIME_LATE	0x10	/* on a slave, its command came after that */
#define RINGBUS_TIME_LED	0x20	/* on a master, cycles begin just behind the commits */

/**
 * struct ringbus_image_time - the ring's time, and the cycle that was last signalled
 * @raw_ns: a time of CLOCK_MONOTONIC_RAW
 * @ring_ns: the ring's time then, unless that is CLOCK_TAI
 * @moment_ns: the ring's time at which slaves act on @cycle
 * @began_ns: on a master, the ring's time at which @cycle was due to begin
 * @rate: by how much the ring's time is faster than the raw clock, in units of 2^-32
 * @flags: RINGBUS_TIME_*
 * @cycle: its number
 * @period_ns: the cycle time, or 0 if it is not known
 */
struct ringbus_image_time {
	__u64 raw_ns;
	__u64 ring_ns;
	__u64 moment_ns;
	__u64 began_ns;
	__s32 rate;
	__u32 flags;
	__u32 cycle;
	__u32 period_ns;
};

/* Read-only, and read as an inbox slot is. */
struct ringbus_time_slot {
	__u32 sequence;
	__u32 reserved;
	struct ringbus_image_time times[2];
};

/* Where these are mapped from. */
#define RINGBUS_TIME_OFFSET		0xe0000UL
#define RINGBUS_COMMITS_OFFSET		0xf0000UL
#define RINGBUS_OUTBOX_OFFSET(slot)	(((slot) + 1UL) << 20)

/**
 * struct ringbus_attach - the argument of RINGBUS_IOC_ATTACH
 * @ifindex: a node in the caller's network namespace
 * @flags: zero
 * @id: set to the node's ID
 * @slots: set to the length of the inbox
 */
struct ringbus_attach {
	__u32 ifindex;
	__u32 flags;
	__u32 id;
	__u32 slots;
};

/* Bind the file to a node; become the only writer of a slot. */
#define RINGBUS_IOC_ATTACH	_IOWR(0xb9, 0x40, struct ringbus_attach)
#define RINGBUS_IOC_CLAIM	_IOW(0xb9, 0x41, __u32)
/* Have a master's cycles begin that many nanoseconds after the file's commits; 0 ends it. */
#define RINGBUS_IOC_LEAD	_IOW(0xb9, 0x42, __u32)

#endif
