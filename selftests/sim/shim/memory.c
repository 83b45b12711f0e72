// SPDX-License-Identifier: GPL-2.0
/*
 * kmalloc(). Most of it is for frames, and ASan's own allocator would take a third of a run.
 * So a small block that is freed stays poisoned here for a while, and then serves a request of
 * just its size. A traced run leaves all to ASan, whose reports then say where it was freed.
 */
#include <malloc.h>
#include <sanitizer/asan_interface.h>

#include "kernel.h"

#define SMALL_BYTES	2048
#define QUARANTINED	1024
#define SPARES		16

long sim_allocations;
unsigned int sim_failing_allocation;

#ifdef __SANITIZE_ADDRESS__
static struct block {
	void *memory;
	size_t size;
} quarantine[QUARANTINED];

static struct {
	unsigned int count;
	void *memory[SPARES];
} spares[SMALL_BYTES];

static void *take_spare(size_t size)
{
	void *memory;

	if (size >= SMALL_BYTES || !spares[size].count)
		return NULL;
	memory = spares[size].memory[--spares[size].count];
	ASAN_UNPOISON_MEMORY_REGION(memory, size);
	return memory;
}

static void release(void *memory)
{
	struct block block = { memory, malloc_usable_size(memory) };
	static unsigned int oldest;

	if (block.size < SMALL_BYTES && !sim_tracing) {
		sim_assert(!__asan_address_is_poisoned(memory));
		ASAN_POISON_MEMORY_REGION(memory, block.size);
		swap(block, quarantine[oldest]);
		oldest = (oldest + 1) % QUARANTINED;
		if (block.memory && spares[block.size].count < SPARES) {
			spares[block.size].memory[spares[block.size].count++] = block.memory;
			return;
		}
	}
	free(block.memory);
}
#else
static void *take_spare(size_t size)
{
	return NULL;
}

static void release(void *memory)
{
	free(memory);
}
#endif

void *kmalloc(size_t size, gfp_t flags)
{
	void *memory;

	if (flags & GFP_KERNEL)
		might_sleep();
	if (sim_failing_allocation && !--sim_failing_allocation)
		return NULL;
	memory = take_spare(size);
	/* With what ASan fills a new block */
	if (memory)
		memset(memory, flags & __GFP_ZERO ? 0 : 0xbe, size);
	else
		memory = flags & __GFP_ZERO ? calloc(1, size) : malloc(size);
	sim_assert(memory);
	sim_allocations++;
	return memory;
}

void *kmemdup(const void *from, size_t size, gfp_t flags)
{
	void *to = kmalloc(size, flags);

	return to ? memcpy(to, from, size) : NULL;
}

void kfree(const void *memory)
{
	if (!memory)
		return;
	sim_allocations--;
	release((void *)memory);
}
