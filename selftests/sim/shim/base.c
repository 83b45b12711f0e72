// SPDX-License-Identifier: GPL-2.0
/* Strings, chance and modules. */
#include <libdeflate.h>

#include "kernel.h"

#define MODULES_MAX 8

static u64 random_state;
static int (*inits[MODULES_MAX])(void);
static void (*exits[MODULES_MAX])(void);
static unsigned int init_count, exit_count;

ssize_t strscpy(char *to, const char *from, size_t size)
{
	size_t len = strnlen(from, size), kept = min(len, size - 1);

	memcpy(to, from, kept);
	to[kept] = '\0';
	return kept == len ? (ssize_t)len : -E2BIG;
}

ssize_t strscpy_pad(char *to, const char *from, size_t size)
{
	memset(to, 0, size);
	return strscpy(to, from, size);
}

/* The C library prints %pM as the pointer and an M, which this then replaces. */
int sim_snprintf(char *to, size_t size, const char *format, ...)
{
	char text[512], *at, *end;
	const u8 *mac;
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	at = strstr(format, "%pM") ? strrchr(text, 'x') : NULL;
	if (!at)
		return __builtin_snprintf(to, size, "%s", text);
	mac = (const u8 *)strtoul(--at, &end, 16);
	return __builtin_snprintf(to, size, "%.*s%02x:%02x:%02x:%02x:%02x:%02x%s", (int)(at - text),
				  text, mac[0], mac[1], mac[2], mac[3], mac[4], mac[5], end + 1);
}

static u64 scramble(u64 bits)
{
	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
	return bits ^ bits >> 31;
}

u32 crc32_le(u32 crc, const void *data, size_t len)
{
	if (sim_host)
		sim_spend(len * sim_host->cpu->costs.crc_byte_ps / 1000);
	return ~libdeflate_crc32(~crc, data, len);
}

u32 jhash(const void *key, u32 len, u32 seed)
{
	u64 hash = seed;

	for (const u8 *byte = key; len--; byte++)
		hash = scramble(hash + *byte);
	return hash;
}

void sim_seed_random(u64 seed)
{
	random_state = scramble(seed);
}

/* SplitMix64 */
u64 get_random_u64(void)
{
	random_state += 0x9e3779b97f4a7c15ULL;
	return scramble(random_state);
}

void sim_add_module(int (*init)(void), void (*exit)(void))
{
	sim_assert(init_count < MODULES_MAX || !init);
	if (init)
		inits[init_count++] = init;
	else
		exits[exit_count++] = exit;
}

void sim_load_modules(void)
{
	for (unsigned int i = 0; i < init_count; i++)
		sim_assert(!inits[i]());
}

void sim_unload_modules(void)
{
	for (unsigned int i = exit_count; i--;)
		exits[i]();
}
