// SPDX-License-Identifier: GPL-2.0
/*
 * The agenda is a heap of events by true time. One that runs on a CPU takes its time
 * ahead of the agenda: sim_now moves on for it alone, and the CPU is busy until then.
 */
#include "core/node.h"

u64 sim_now;
struct sim_host *sim_host;
bool sim_tracing;

static struct sim_event **agenda;
static unsigned int agenda_len, agenda_room;
static u64 agenda_ns, posted;

void *sim_alloc(size_t size)
{
	void *memory = calloc(1, size);

	sim_assert(memory);
	return memory;
}

static bool is_before(const struct sim_event *a, const struct sim_event *b)
{
	return a->at_ns != b->at_ns ? a->at_ns < b->at_ns : a->order < b->order;
}

static void put_at(struct sim_event *event, unsigned int place)
{
	agenda[place] = event;
	event->place = place;
}

/* Put @event into the gap at @place, or wherever it belongs from there. */
static void settle(struct sim_event *event, unsigned int place)
{
	for (; place > 1 && is_before(event, agenda[place / 2]); place /= 2)
		put_at(agenda[place / 2], place);
	for (unsigned int child = 2 * place; child <= agenda_len; child = 2 * place) {
		child += child < agenda_len && is_before(agenda[child + 1], agenda[child]);
		if (!is_before(agenda[child], event))
			break;
		put_at(agenda[child], place);
		place = child;
	}
	put_at(event, place);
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
	if (event->place <= --agenda_len)
		settle(agenda[agenda_len + 1], event->place);
	event->place = 0;
	return true;
}

/* One that is posted already is moved. */
void sim_post(struct sim_event *event, struct sim_host *host, u64 at_ns)
{
	sim_cancel(event);
	if (++agenda_len >= agenda_room) {
		agenda_room = 2 * agenda_len + 256;
		agenda = reallocarray(agenda, agenda_room, sizeof(struct sim_event *));
		sim_assert(agenda);
	}
	event->host = host;
	event->at_ns = max(at_ns, sim_now);
	event->order = posted++;
	settle(event, agenda_len);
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

	if (!agenda_len)
		return false;
	event = agenda[1];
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
