/* SPDX-License-Identifier: GPL-2.0 */
/* How long a CAN frame occupies the bus, and which frame wins it (ISO 11898-1).
 * These are pure functions, shared by the modules and the tools.
 */
#ifndef _CAN_TIMING_H
#define _CAN_TIMING_H

#include <linux/can.h>
#include <linux/types.h>
#ifndef __KERNEL__
#include <stdbool.h>
#endif

#define CANTIME_MIN_BITRATE		1000
#define CANTIME_MAX_BITRATE		20000000
#define CANTIME_INTERMISSION_BITS	3
/* The ACK slot and its delimiter, the end of frame and the intermission */
#define CANTIME_TRAILER_BITS		(2 + 7 + CANTIME_INTERMISSION_BITS)
/* Shifted left by this much, a second gives bit times their fraction. */
#define CANTIME_SHIFT			8
#define CANTIME_SECOND			(1000000000ULL << CANTIME_SHIFT)

/**
 * struct cantime_bits - the length of a frame, with its intermission
 * @nominal: bits sent at the arbitration rate
 * @data: bits sent at the data rate; 0 unless the frame switches rate
 */
struct cantime_bits {
	__u32 nominal;
	__u32 data;
};

/**
 * struct cantime_rate - the length of a bit, as CANTIME_SECOND / bit rate
 * @nominal: at the arbitration rate
 * @data: at the data rate
 */
struct cantime_rate {
	__u32 nominal;
	__u32 data;
};

/* A transmitter that counts what it would send. */
struct cantime_coder {
	__u32 bits;
	__u32 recent;	/* the last five bits on the wire, newest lowest */
};

/*
 * Send up to 24 bits. Five equal ones are followed by their opposite, unless nothing follows yet.
 * Flipping the fifth leaves the same history as that stuff bit would, and nothing has to move.
 */
static inline void cantime_put(struct cantime_coder *c, __u32 field, unsigned int width)
{
	__u32 wire = c->recent << width | field, fifths;

	for (c->bits += width;; c->bits++) {
		fifths = ~(wire ^ wire >> 1);
		fifths &= fifths >> 1;
		fifths &= fifths >> 2 & ((2U << width) - 2);
		if (!fifths)
			break;
		wire ^= 1U << (31 - __builtin_clz(fifths));
	}
	c->recent = wire & 0x1f;
}

/* The CRC-15 with the polynomial 0x4599, four bits at a time. Bits above it are left over. */
static inline __u32 cantime_crc(__u32 crc, __u32 field, unsigned int width)
{
	static const __u16 remainders[] = {
		0x0000, 0x4599, 0x4eab, 0x0b32, 0x58cf, 0x1d56, 0x1664, 0x53fd,
		0x7407, 0x319e, 0x3aac, 0x7f35, 0x2cc8, 0x6951, 0x6263, 0x27fa,
	};

	for (; width; width -= 4)
		crc = crc << 4 ^ remainders[(crc >> 11 ^ field >> (width - 4)) & 0xf];
	return crc;
}

/**
 * cantime_rank() - the arbitration field as a number; the lowest wins the bus
 * @id: an identifier with its EFF and RTR flags
 *
 * Return: from the top, the base ID, RTR or SRR, IDE, the ID's extension and RTR.
 */
static inline __u32 cantime_rank(canid_t id)
{
	__u32 rtr = !!(id & CAN_RTR_FLAG);

	if (!(id & CAN_EFF_FLAG))
		return (id & CAN_SFF_MASK) << 21 | rtr << 20;
	return (id >> 18 & CAN_SFF_MASK) << 21 | 3 << 19 | (id & 0x3ffff) << 1 | rtr;
}

/* The start of frame and the arbitration field, with IDE. */
static inline struct cantime_coder cantime_begin(canid_t id)
{
	struct cantime_coder c = { .recent = 1 };

	cantime_put(&c, cantime_rank(id) >> 19, 14);
	if (id & CAN_EFF_FLAG)
		cantime_put(&c, cantime_rank(id) & 0x7ffff, 19);
	return c;
}

static inline struct cantime_bits cantime_classical_bits(const struct can_frame *cf)
{
	unsigned int len = cf->len < CAN_MAX_DLEN ? cf->len : CAN_MAX_DLEN;
	struct cantime_coder c = cantime_begin(cf->can_id);
	__u32 rank = cantime_rank(cf->can_id), crc;
	unsigned int dlc = len, i;

	if (len == CAN_MAX_DLEN && cf->len8_dlc > len && cf->len8_dlc <= CAN_MAX_RAW_DLC)
		dlc = cf->len8_dlc;
	/* The reserved bits are zero. */
	cantime_put(&c, dlc, cf->can_id & CAN_EFF_FLAG ? 6 : 5);
	if (cf->can_id & CAN_EFF_FLAG)
		crc = cantime_crc(cantime_crc(0, rank >> 2, 32), (rank & 3) << 6 | dlc, 8);
	else
		crc = cantime_crc(0, rank >> 14 | dlc, 20);
	for (i = 0; i < len && !(cf->can_id & CAN_RTR_FLAG); i++) {
		cantime_put(&c, cf->data[i], 8);
		crc = cantime_crc(crc, cf->data[i], 8);
	}
	/* With its delimiter, before which a stuff bit may come */
	cantime_put(&c, (crc & 0x7fff) << 1 | 1, 16);
	return (struct cantime_bits){ .nominal = c.bits + CANTIME_TRAILER_BITS };
}

static inline struct cantime_bits cantime_fd_bits(const struct canfd_frame *cf)
{
	static const __u8 sizes[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64 };
	struct cantime_coder c = cantime_begin(cf->can_id & ~CAN_RTR_FLAG);
	bool brs = cf->flags & CANFD_BRS;
	unsigned int dlc = 0, slow, i;

	while (dlc < CANFD_MAX_DLC && sizes[dlc] < cf->len)
		dlc++;
	cantime_put(&c, 4 | brs, 3);	/* FDF, reserved, BRS */
	slow = c.bits;
	cantime_put(&c, !!(cf->flags & CANFD_ESI) << 4 | dlc, 5);
	for (i = 0; i < sizes[dlc]; i++)
		cantime_put(&c, i < cf->len ? cf->data[i] : 0, 8);
	/* The stuff count, the CRC, their fixed stuff bits and the delimiter */
	c.bits += sizes[dlc] > 16 ? 4 + 21 + 7 + 1 : 4 + 17 + 6 + 1;
	if (!brs)
		slow = c.bits;
	return (struct cantime_bits){ slow + CANTIME_TRAILER_BITS, c.bits - slow };
}

/* A frame's exact length. Unless @fd, @cf is a struct can_frame. */
static inline struct cantime_bits cantime_frame_bits(const void *cf, bool fd)
{
	return fd ? cantime_fd_bits(cf) : cantime_classical_bits(cf);
}

/* The most that a classical frame with @len data bytes can take. */
static inline __u32 cantime_worst_bits(bool extended, unsigned int len)
{
	return (extended ? 80 : 55) + 10 * len;
}

static inline __u32 cantime_ns(struct cantime_bits bits, struct cantime_rate rate)
{
	return ((__u64)bits.nominal * rate.nominal + (__u64)bits.data * rate.data) >> CANTIME_SHIFT;
}

static inline __u32 cantime_nominal_ns(__u32 bits, struct cantime_rate rate)
{
	return cantime_ns((struct cantime_bits){ .nominal = bits }, rate);
}

#ifdef __KERNEL__
#include <linux/math64.h>

/* A @data_bitrate of 0 stands for a bus that has only one rate. */
static inline struct cantime_rate cantime_rate(u32 bitrate, u32 data_bitrate)
{
	return (struct cantime_rate){
		.nominal = div_u64(CANTIME_SECOND, bitrate),
		.data = div_u64(CANTIME_SECOND, data_bitrate ?: bitrate),
	};
}
#endif

#endif
