/* SPDX-License-Identifier: LGPL-2.1 */
/*
 * libringbus: exchange process data with a ringbus node.
 *
 * Unless said otherwise, a call returns 0 or more, or a negative errno. Calls
 * marked "real-time" make no system call, take no lock and touch only memory
 * that is already mapped.
 *
 * Threads may share a handle for real-time calls, as long as only one of them
 * publishes for any one ID, and only one at all from ringbus_begin() to
 * ringbus_commit(). The other calls are for one thread at a time.
 */
#ifndef LIBRINGBUS_H
#define LIBRINGBUS_H

#include <linux/ringbus.h>
#include <stddef.h>
#include <stdint.h>

#include "ringbus_axis.h"
#include "ringbus_param.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As an ID: the node itself. On a slave its own ID means the same. */
#define RINGBUS_SELF 0

struct ringbus;

/**
 * struct ringbus_sample - what ringbus_read() tells about a record
 * @cycle: the cycle that brought it
 * @len: its length in bytes
 * @valid: 1 if the data may be acted on; if 0, the data is all zeros
 */
struct ringbus_sample {
	uint32_t cycle;
	uint16_t len;
	uint16_t valid;
};

/**
 * ringbus_open() - map a node's process image. Blocks.
 * @bus: set to the new handle
 * @device: the node's name, such as "ring0"
 *
 * Return: -ENODEV if there is no such node, -EACCES without access to /dev/ringbus.
 */
int ringbus_open(struct ringbus **bus, const char *device);

/* Release a handle, or NULL. What it published turns invalid. Blocks. */
void ringbus_close(struct ringbus *bus);

/* The node's ID; 0 on a master, and RINGBUS_ID_AUTO until a spare has one. Real-time. */
int ringbus_id(const struct ringbus *bus);

/**
 * ringbus_slaves() - list a master's slaves in cable order, missing ones too. Blocks.
 * @bus: a master
 * @ids: gets the first @size of them
 * @size: the length of @ids
 *
 * Return: how many there are.
 */
int ringbus_slaves(struct ringbus *bus, unsigned int *ids, size_t size);

/* As "ringctl start" and "ringctl stop"; they need CAP_NET_ADMIN. Both block. */
int ringbus_start(struct ringbus *bus);
int ringbus_stop(struct ringbus *bus);

/* In words, why _slaves(), _start(), _stop(), _find(), _list_signals() or _declare() failed. */
const char *ringbus_error(const struct ringbus *bus);

/**
 * ringbus_claim() - become the only writer of a record. Blocks.
 * @bus: the node
 * @id: on a master, the slave whose command it is; on a slave, RINGBUS_SELF
 *
 * This discards a value set by "ringctl write".
 *
 * Return: -EBUSY if another handle has it.
 */
int ringbus_claim(struct ringbus *bus, unsigned int id);

/**
 * ringbus_wait() - sleep until the next cycle, or a change of the node's state
 * @bus: the node
 * @timeout_ms: 0 to only look, -1 for no limit
 *
 * A master's cycle is signalled when its last feedback is in or is no longer
 * waited for; a slave's when its command is in, or with sync at the cycle's moment.
 * This is the one system call of a real-time loop.
 *
 * Return: how many signals there were since the last call; 0 on timeout; -EINTR;
 * -ENODEV once the node has been deleted.
 */
int ringbus_wait(struct ringbus *bus, int timeout_ms);

/* A descriptor that polls readable when ringbus_wait() would not sleep. Real-time. */
int ringbus_fd(const struct ringbus *bus);

/* The enum ringbus_state of the node, or of one of a master's slaves. Real-time. */
int ringbus_state(const struct ringbus *bus, unsigned int id);

/**
 * ringbus_read() - copy the latest record that the node received. Real-time.
 * @bus: the node
 * @id: on a master, the slave whose feedback it is; on a slave, RINGBUS_SELF
 * @data: gets the record, and zeros after it
 * @size: the size of @data
 * @sample: gets its length, validity and cycle
 *
 * Return: -EMSGSIZE if the record is longer than @size; it then reads as invalid.
 */
int ringbus_read(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		 struct ringbus_sample *sample);

/**
 * ringbus_read_since() - as ringbus_read(), and tell a new command from a repeated one. Real-time.
 * @bus: the node
 * @id: as for ringbus_read()
 * @data: likewise
 * @size: likewise
 * @sample: likewise
 * @since: gets the first cycle that brought this command
 *
 * @since changes each time the master publishes, even the same bytes. For feedback
 * it is the sample's cycle.
 *
 * Return: as ringbus_read().
 */
int ringbus_read_since(const struct ringbus *bus, unsigned int id, void *data, size_t size,
		       struct ringbus_sample *sample, uint32_t *since);

/**
 * struct ringbus_reading - one slave's part in ringbus_read_all()
 * @id: the slave
 * @data: gets its feedback, and zeros after it
 * @size: the size of @data
 * @sample: gets its length, validity and cycle
 */
struct ringbus_reading {
	unsigned int id;
	void *data;
	size_t size;
	struct ringbus_sample sample;
};

/**
 * ringbus_read_all() - copy several slaves' feedback of one and the same cycle. Real-time.
 * @bus: a master
 * @readings: which slaves, and where to
 * @count: how many
 *
 * The cycle is the last that was signalled, even if a part of the next is in
 * already. Feedback that it did not bring reads as invalid.
 *
 * Return: -EMSGSIZE if a record is longer than its buffer; the others are read.
 */
int ringbus_read_all(const struct ringbus *bus, struct ringbus_reading *readings, size_t count);

/**
 * ringbus_publish() - set a claimed record for the coming cycles. Real-time.
 * @bus: the node
 * @id: as for ringbus_claim()
 * @data: the record, or NULL to make it invalid
 * @len: its length
 *
 * The record turns invalid unless it is published again within the watchdog time,
 * and the application then counts as restarted.
 *
 * Return: -ESTALE, once and with nothing published, if the slave has been safe,
 * rebooted or replaced since the claim or the last call, or if its application or
 * this one has restarted. Its command stays invalid until the next call, so decide
 * first whether it may move again.
 * On a slave it means new PDO lists. -EMSGSIZE if @len is over the slave's maximum,
 * -EPERM if the record is not claimed, -ENODEV once the node has been deleted.
 */
int ringbus_publish(struct ringbus *bus, unsigned int id, const void *data, size_t len);

/**
 * ringbus_begin() - set aside what is published from here on. Real-time.
 * @bus: the node
 *
 * Cycles go on with the earlier records for as long as those last.
 *
 * Return: -EALREADY if that has begun already.
 */
int ringbus_begin(struct ringbus *bus);

/**
 * ringbus_commit() - send all that was published since ringbus_begin() in one cycle. Real-time.
 * @bus: the node
 *
 * A record whose ringbus_publish() failed is no part of it. To send none then,
 * call ringbus_cancel() instead.
 *
 * Return: -EINVAL if nothing has begun.
 */
int ringbus_commit(struct ringbus *bus);

/* Forget what was published since ringbus_begin(). Real-time. */
void ringbus_cancel(struct ringbus *bus);

/**
 * ringbus_lead() - have cycles begin just after this handle's commits. Blocks.
 * @bus: a master
 * @margin_ns: how long after; more than twice the commits' jitter. 0 ends it.
 *
 * For an application with a timer of its own, of the ring's cycle time or a multiple.
 * The phase gets there within 100 commits, and RINGBUS_TIME_LED then says so.
 *
 * Return: -EBUSY if another handle leads, -ERANGE if @margin_ns is over half a cycle.
 */
int ringbus_lead(struct ringbus *bus, uint32_t margin_ns);

/**
 * ringbus_early() - get each command as it comes, ahead of its moment. Blocks.
 * @bus: a slave whose feedback this handle has claimed
 * @early: 1, or 0 to end it
 *
 * For an application that needs time to get a command ready, and waits for the moment of
 * ringbus_read_timing() by itself. It holds for all who read the slave, until the claim ends.
 *
 * Return: -EPERM without the claim, -EINVAL on a master.
 */
int ringbus_early(struct ringbus *bus, int early);

/* On a slave, the watchdog time that its master gave; -ENODATA before the first. Real-time. */
int ringbus_watchdog_us(const struct ringbus *bus);

/**
 * ringbus_time() - the ring's time in nanoseconds. Real-time.
 * @bus: the node
 *
 * It starts anywhere, unless it is CLOCK_TAI. A slave has it only with sync.
 *
 * Return: the time, or -ENODATA if the node does not have it.
 */
int64_t ringbus_time(const struct ringbus *bus);

/**
 * struct ringbus_timing - the cycle that was last signalled
 * @moment_ns: the ring's time at which slaves act on it, with RINGBUS_TIME_SYNC
 * @began_ns: on a master, the ring's time at which it was due to begin
 * @cycle: its number; 0 on a slave without sync
 * @period_ns: the cycle time; 0 if the node does not have the ring's time
 * @flags: RINGBUS_TIME_* of linux/ringbus.h, such as _LATE and _LOCKED
 * @reserved: zero
 */
struct ringbus_timing {
	int64_t moment_ns;
	int64_t began_ns;
	uint32_t cycle;
	uint32_t period_ns;
	uint32_t flags;
	uint32_t reserved;
};

/* Fill @timing. Real-time. */
int ringbus_read_timing(const struct ringbus *bus, struct ringbus_timing *timing);

/**
 * ringbus_restarted() - whether what was known of a claimed record is void. Real-time.
 * @bus: the node
 * @id: as for ringbus_claim()
 *
 * On a master, the slave has restarted; on a slave, it has been given other PDO
 * lists. Look any objects up again. This lasts until ringbus_publish() has
 * reported it.
 *
 * Return: 1 if so, else 0.
 */
int ringbus_restarted(const struct ringbus *bus, unsigned int id);

enum ringbus_record_kind {
	RINGBUS_COMMAND,
	RINGBUS_FEEDBACK,
};

/**
 * struct ringbus_place - where an object is in a record
 * @offset: in bits, from the lowest of the first byte
 * @bits: its length
 * @type: its CANopen data type, or 0 if unknown
 * @record_len: the length of the whole record, in bytes
 */
struct ringbus_place {
	uint16_t offset;
	uint16_t bits;
	uint16_t type;
	uint16_t record_len;
};

/* For ringbus_find(): an object of one node of a CANopen station. */
#define RINGBUS_OBJECT(node, index) ((unsigned int)(node) << 16 | (index))

/**
 * ringbus_find() - look an object up in a slave's PDO lists. Blocks.
 * @bus: the node
 * @id: on a master, the slave; on a slave, RINGBUS_SELF
 * @kind: which of its records
 * @index: the object; on a CANopen station of the first node that has it, or RINGBUS_OBJECT()
 * @subindex: likewise; 0 also finds an object that the list has just once
 * @place: set to where it is; on failure, to a place with no bits
 *
 * Return: -ENOENT if the list lacks it, -ENODATA if the slave has no lists.
 */
int ringbus_find(struct ringbus *bus, unsigned int id, enum ringbus_record_kind kind,
		 unsigned int index, unsigned int subindex, struct ringbus_place *place);

/**
 * ringbus_list_signals() - list a slave's signals, with their names and types. Blocks.
 * @bus: the node
 * @id: as for ringbus_find()
 * @signals: gets the first @size of them, padding too, in the order of their records
 * @size: the length of @signals; RINGBUS_SIGNALS_MAX is enough
 *
 * Return: how many there are; 0 if the slave has no lists.
 */
int ringbus_list_signals(struct ringbus *bus, unsigned int id, struct ringbus_signal *signals,
			 size_t size);

/* The usual data types of a signal */
enum ringbus_type {
	RINGBUS_BOOL = 0x01,
	RINGBUS_I8 = 0x02,
	RINGBUS_I16 = 0x03,
	RINGBUS_I32 = 0x04,
	RINGBUS_U8 = 0x05,
	RINGBUS_U16 = 0x06,
	RINGBUS_U32 = 0x07,
	RINGBUS_F32 = 0x08,
	RINGBUS_F64 = 0x11,
	RINGBUS_I64 = 0x15,
	RINGBUS_U64 = 0x1b,
};

/**
 * struct ringbus_device_id - what a slave says that it is
 * @vendor_id: as in CANopen's object 0x1018
 * @product_code: likewise
 * @revision: likewise
 */
struct ringbus_device_id {
	uint32_t vendor_id;
	uint32_t product_code;
	uint32_t revision;
};

/**
 * ringbus_declare() - claim a slave's feedback, and give its records named signals. Blocks.
 * @bus: a slave
 * @signals: in any order of directions. Each needs its name, its type, and in its flags
 *	RINGBUS_PDO_FEEDBACK if it is no part of the command. Where they are zero, the bits are
 *	those of the type, and the index is 0x2000 plus its position here.
 * @count: how many; at most RINGBUS_SIGNALS_MAX
 * @id: or NULL for zeros
 * @places: gets where each signal is in its record; may be NULL
 *
 * The master learns them from the slave, and needs no file. The slave's maxima grow to fit.
 * This needs CAP_NET_ADMIN.
 *
 * Return: -EBUSY if another handle has the feedback, -EINVAL for a fault in @signals.
 * ringbus_error() then names it, and the slave keeps the signals that it had.
 */
int ringbus_declare(struct ringbus *bus, const struct ringbus_signal *signals, size_t count,
		    const struct ringbus_device_id *id, struct ringbus_place *places);

/**
 * ringbus_delay() - how far the feedback of a station's node is behind its command. Blocks.
 * @bus: a master
 * @id: the slave
 * @node: of its CANopen buses
 *
 * That is the most cycles from the one in which a command is published to the one whose
 * feedback the node gave on taking it. A real-time loop reads it from the feedback, where it
 * is the node's object 0xff00:4.
 *
 * Return: the cycles; -ENODATA while the node does not run; -ENOENT if there is no such node.
 */
int ringbus_delay(struct ringbus *bus, unsigned int id, unsigned int node);

/**
 * ringbus_rest() - make a command that leaves a slave as it is. Real-time.
 * @signals: from ringbus_list_signals()
 * @count: how many
 * @feedback: the slave's latest, or NULL if that is not valid
 * @command: gets the record
 *
 * Start from this, not from zeros. A target is where its axis stands and a mode is the one
 * that it shows, if the feedback has those. On a station, limits and other parameters have
 * their present values, and outputs their safe ones. All else is zero.
 *
 * Return: the length of the record.
 */
int ringbus_rest(const struct ringbus_signal *signals, size_t count, const void *feedback,
		 void *command);

/* Get or set an object's first 64 bits, extending the sign if its type has one. Real-time. */
int64_t ringbus_get(const void *record, const struct ringbus_place *place);
void ringbus_put(void *record, const struct ringbus_place *place, int64_t value);

#ifdef __cplusplus
}
#endif

#endif
