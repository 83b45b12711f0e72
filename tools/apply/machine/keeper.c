// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "keeper.h"

#define LEASE_MIN_MS	1000
#define LEASE_MAX_MS	3600000

static const char *name_of(const struct bundle *set)
{
	return set->files.all->name;
}

static int first_line(const char *text)
{
	return (int)strcspn(text, "\n");
}

static void forget_offer(struct keeper *k)
{
	if (k->offer)
		store_unstage(k->store);
	bundle_free(k->offer);
	free(k->pieces);
	k->offer = NULL;
	k->pieces = NULL;
	k->state.offer = 0;
	k->state.received = 0;
}

/* A master that keeps trying does not fill the log. */
static void refuse_offer(struct keeper *k, const char *why)
{
	if (strcmp(k->state.refusal.text, why) != 0)
		events_add(&k->events, 0, "files-refused", "refused the master's files: %.*s",
			   first_line(why), why);
	error_set(&k->state.refusal, "%s", why);
	k->state.refused = k->state.offer;
	forget_offer(k);
}

static void restart(struct keeper *k)
{
	k->restarts = true;
	k->state.sources = SOURCES_STARTING;
}

static void give_up(struct keeper *k, const char *why)
{
	k->giving_up = k->giving_up ?: why;
	restart(k);
}

typedef int keeper_step(struct keeper *k, uint64_t digest, const struct service_call *call,
			struct error *err);

static int put(struct keeper *k, uint64_t digest, const struct service_call *call,
	       struct error *err)
{
	uint64_t offset = get_uint(call->request, "offset");
	uint64_t size = get_uint(call->request, "size");

	if (!digest || !size || size > SET_BYTES_MAX || offset > size || call->size > size - offset)
		return fail_with(err, "a slave takes files of up to %d MiB in all",
				 SET_BYTES_MAX >> 20);
	if (k->trial)
		return 0;
	if (!offset) {
		forget_offer(k);
		k->pieces = checked(malloc(size));
		k->size = size;
		k->state.offer = digest;
		k->state.refused = 0;
	}
	if (k->pieces && digest == k->state.offer && size == k->size &&
	    offset == k->state.received && call->size) {
		memcpy(k->pieces + offset, call->data, call->size);
		k->state.received += call->size;
	}
	return 0;
}

static int check(struct keeper *k, uint64_t digest, const struct service_call *call __maybe_unused,
		 struct error *err)
{
	struct bundle *set;
	int result;

	if (!k->pieces || digest != k->state.offer || k->state.received < k->size)
		return 0;
	set = bundle_parse("what has arrived", k->pieces, k->size, err);
	if (set && (set->digest != digest || !set->id))
		result = fail_with(err, "what has arrived is not what was announced");
	else
		result = !set || k->check(k, set, err) || store_stage(k->store, set, err);
	if (result) {
		bundle_free(set);
		refuse_offer(k, err->text);
		return 0;
	}
	free(k->pieces);
	k->pieces = NULL;
	k->offer = set;
	return 0;
}

static int try(struct keeper *k, uint64_t digest, const struct service_call *call __maybe_unused,
	       struct error *err __maybe_unused)
{
	if (!k->offer || digest != k->offer->digest)
		return 0;
	k->trial = k->offer;
	k->offer = NULL;
	forget_offer(k);
	restart(k);
	events_add(&k->events, 0, "files-tried", "restarts with %s from the master",
		   name_of(k->trial));
	return 0;
}

static int keep(struct keeper *k, uint64_t digest, const struct service_call *call __maybe_unused,
		struct error *err __maybe_unused)
{
	if (!k->trial || digest != k->trial->digest || k->state.sources != SOURCES_RUNNING)
		return 0;
	if (store_commit(k->store, &k->state.refusal)) {
		give_up(k, k->state.refusal.text);
		return 0;
	}
	bundle_free(k->kept);
	k->kept = k->trial;
	k->trial = NULL;
	*k->state.refusal.text = '\0';
	k->settle(k);
	events_add(&k->events, 0, "files-taken", "took %s from the master", name_of(k->kept));
	return 0;
}

static int drop(struct keeper *k, uint64_t digest, const struct service_call *call __maybe_unused,
		struct error *err __maybe_unused)
{
	if (k->trial && digest == k->trial->digest)
		give_up(k, "the master has taken the change back");
	if (digest == k->state.offer)
		forget_offer(k);
	return 0;
}

static int answer(struct keeper *k, keeper_step *step, struct service_call *call, struct error *err)
{
	uint64_t digest = get_uint(call->request, "digest");
	uint64_t lease_ms = get_uint(call->request, "lease_ms");
	int result;

	pthread_mutex_lock(&k->lock);
	result = step ? step(k, digest, call, err) : 0;
	k->state.kept = digest_of(k->kept);
	k->state.trial = digest_of(k->trial);
	k->state.checked = k->offer;
	if (digest && (digest == k->state.offer || digest == k->state.trial)) {
		k->heard = true;
		k->lease_ns = MIN(MAX(lease_ms, LEASE_MIN_MS), LEASE_MAX_MS) * 1000000;
	}
	files_state_put(call->reply, &k->state);
	pthread_mutex_unlock(&k->lock);
	return result;
}

static int serve(void *context, struct service_call *call, struct error *err)
{
	static const struct {
		const char *op;
		keeper_step *step;
	} steps[] = {
		{ FILES_PUT, put }, { FILES_CHECK, check }, { FILES_TRY, try },
		{ FILES_KEEP, keep }, { FILES_DROP, drop },
	};
	keeper_step *step = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		if (!strcmp(steps[i].op, ringbus_message_text(call->request, "op")))
			step = steps[i].step;
	return answer(context, step, call, err);
}

/* Asking for the state acts too: it renews the lease. */
const struct service_op keeper_ops[] = {
	{ FILES_STATE, true, serve }, { FILES_PUT, true, serve }, { FILES_CHECK, true, serve },
	{ FILES_TRY, true, serve }, { FILES_KEEP, true, serve }, { FILES_DROP, true, serve }, {}
};

void keeper_init(struct keeper *k)
{
	pthread_mutex_init(&k->lock, NULL);
}

void keeper_free(struct keeper *k)
{
	forget_offer(k);
	bundle_free(k->trial);
	bundle_free(k->kept);
}

/* While nothing was served, the master could not be heard. */
const struct bundle *keeper_begin(struct keeper *k)
{
	if (k->giving_up)
		keeper_end(k, NULL);
	k->restarts = false;
	k->heard = true;
	return k->trial ?: k->kept;
}

static void end_trial(struct keeper *k, const char *why)
{
	events_add(&k->events, 0, "files-undone", "went back from %s to its old files: %.*s",
		   name_of(k->trial), first_line(why), why);
	error_set(&k->state.refusal, "%s", why);
	k->state.refused = k->trial->digest;
	store_unstage(k->store);
	bundle_free(k->trial);
	k->trial = NULL;
	k->giving_up = NULL;
	restart(k);
}

void keeper_end(struct keeper *k, const char *failure)
{
	/* A trial that was asked for while these ran has yet to begin. */
	if (k->restarts && !k->giving_up)
		return;
	if (k->trial) {
		end_trial(k, k->giving_up ?: failure ?: "the station was ended");
	} else if (failure) {
		if (strcmp(k->state.failure.text, failure) != 0)
			events_add(&k->events, 0, "failed", "the station cannot run: %.*s",
				   first_line(failure), failure);
		error_set(&k->state.failure, "%s", failure);
		k->state.sources = SOURCES_FAILED;
	}
}

bool keeper_look(struct keeper *k, bool running, uint64_t now_ns)
{
	bool restarts;

	pthread_mutex_lock(&k->lock);
	if (k->heard)
		k->until_ns = now_ns + k->lease_ns;
	k->heard = false;
	if (now_ns > k->until_ns && k->trial)
		give_up(k, "the master has fallen silent");
	if (now_ns > k->until_ns)
		forget_offer(k);
	if (running && !k->restarts) {
		k->state.sources = SOURCES_RUNNING;
		*k->state.failure.text = '\0';
	}
	restarts = k->restarts;
	pthread_mutex_unlock(&k->lock);
	return restarts;
}

void keeper_stopping(struct keeper *k)
{
	pthread_mutex_lock(&k->lock);
	if (k->state.sources == SOURCES_RUNNING)
		k->state.sources = SOURCES_STARTING;
	pthread_mutex_unlock(&k->lock);
}

bool keeper_is_busy(struct keeper *k)
{
	bool busy;

	pthread_mutex_lock(&k->lock);
	busy = k->state.offer || k->trial;
	pthread_mutex_unlock(&k->lock);
	return busy;
}

bool keeper_may_retry(struct keeper *k)
{
	bool passes;

	pthread_mutex_lock(&k->lock);
	passes = !k->check(k, k->kept, &(struct error){});
	pthread_mutex_unlock(&k->lock);
	return passes;
}
