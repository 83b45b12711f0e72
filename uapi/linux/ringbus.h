/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ringbus link kind, the structs in netlink attributes, and the process image.
 * The generic netlink family's names come from Documentation/netlink/specs/ringbus.yaml,
 * which describes each.
 */
#ifndef _UAPI_LINUX_RINGBUS_H
#define _UAPI_LINUX_RINGBUS_H

#include <linux/ioctl.h>
#include <linux/ringbus_netlink.h>
#include <linux/types.h>

#define RINGBUS_LINK_KIND	"ringbus"

enum {
	IFLA_RINGBUS_UNSPEC,
	IFLA_RINGBUS_ID,	/* u32, up to RINGBUS_ID_AUTO; a master if absent */

	__IFLA_RINGBUS_MAX,
	IFLA_RINGBUS_MAX = (__IFLA_RINGBUS_MAX - 1)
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
 * @index: its object; 0 is padding, as is one below 0x1000 that lacks a subindex or a name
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
 * @watchdog_us: on a slave, the watchdog time that its master last gave; or 0
 * @id: on a slave, its ID; RINGBUS_ID_AUTO until a spare has one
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
	__u32 watchdog_us;
	__u32 id;
	__u32 reserved[2];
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
#define RINGBUS_TIME_PROVISIONAL 0x40	/* on a slave, the cycle time is still being chosen */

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

enum ringbus_tape_kind {
	RINGBUS_TAPE_CYCLE,
	RINGBUS_TAPE_COMMAND,
	RINGBUS_TAPE_FEEDBACK,
};

/**
 * struct ringbus_tape_entry - a cycle's beginning, or a valid record that was sent or taken in it
 * @cycle: its number
 * @len: of the data that follows; for a cycle, CLOCK_MONOTONIC_RAW in nanoseconds as a __u64
 * @id: the slave, or 0
 * @kind: an enum ringbus_tape_kind
 */
struct ringbus_tape_entry {
	__u32 cycle;
	__u16 len;
	__u8 id;
	__u8 kind;
};

#define RINGBUS_TAPE_BYTES		(4U << 20)
#define RINGBUS_TAPE_ENTRY_BYTES(len)	(sizeof(struct ringbus_tape_entry) + (((len) + 7) & ~7))

/**
 * struct ringbus_tape - what a master has exchanged, for those who cannot look at every cycle
 * @head: counts the bytes of whole entries; the next goes to @data[@head % RINGBUS_TAPE_BYTES]
 * @reserved: zero
 * @data: an entry goes on at the beginning where it reaches the end
 */
struct ringbus_tape {
	__u32 head;
	__u32 reserved[15];
	__u8 data[RINGBUS_TAPE_BYTES];
};

/* Where these are mapped from. */
#define RINGBUS_TAPE_OFFSET		0xd0000UL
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

#define RINGBUS_KEY_BYTES	16

/**
 * struct ringbus_contact - how the master's programs reach a slave's station
 * @address: IPv6 link-local, of the slave's device; zeros if that has none
 * @port: TCP; not 0
 * @look_key: opens what only reads
 * @act_key: opens all
 */
struct ringbus_contact {
	__u8 address[16];
	__be16 port;
	__u8 look_key[RINGBUS_KEY_BYTES];
	__u8 act_key[RINGBUS_KEY_BYTES];
};

/* Bind the file to a node; become the only writer of a slot. */
#define RINGBUS_IOC_ATTACH	_IOWR(0xb9, 0x40, struct ringbus_attach)
#define RINGBUS_IOC_CLAIM	_IOW(0xb9, 0x41, __u32)
/* Have a master's cycles begin that many nanoseconds after the file's commits; 0 ends it. */
#define RINGBUS_IOC_LEAD	_IOW(0xb9, 0x42, __u32)
/* With 1, a slave shows commands ahead of their moment while this file claims its feedback. */
#define RINGBUS_IOC_EARLY	_IOW(0xb9, 0x43, __u32)
/* A slave gives this to its master for as long as the file is open. One file at a time can. */
#define RINGBUS_IOC_LISTEN	_IOW(0xb9, 0x44, struct ringbus_contact)

#endif
