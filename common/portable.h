/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The few kernel names that the frame codec, layout, topology, planner and clock use,
 * so that ringctl, the host tests and the fuzzers build the same source.
 */
#ifndef RINGBUS_PORTABLE_H
#define RINGBUS_PORTABLE_H

#include <linux/if_ether.h>
#include <linux/ringbus.h>
#include <linux/types.h>

#ifdef __KERNEL__

#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <asm/byteorder.h>

/* Planning takes long. Frames that were left to ksoftirqd meanwhile must not wait for its end. */
static inline void ringbus_give_way(void)
{
	bool frames_wait;

	preempt_disable();
	frames_wait = local_softirq_pending();
	preempt_enable();
	if (frames_wait)
		usleep_range(20, 40);
	cond_resched();
}

#else

#include <assert.h>
#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s8 s8;
typedef __s32 s32;
typedef __s64 s64;

#define S32_MAX			INT32_MAX
#define U64_MAX			UINT64_MAX
#define NSEC_PER_SEC		1000000000L

#define __packed		__attribute__((__packed__))
#define BIT(n)			(1U << (n))
#define DIV_ROUND_UP(n, d)	({ typeof(d) d_ = (d); ((n) + d_ - 1) / d_; })
#define min(a, b)		({ typeof(a) a_ = (a), b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ typeof(a) c_ = (a), e_ = (b); c_ > e_ ? c_ : e_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define div64_u64(n, d)		((u64)(n) / (d))
#define div_s64(n, d)		((s64)(n) / (s32)(d))
#define hweight32(bits)		__builtin_popcount(bits)
#define OPTIMIZER_HIDE_VAR(v)	((void)(v))
#define ringbus_give_way()	((void)0)

#define be16_to_cpu		be16toh
#define be32_to_cpu		be32toh
#define be64_to_cpu		be64toh
#define cpu_to_be16		htobe16
#define cpu_to_be32		htobe32
#define cpu_to_be64		htobe64

#endif

enum ringbus_side {
	RINGBUS_PORT_A,
	RINGBUS_PORT_B,
	RINGBUS_PORTS,
};

/* A bitmap as on the wire: bit 0 is the least significant of the first byte. */
#define RINGBUS_MAP_BYTES	((RINGBUS_ID_MAX + 8) / 8)

static inline bool ringbus_map_test(const u8 *map, unsigned int bit)
{
	return map[bit / 8] & BIT(bit % 8);
}

static inline void ringbus_map_set(u8 *map, unsigned int bit)
{
	map[bit / 8] |= BIT(bit % 8);
}

#endif
