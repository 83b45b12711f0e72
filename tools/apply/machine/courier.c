// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "courier.h"
#include "libringbus/ringbus.h"
#include "util/waiting.h"

#define PIECE_BYTES	(32 << 10)
#define PAUSE_US	50000
#define SLICE_MS	100
#define MS_NS		1000000
/* Old sources wait 30 s for their drives to stand, and new ones 15 s for nodes that boot. */
#define RESTART_NS	(60000ULL * MS_NS)

enum goal {
	GOAL_CHECKED,
	GOAL_TRIED,
	GOAL_KEPT,
};

static bool is_recalled(const struct courier *c)
{
	return c->recalled && (*c->recalled || interrupted);
}

static void hang_up(struct courier *c)
{
	if (c->connected)
		ringbus_call_close(&c->call);
	c->connected = false;
}

static int dial(struct courier *c)
{
	int result = c->bus ? 0 : ringbus_open(&c->bus, c->ring);

	if (result)
		return ringbus_call_fail(&c->call, result, "%s: %s", c->ring, strerror(-result));
	c->connected = true;
	return ringbus_call_open(&c->call, c->bus, c->set->id, (int)(c->patience_ns / MS_NS / 4));
}

static int send_request(struct courier *c, const char *op, uint64_t digest)
{
	json_object *request = checked(ringbus_call_request(op));
	size_t offset = c->state.offer == digest ? c->state.received : 0, size = 0;

	put_uint(request, "digest", digest);
	put_uint(request, "lease_ms", 2 * c->patience_ns / MS_NS);
	if (!strcmp(op, FILES_PUT)) {
		size = MIN(c->set->size - offset, PIECE_BYTES);
		put_uint(request, "offset", offset);
		put_uint(request, "size", c->set->size);
	}
	return ringbus_call_send(&c->call, request, size ? c->set->data + offset : NULL, size);
}

/* A failure leaves its cause in @c's error, and its errno. */
static int ask_once(struct courier *c, const char *op, uint64_t digest)
{
	uint64_t end_ns = monotonic_ns() + c->patience_ns;
	int result = (c->connected ? 0 : dial(c)) ?: send_request(c, op, digest);

	while (!result) {
		result = ringbus_call_receive(&c->call, SLICE_MS);
		if (!result) {
			files_state_get(c->call.head, &c->state);
			c->answered = true;
			return 0;
		}
		if (result == -ETIMEDOUT && monotonic_ns() < end_ns && !is_recalled(c))
			result = 0;
	}
	error_set(&c->err, "%s", result > 0 ? "its station answers oddly" : c->call.message);
	hang_up(c);
	return result;
}

static int fail_quietly(struct courier *c)
{
	*c->err.text = '\0';
	return -1;
}

/* A request whose fate is unknown is not sent again: the board's state tells what is next. */
static int ask(struct courier *c, const char *op, uint64_t digest)
{
	uint64_t limit_ns = c->lost ? 0 : c->answered ? c->patience_ns : c->wait_ns;
	uint64_t end_ns = monotonic_ns() + limit_ns;
	int result;

	while ((result = ask_once(c, op, digest))) {
		if (is_recalled(c))
			return fail_quietly(c);
		if (result == -EREMOTE || monotonic_ns() >= end_ns)
			break;
		usleep(PAUSE_US);
		op = FILES_STATE;
	}
	c->lost = result && c->answered;
	if (c->lost)
		return fail_with(&c->err, "it was lost meanwhile: %s", c->err.text);
	if (result == -EREMOTE || result == -ENOENT)
		return fail_with(&c->err, "%s: its board needs 'ringctl station', with managed = "
				 "yes in its own file",
				 result == -ENOENT ? "it runs no station" : "it takes no files");
	return result ? -1 : 0;
}

/* The next request; or NULL at the goal, and with an error. */
static const char *next_step(struct courier *c, enum goal goal)
{
	const struct files_state *s = &c->state;
	uint64_t digest = c->set->digest;

	if (s->trial && s->trial != digest)
		return FILES_DROP;
	if (s->trial) {
		c->offered = true;
		c->tried = true;
		if (goal != GOAL_CHECKED && s->sources != SOURCES_RUNNING)
			return FILES_STATE;
		return goal == GOAL_KEPT ? FILES_KEEP : NULL;
	}
	if (s->kept == digest)
		return NULL;
	c->offered |= s->offer == digest;
	c->refused = c->offered && s->refused == digest;
	if (c->refused)
		error_set(&c->err, "%s", *s->refusal.text ? s->refusal.text : "it has refused");
	else if (c->tried && s->offer != digest && goal != GOAL_KEPT)
		error_set(&c->err, "its station has restarted meanwhile, with the old files");
	else if (s->offer != digest || s->received < c->set->size)
		return FILES_PUT;
	else if (!s->checked)
		return FILES_CHECK;
	else if (goal != GOAL_CHECKED)
		return FILES_TRY;
	return NULL;
}

static int advance(struct courier *c, enum goal goal)
{
	uint64_t end_ns = 0, furthest = 0;
	const char *op = FILES_STATE;

	while (op) {
		/* A trial that is not ours has been left by a master that was lost. */
		bool drops = !strcmp(op, FILES_DROP);

		c->tried |= !strcmp(op, FILES_TRY);
		if (ask(c, op, drops ? c->state.trial : c->set->digest))
			return -1;
		*c->err.text = '\0';
		if (!end_ns || (c->state.received > furthest && c->state.received <= c->set->size))
			end_ns = monotonic_ns() + RESTART_NS + 2 * c->patience_ns;
		furthest = MAX(furthest, c->state.received);
		op = next_step(c, goal);
		if (op && is_recalled(c))
			return fail_quietly(c);
		if (op && monotonic_ns() > end_ns)
			return fail_with(&c->err, "its station does not get ready");
		if (op && c->state.trial && c->state.sources != SOURCES_RUNNING)
			usleep(PAUSE_US);
	}
	return *c->err.text ? -1 : 0;
}

int courier_check(struct courier *c)
{
	return advance(c, GOAL_CHECKED);
}

int courier_try(struct courier *c)
{
	return advance(c, GOAL_TRIED);
}

int courier_keep(struct courier *c)
{
	return advance(c, GOAL_KEPT);
}

int courier_drop(struct courier *c)
{
	uint64_t end_ns = monotonic_ns() + RESTART_NS + 2 * c->patience_ns;
	int result = 0;

	c->recalled = NULL;
	/* An offer does no harm until its lease ends. */
	if (c->offered && !c->tried && !c->lost && !c->refused)
		ask_once(c, FILES_DROP, c->set->digest);
	while (c->offered && c->tried && !result) {
		result = ask(c, FILES_DROP, c->set->digest);
		if (result || (!c->state.trial && c->state.sources != SOURCES_STARTING))
			break;
		if (monotonic_ns() > end_ns)
			result = fail_with(&c->err, "its station does not get ready");
		usleep(PAUSE_US);
	}
	c->offered = false;
	return result;
}

void courier_remind(struct courier *c)
{
	if (c->offered && !c->lost && !c->refused && !courier_has_delivered(c))
		ask_once(c, FILES_STATE, c->set->digest);
}

void courier_close(struct courier *c)
{
	hang_up(c);
	ringbus_close(c->bus);
	c->bus = NULL;
}
