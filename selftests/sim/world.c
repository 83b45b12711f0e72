// SPDX-License-Identifier: GPL-2.0
/*
 * The agenda is a tree with a leaf for each event, whose nodes have the least rank below them.
 * An event that runs on a CPU takes its time ahead of the agenda: sim_now moves on for it
 * alone, and the CPU is busy until then.
 */
#include "core/node.h"

u64 sim_now;
struct sim_host *sim_host;
bool sim_tracing;

/* From the top: an event's true time, the count of earlier posts, and its place. */
#define rank_t	unsigned __int128
#define NO_RANK	((rank_t)-1)
#define PLACES	(1U << 20)

static rank_t *agenda;
static struct sim_event **events;
static unsigned int *vacant;
static size_t leaves, vacancies;
/* The latest vacancy still has its rank. Most events post another, which then takes the leaf. */
static bool stale;
static u64 agenda_ns, posted;

void *sim_alloc(size_t size)
{
	void *memory = calloc(1, size);

	sim_assert(memory);
	return memory;
}

static void set_leaf(unsigned int place, rank_t rank)
{
	size_t at = leaves + place - 1;

	for (; at > 1; at /= 2) {
		agenda[at] = rank;
		rank = agenda[at ^ 1] < rank ? agenda[at ^ 1] : rank;
	}
	agenda[1] = rank;
}

/* Double the leaves. What the agenda has becomes its left half. */
static void widen(void)
{
	size_t had = leaves;

	leaves = 2 * had ?: 1;
	sim_assert(leaves < PLACES);
	agenda = reallocarray(agenda, 2 * leaves, sizeof(*agenda));
	events = reallocarray(events, 1 + leaves, sizeof(struct sim_event *));
	vacant = reallocarray(vacant, leaves, sizeof(*vacant));
	sim_assert(agenda && events && vacant);
	for (size_t level = had; level; level /= 2) {
		memcpy(agenda + 2 * level, agenda + level, level * sizeof(*agenda));
		memset(agenda + 3 * level, 0xff, level * sizeof(*agenda));
	}
	for (size_t place = leaves; place > had; place--)
		vacant[vacancies++] = place;
}

static void clear_stale_leaf(void)
{
	if (stale)
		set_leaf(vacant[vacancies - 1], NO_RANK);
	stale = false;
}

/* Returns whether it was posted. */
bool sim_cancel(struct sim_event *event)
{
	if (event->waits) {
		list_del(&event->ready);
		event->waits = false;
		return true;
	}
	if (!event->place)
		return false;
	clear_stale_leaf();
	vacant[vacancies++] = event->place;
	stale = true;
	event->place = 0;
	return true;
}

/* One that is posted already is moved. */
void sim_post(struct sim_event *event, struct sim_host *host, u64 at_ns)
{
	sim_cancel(event);
	if (!vacancies)
		widen();
	event->host = host;
	event->at_ns = max(at_ns, sim_now);
	event->place = vacant[--vacancies];
	events[event->place] = event;
	stale = false;
	set_leaf(event->place, (rank_t)event->at_ns << 64 | (posted++ * PLACES + event->place));
}

struct sim_host *sim_enter(struct sim_host *host)
{
	struct sim_host *outer = sim_host;

	if (outer)
		outer->cpu->free_ns = max(outer->cpu->free_ns, sim_now);
	sim_host = host;
	sim_now = host ? max(agenda_ns, host->cpu->free_ns) : agenda_ns;
	ringbus_host_id = host ? host->cpu->id : 0;
	return outer;
}

static void run(struct sim_event *event)
{
	sim_enter(event->host);
	event->run(event);
	sim_enter(NULL);
}

static void take_turn(struct sim_event *turn)
{
	struct sim_cpu *cpu = container_of(turn, struct sim_cpu, turn);

	if (cpu->free_ns <= agenda_ns && !list_empty(&cpu->ready)) {
		struct sim_event *event = list_first_entry(&cpu->ready, struct sim_event, ready);

		cpu->waited_ns = max(cpu->waited_ns, agenda_ns - event->at_ns);
		sim_cancel(event);
		run(event);
	}
	if (!list_empty(&cpu->ready))
		sim_post(turn, NULL, cpu->free_ns);
}

/* Returns false if nothing is left to happen. */
bool sim_run_next(void)
{
	struct sim_event *event;
	struct sim_cpu *cpu;

	if (vacancies == leaves)
		return false;
	clear_stale_leaf();
	event = events[agenda[1] % PLACES];
	sim_cancel(event);
	agenda_ns = event->at_ns;
	sim_now = agenda_ns;
	cpu = event->host ? event->host->cpu : NULL;
	if (!cpu || (cpu->free_ns <= agenda_ns && !cpu->turn.place)) {
		run(event);
		return true;
	}
	event->waits = true;
	list_add_tail(&event->ready, &cpu->ready);
	if (!cpu->turn.place)
		sim_post(&cpu->turn, NULL, cpu->free_ns);
	return true;
}

struct sim_cpu *sim_cpu_new(struct sim_costs costs)
{
	struct sim_cpu *cpu = sim_alloc(sizeof(*cpu));
	static u32 count;

	cpu->id = ++count;
	cpu->costs = costs;
	cpu->turn.run = take_turn;
	INIT_LIST_HEAD(&cpu->ready);
	return cpu;
}

void sim_cpu_stall(struct sim_cpu *cpu, u64 ns)
{
	cpu->free_ns = max(cpu->free_ns, sim_now) + ns;
}

void sim_print(const char *format, ...)
{
	va_list args;

	printf("# %4llu.%09llu %-8s ", sim_now / SECOND, sim_now % SECOND,
	       sim_host ? sim_host->name : "");
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}
