// SPDX-License-Identifier: GPL-2.0
/* A board's side of taking files, with a master that is lost at each step, on a virtual clock. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "apply/machine/keeper.h"
#include "lib/unit.h"

#define LEASE_MS	20000
#define LEASE_NS	(LEASE_MS * 1000000ULL)
#define TEST(name)	cmocka_unit_test_setup_teardown(name, boot, switch_off)

static const char *const steps[] = { FILES_PUT, FILES_CHECK, FILES_TRY, FILES_KEEP };
static struct store store;
static struct keeper keeper;
static struct files_state seen;
static struct bundle *old, *new;
static const char *fault;
static unsigned int settled;
static uint64_t now_ns, runs;
static struct error err;

static int check(struct keeper *k __maybe_unused, const struct bundle *set __maybe_unused,
		 struct error *to)
{
	return fault ? fail_with(to, "%s", fault) : 0;
}

static void settle(struct keeper *k __maybe_unused)
{
	settled++;
}

static struct bundle *set_of(const char *text)
{
	struct file file = { "x.conf", text, strlen(text) };

	return bundle_make(3, &(struct file_set){ .count = 1, .all = &file }, &err);
}

static int send_part(const char *op, const struct bundle *set, size_t offset, size_t len,
		     uint64_t size)
{
	struct service_call call = {
		ringbus_call_request(op), set->data + offset, len, json_object_new_object(), {}
	};
	int result;

	put_uint(call.request, "digest", set->digest);
	put_uint(call.request, "lease_ms", LEASE_MS);
	put_uint(call.request, "offset", offset);
	put_uint(call.request, "size", size);
	result = keeper_ops->run(&keeper, &call, &err);
	files_state_get(call.reply, &seen);
	json_object_put(call.request);
	json_object_put(call.reply);
	return result;
}

static void ask(const char *op, const struct bundle *set)
{
	assert_int_equal(send_part(op, set, 0, set->size, set->size), 0);
}

/* As the station does */
static void pass(uint64_t ns)
{
	now_ns += ns;
	while (keeper_look(&keeper, true, now_ns)) {
		keeper_stopping(&keeper);
		keeper_end(&keeper, NULL);
		runs = digest_of(keeper_begin(&keeper));
	}
}

static void go(size_t count, const struct bundle *set)
{
	for (size_t i = 0; i < count; i++) {
		ask(steps[i], set);
		pass(1);
	}
}

static void assert_has(const struct bundle *set)
{
	char staged[PATH_MAX + 16];
	struct bundle *stored;

	ask(FILES_STATE, set);
	snprintf(staged, sizeof(staged), "%s/set.new", store.folder);
	assert_int_equal(store_load(&store, &stored, &err), 0);
	assert_true(stored->digest == set->digest && seen.kept == set->digest);
	assert_true(runs == set->digest && !seen.trial && !seen.offer && access(staged, F_OK));
	bundle_free(stored);
}

static int boot(void **state __maybe_unused)
{
	snprintf(store.folder, sizeof(store.folder), "/tmp/ringbus-keeper.XXXXXX");
	if (!mkdtemp(store.folder))
		return -1;
	keeper = (struct keeper){ .store = &store, .check = check, .settle = settle };
	keeper_init(&keeper);
	old = set_of("old");
	new = set_of("new");
	fault = NULL;
	go(ARRAY_SIZE(steps), old);
	settled = 0;
	return 0;
}

static int switch_off(void **state __maybe_unused)
{
	keeper_free(&keeper);
	bundle_free(old);
	bundle_free(new);
	return store_clear(&store, &err) || rmdir(store.folder);
}

UNIT_TEST(a_master_that_is_lost_before_the_last_step_leaves_the_old_set)
{
	for (size_t count = 1; count < ARRAY_SIZE(steps); count++) {
		go(count, new);
		pass(LEASE_NS);
		assert_true(keeper_is_busy(&keeper));
		assert_true(runs == (count < 3 ? old : new)->digest);
		/* Asking about another set renews nothing. */
		ask(FILES_STATE, old);
		pass(1);
		assert_has(old);
		ask(FILES_KEEP, new);
		assert_has(old);
	}
	assert_int_equal(settled, 0);
	go(ARRAY_SIZE(steps), new);
	pass(9 * LEASE_NS);
	assert_has(new);
	assert_int_equal(settled, 1);
}

UNIT_TEST(a_trial_lasts_while_the_master_asks_and_ends_when_it_drops)
{
	go(3, new);
	for (int i = 0; i < 9; i++) {
		ask(FILES_STATE, new);
		pass(LEASE_NS);
	}
	assert_true(runs == new->digest);
	ask(FILES_DROP, new);
	ask(FILES_KEEP, new);
	pass(1);
	assert_has(old);
}

UNIT_TEST(a_drop_before_the_trial_has_begun_runs_nothing_new)
{
	go(2, new);
	ask(FILES_TRY, new);
	ask(FILES_DROP, new);
	assert_true(digest_of(keeper_begin(&keeper)) == old->digest);
}

UNIT_TEST(no_step_can_be_left_out)
{
	for (size_t gap = 0; gap < ARRAY_SIZE(steps) - 1; gap++) {
		for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
			ask(i == gap ? FILES_STATE : steps[i], new);
			pass(1);
		}
		ask(FILES_DROP, new);
		assert_has(old);
	}
}

UNIT_TEST(only_sources_that_run_are_kept)
{
	go(2, new);
	ask(FILES_TRY, new);
	ask(FILES_KEEP, new);
	keeper_end(&keeper, NULL);
	keeper_begin(&keeper);
	keeper_look(&keeper, false, now_ns);
	ask(FILES_KEEP, new);
	keeper_look(&keeper, true, now_ns);
	keeper_stopping(&keeper);
	ask(FILES_KEEP, new);
	keeper_end(&keeper, "can0 has gone");
	pass(1);
	assert_has(old);
	assert_true(seen.refused == new->digest);
	assert_string_equal(seen.refusal.text, "can0 has gone");
}

UNIT_TEST(a_refusal_is_told_to_the_master_each_time_and_logged_once)
{
	unsigned int events = keeper.events.added;

	fault = "x.conf:1: no can0\nx.conf:2: no can1";
	for (int i = 0; i < 2; i++) {
		go(ARRAY_SIZE(steps), new);
		assert_has(old);
		assert_string_equal(seen.refusal.text, fault);
	}
	assert_int_equal(keeper.events.added, events + 1);
}

UNIT_TEST(pieces_count_only_in_order_and_within_bounds)
{
	struct bundle forged = *old;

	assert_int_equal(send_part(FILES_PUT, new, 0, 9, SET_BYTES_MAX + 1), -1);
	assert_int_equal(send_part(FILES_PUT, new, 0, 9, 8), -1);
	send_part(FILES_PUT, new, 0, 9, new->size);
	send_part(FILES_PUT, new, 10, 9, new->size);
	send_part(FILES_PUT, new, 9, 9, new->size + 1);
	send_part(FILES_PUT, old, 9, 9, old->size);
	ask(FILES_CHECK, new);
	assert_true(seen.received == 9 && !seen.checked);
	send_part(FILES_PUT, new, 9, new->size - 9, new->size);
	ask(FILES_CHECK, new);
	assert_true(seen.checked);

	forged.digest = new->digest;
	go(2, &forged);
	assert_true(seen.refused == new->digest);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_master_that_is_lost_before_the_last_step_leaves_the_old_set),
		TEST(a_trial_lasts_while_the_master_asks_and_ends_when_it_drops),
		TEST(a_drop_before_the_trial_has_begun_runs_nothing_new),
		TEST(no_step_can_be_left_out),
		TEST(only_sources_that_run_are_kept),
		TEST(a_refusal_is_told_to_the_master_each_time_and_logged_once),
		TEST(pieces_count_only_in_order_and_within_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
