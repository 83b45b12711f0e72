// SPDX-License-Identifier: GPL-2.0
/*
 * A new process and its page faults would be a fifth of a case's time. So in a soak one process
 * runs many, and in between has its variables set back. That frees all memory too, since the
 * allocator is here: the C library's functions give way to these.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "sim/rewind.h"

#define HEAP_BYTES	(16UL << 30)
#define STEP		32
#define SMALL		128

/* Blocks of a kind have one size: so many steps if they are small, and else a power of two. */
struct block {
	size_t kind;
	struct block *next_free;
};

static struct block *free_blocks[SMALL + 8 * sizeof(size_t)];
static char *heap, *unused, *saved;

static size_t bytes_of(size_t kind)
{
	return kind < SMALL ? kind * STEP : 1UL << (kind - SMALL);
}

static struct block *new_block(size_t kind)
{
	struct block *block;

	if (!heap) {
		heap = mmap(NULL, HEAP_BYTES, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
		assert(heap != MAP_FAILED);
		madvise(heap, HEAP_BYTES, MADV_HUGEPAGE);
		unused = heap;
	}
	block = (struct block *)unused;
	unused += sizeof(*block) + bytes_of(kind);
	assert(unused <= heap + HEAP_BYTES);
	block->kind = kind;
	return block;
}

void *malloc(size_t size)
{
	size_t steps = (size + STEP - 1) / STEP;
	size_t kind = steps < SMALL ? steps : SMALL + 8 * sizeof(size) - __builtin_clzl(size - 1);
	struct block *block = free_blocks[kind];

	if (!block)
		return new_block(kind) + 1;
	free_blocks[kind] = block->next_free;
	return block + 1;
}

void free(void *memory)
{
	struct block *block = memory;

	if (!block--)
		return;
	block->next_free = free_blocks[block->kind];
	free_blocks[block->kind] = block;
}

void *calloc(size_t count, size_t size)
{
	return memset(malloc(count * size), 0, count * size);
}

void *realloc(void *memory, size_t size)
{
	size_t had = memory ? bytes_of(((struct block *)memory)[-1].kind) : 0;
	void *larger;

	if (!memory)
		return malloc(size);
	if (size <= had)
		return memory;
	larger = memcpy(malloc(size), memory, had);
	free(memory);
	return larger;
}

static void set_back(void)
{
	size_t bytes = _end - __data_start;

	if (saved) {
		memcpy(__data_start, saved, bytes);
		return;
	}
	/* The C library is not set back, so it must keep nothing that is allocated later. */
	setvbuf(stdout, malloc(BUFSIZ), _IOLBF, BUFSIZ);
	saved = malloc(bytes);
	memset(free_blocks, 0, sizeof(free_blocks));
	memcpy(saved, __data_start, bytes);
}

static void __attribute__((constructor)) offer_to_rewind(void)
{
	sim_rewind = set_back;
}
