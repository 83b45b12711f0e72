// SPDX-License-Identifier: GPL-2.0
/*
 * swapcontext() makes a system call each time, so it only gets a new stack going.
 * After that the compiler's own jumps switch, and stacks are used again.
 */
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "fiber.h"

#define STACK_BYTES	(256 << 10)
#define GUARD_BYTES	4096
#define FIBERS_MAX	2048
#define UNCHECKED	__attribute__((__noinline__, no_sanitize_address))

/* Only a sanitized program has these. */
void __sanitizer_start_switch_fiber(void **fake, const void *bottom, size_t size)
	__attribute__((weak));
void __sanitizer_finish_switch_fiber(void *fake, const void **bottom, size_t *size)
	__attribute__((weak));

struct sim_fiber {
	void *registers[5];
	const void *stack;
	size_t stack_bytes;
	void (*function)(void);
	bool begun;
	struct sim_fiber *next_idle;
};

static struct sim_fiber home, *running, *idle;
/* A program that has been rewound finds its stacks where they were. */
static char (*stacks)[GUARD_BYTES + STACK_BYTES];
static unsigned int fiber_count;

static void __attribute__((constructor)) reserve_stacks(void)
{
	stacks = mmap(NULL, FIBERS_MAX * sizeof(*stacks), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS,
		      -1, 0);
	assert(stacks != MAP_FAILED);
}

static UNCHECKED void jump(struct sim_fiber *to);

static UNCHECKED void arrive(struct sim_fiber *from)
{
	if (__sanitizer_finish_switch_fiber)
		__sanitizer_finish_switch_fiber(NULL, &from->stack, &from->stack_bytes);
}

static UNCHECKED void change(struct sim_fiber *from, struct sim_fiber *to)
{
	void *fake;

	if (__sanitizer_start_switch_fiber)
		__sanitizer_start_switch_fiber(&fake, to->stack, to->stack_bytes);
	if (!__builtin_setjmp(from->registers))
		jump(to);
	arrive(to);
}

static void serve(void)
{
	arrive(&home);
	for (;;) {
		running->function();
		running->next_idle = idle;
		idle = running;
		sim_fiber_yield();
	}
}

static UNCHECKED void jump(struct sim_fiber *to)
{
	static ucontext_t context;

	if (to->begun)
		__builtin_longjmp(to->registers, 1);
	to->begun = true;
	if (!context.uc_stack.ss_sp)
		getcontext(&context);
	context.uc_stack = (stack_t){ .ss_sp = (void *)to->stack, .ss_size = to->stack_bytes };
	makecontext(&context, serve, 0);
	setcontext(&context);
}

struct sim_fiber *sim_fiber_new(void (*function)(void))
{
	struct sim_fiber *fiber = idle;
	char *stack;

	if (fiber) {
		idle = fiber->next_idle;
	} else {
		fiber = calloc(1, sizeof(*fiber));
		assert(fiber && fiber_count < FIBERS_MAX);
		stack = stacks[fiber_count++] + GUARD_BYTES;
		mprotect(stack, STACK_BYTES, PROT_READ | PROT_WRITE);
		fiber->stack = stack;
		fiber->stack_bytes = STACK_BYTES;
	}
	fiber->function = function;
	return fiber;
}

void sim_fiber_resume(struct sim_fiber *fiber)
{
	home.begun = true;
	running = fiber;
	change(&home, fiber);
}

void sim_fiber_yield(void)
{
	change(running, &home);
}
