/* SPDX-License-Identifier: GPL-2.0 */
/* Types, arithmetic, memory and modules. One thing runs at a time, so no barrier does anything. */
#ifndef SIM_SHIM_BASE_H
#define SIM_SHIM_BASE_H

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>

#include "common/portable.h"

typedef __s8 s8;
typedef __s16 s16;
typedef s64 ktime_t;
typedef unsigned int gfp_t;
typedef struct { int counter; } atomic_t;
typedef struct { s64 counter; } atomic64_t;
typedef struct { int counter; } refcount_t;

#undef __always_inline
#define __always_inline		inline __attribute__((always_inline))
#define noinline		__attribute__((__noinline__))
#define fallthrough		__attribute__((__fallthrough__))
#define __aligned(n)		__attribute__((aligned(n)))
#define __printf(at, first)	__attribute__((format(printf, at, first)))
#define __noreturn		__attribute__((noreturn))
#define __acquires(lock)
#define __releases(lock)
#define __must_hold(lock)
#define __exit
#define __force
#define __init
#define __rcu
#define __read_mostly
#define __ro_after_init
#define __user

#undef static_assert
#define static_assert(truth, ...)	_Static_assert(truth, #truth)
#define BUILD_BUG_ON(untruth)		static_assert(!(untruth))
#define likely(x)			__builtin_expect(!!(x), 1)
#define unlikely(x)			__builtin_expect(!!(x), 0)

/* End the case as failed. */
__printf(3, 4) __noreturn void sim_fail_at(const char *file, int line, const char *format, ...);
#define sim_fail(...)		sim_fail_at(__FILE__, __LINE__, __VA_ARGS__)
#define sim_assert(truth)	(likely(truth) ? (void)0 : sim_fail("not true: %s", #truth))
#define WARN_ON_ONCE(untruth)	({ sim_assert(!(untruth)); false; })

#define U8_MAX			UINT8_MAX
#define U16_MAX			UINT16_MAX
#define U32_MAX			UINT32_MAX
#define SZ_1K			0x400
#define SZ_256			0x100
#define SZ_2K			0x800
#define SZ_16M			0x1000000
#define MSEC_PER_SEC		1000L
#define USEC_PER_MSEC		1000L
#define USEC_PER_SEC		1000000L
#define NSEC_PER_MSEC		1000000L
#define NSEC_PER_USEC		1000L
#define ERESTARTSYS		512

#define container_of(p, type, member)	((type *)((char *)(p) - offsetof(type, member)))
#define ARRAY_SIZE(array)		(sizeof(array) / sizeof(*(array)))
#define array_size(count, size)		((size_t)(count) * (size))
#define struct_size(p, member, count)	(sizeof(*(p)) + (count) * sizeof(*(p)->member))
#define ALIGN(n, unit)			(((n) + (unit) - 1) / (unit) * (unit))
#define DIV_ROUND_UP_ULL(n, d)		DIV_ROUND_UP((u64)(n), d)
#define DIV_ROUND_CLOSEST(n, d)		(((n) + (d) / 2) / (d))
#define min3(a, b, c)			min(min(a, b), c)
#define max3(a, b, c)			max(max(a, b), c)
#define clamp_t(type, n, low, high)	min_t(type, max_t(type, n, low), high)
#define clamp(n, low, high)		clamp_t(typeof(n), n, low, high)
#define div_u64(n, d)			((u64)(n) / (u32)(d))
#define mul_u64_u64_div_u64(a, b, d)	((u64)((__uint128_t)(a) * (b) / (d)))
#define mul_u64_u32_div			mul_u64_u64_div_u64
#define hweight8(n)			__builtin_popcount((u8)(n))
#define reciprocal_scale(n, limit)	((u32)((u64)(u32)(n) * (u32)(limit) >> 32))
#define hash_32(n, bits)		((u32)(n) * 0x61c88647U >> (32 - (bits)))
#define do_div(n, d)			({ u32 rest_ = (n) % (u32)(d); (n) /= (u32)(d); rest_; })
#define abs(n)				({ __auto_type n_ = (n); n_ < 0 ? -n_ : n_; })
#define swap(a, b)			({ typeof(a) was_ = (a); (a) = (b); (b) = was_; })
#define min_not_zero(a, b) ({			\
	typeof(a) x_ = (a), y_ = (b);		\
	x_ && y_ ? min(x_, y_) : x_ | y_;	\
})

static inline u64 div_u64_rem(u64 n, u32 d, u32 *rest)
{
	*rest = n % d;
	return n / d;
}

#undef htons
#undef ntohs
#define htons			htobe16
#define ntohs			be16toh
#define be16_add_cpu(p, n)	(*(p) = htobe16(be16toh(*(p)) + (n)))

#define READ_ONCE(x)			(x)
#define WRITE_ONCE(x, value)		((x) = (value))
#define smp_store_mb			WRITE_ONCE
#define smp_load_acquire(p)		(*(p))
#define smp_store_release(p, value)	(*(p) = (value))
#define smp_mb()			((void)0)
#define smp_wmb()			((void)0)
#define xchg(p, value)			({ typeof(*(p)) old_ = *(p); *(p) = (value); old_; })
#define atomic_read(a)			((a)->counter)
#define atomic_set(a, n)		((a)->counter = (n))
#define atomic_inc_and_test(a)		(!++(a)->counter)
#define atomic_add_negative(n, a)	(((a)->counter += (n)) < 0)
#define atomic64_read			atomic_read
#define atomic64_set			atomic_set
#define cmpxchg				__sync_val_compare_and_swap
#define refcount_read			atomic_read
#define refcount_add(n, r)		((r)->counter += (n))
#define refcount_sub_and_test(n, r)	(!((r)->counter -= (n)))

#define IS_ERR(p)		((unsigned long)(p) > -4096UL)
#define ERR_PTR(err)		((void *)(long)(err))
#define PTR_ERR(p)		((long)(p))
#define PTR_ERR_OR_ZERO(p)	(IS_ERR(p) ? PTR_ERR(p) : 0)

#define GFP_ATOMIC		0x0
#define GFP_KERNEL		0x1
#define GFP_KERNEL_ACCOUNT	GFP_KERNEL
#define __GFP_NOWARN		0x0
#define __GFP_ZERO		0x2

/* What has been allocated and not freed; and which allocation from now on is to fail, or 0. */
extern long sim_allocations;
extern unsigned int sim_failing_allocation;

void *kmalloc(size_t size, gfp_t flags);
void *kmemdup(const void *from, size_t size, gfp_t flags);
void kfree(const void *memory);
#define kzalloc(size, flags)	kmalloc(size, (flags) | __GFP_ZERO)
#define kvzalloc		kzalloc
#define kvcalloc(n, size, flags) kzalloc(array_size(n, size), flags)
#define kvfree			kfree

struct kref {
	int count;
};

#define kref_init(ref)		((ref)->count = 1)
#define kref_get(ref)		((ref)->count++)
#define kref_put(ref, release)	(--(ref)->count ? (void)0 : (release)(ref))

ssize_t strscpy(char *to, const char *from, size_t size);
ssize_t strscpy_pad(char *to, const char *from, size_t size);
u32 crc32_le(u32 crc, const void *data, size_t len);
u32 jhash(const void *key, u32 len, u32 seed);

/* As the C library's, and a format may have one %pM. */
__printf(3, 4) int sim_snprintf(char *to, size_t size, const char *format, ...);
#define snprintf sim_snprintf

/* All chance in a case comes from here, and so from its seed. */
void sim_seed_random(u64 seed);
u64 get_random_u64(void);
#define get_random_u32()	((u32)get_random_u64())

/* Each case begins by loading all modules, and ends by unloading them. */
void sim_add_module(int (*init)(void), void (*exit)(void));
void sim_load_modules(void);
void sim_unload_modules(void);

#define SIM_AT_START(name) static void __attribute__((constructor)) name(void)
#define module_init(init)	SIM_AT_START(add_##init) { sim_add_module(init, NULL); }
#define module_exit(exit)	SIM_AT_START(add_##exit) { sim_add_module(NULL, exit); }
#define THIS_MODULE		NULL
#define module_param(...)
#define MODULE_ALIAS(name)
#define MODULE_ALIAS_GENL_FAMILY(name)
#define MODULE_ALIAS_RTNL_LINK(name)
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)
#define MODULE_PARM_DESC(name, text)
#define MODULE_VERSION(text)

#define TP_PROTO(...)		__VA_ARGS__
#define DECLARE_EVENT_CLASS(...)
#define SIM_TRACEPOINT(name, ...)					\
	static inline void trace_##name(__VA_ARGS__) {}			\
	static inline bool trace_##name##_enabled(void) { return false; }
#define DEFINE_EVENT(class, name, proto, ...)	SIM_TRACEPOINT(name, proto)
#define TRACE_EVENT(name, proto, ...)		SIM_TRACEPOINT(name, proto)

#endif
