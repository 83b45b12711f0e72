// SPDX-License-Identifier: GPL-2.0
/* Both ends of the channel, on a pair of sockets. */
#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/unit.h"
#include "station/service.h"

#define PATIENCE_MS 60000
#define TEST(name) cmocka_unit_test_teardown(name, hang_up)

static struct service service;
static struct ringbus_call call;
static pthread_t server;
static int far_end;
static bool caller_acts;
static unsigned int deeds;
static char bytes[RINGBUS_MESSAGE_MAX];

static int sign(void *context, struct service_call *from, struct error *err __maybe_unused)
{
	return json_object_object_add(from->reply, context, json_object_new_int((int)from->size));
}

static int echo(void *context __maybe_unused, struct service_call *from,
		struct error *err __maybe_unused)
{
	return service_send(from, json_object_new_object(), from->data, from->size);
}

static int act(void *context, struct service_call *from __maybe_unused, struct error *err)
{
	deeds++;
	return fail_with(err, "%s cannot", (char *)context);
}

static int boast(void *context __maybe_unused, struct service_call *from,
		 struct error *err __maybe_unused)
{
	return json_object_object_add(from->reply, "all",
				      json_object_new_string_len(bytes, sizeof(bytes)));
}

static int linger(void *context __maybe_unused, struct service_call *from,
		  struct error *err __maybe_unused)
{
	bool early = service_call_ended(from);

	service_send(from, json_object_new_object(), NULL, 0);
	while (!service_call_ended(from))
		usleep(100);
	deeds += !early;
	return 0;
}

static void *serve(void *context __maybe_unused)
{
	service_serve(&service, far_end, caller_acts);
	close(far_end);
	return NULL;
}

static void dial(bool acts)
{
	static const struct service_op ops[] = {
		{ "sign", false, sign }, { "act", true, act }, {}
	}, more[] = {
		{ "echo", false, echo }, { "boast", false, boast }, { "linger", false, linger }, {}
	};
	int ends[2];

	service_offer(&service, ops, "first");
	service_offer(&service, ops, "second");
	service_offer(&service, more, NULL);
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
	ringbus_call_adopt(&call, ends[0]);
	far_end = ends[1];
	caller_acts = acts;
	deeds = 0;
	pthread_create(&server, NULL, serve, NULL);
}

static int hang_up(void **state __maybe_unused)
{
	ringbus_call_close(&call);
	if (service.count)
		pthread_join(server, NULL);
	service_stop(&service);
	return 0;
}

static int ask(const char *op, size_t size)
{
	return ringbus_call_ask(&call, ringbus_call_request(op), bytes, size, PATIENCE_MS);
}

static void assert_refused(int result, const char *cause)
{
	assert_int_equal(result, -EREMOTE);
	if (!strstr(call.message, cause))
		fail_msg("'%s' is not in '%s'", cause, call.message);
}

UNIT_TEST(all_that_offer_an_operation_add_to_its_reply)
{
	dial(false);
	assert_int_equal(ask("sign", 3), 0);
	assert_string_equal(json_object_to_json_string_ext(call.head, 0),
			    "{\"first\":3,\"second\":3}");
	assert_refused(ask("sing", 0), "does not offer 'sing'");
}

UNIT_TEST(the_first_failure_is_the_answer)
{
	dial(true);
	assert_refused(ask("act", 0), "first cannot");
	assert_int_equal(deeds, 1);
	assert_int_equal(ask("sign", 0), 0);
}

UNIT_TEST(one_that_may_only_look_cannot_act)
{
	dial(false);
	assert_refused(ask("act", 0), "permission to write");
	assert_int_equal(deeds, 0);
}

UNIT_TEST(the_largest_message_arrives_whole_and_no_larger_one_leaves)
{
	size_t size = RINGBUS_MESSAGE_MAX - strlen("{\"op\":\"echo\"}");

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = (char)roll(255);
	dial(false);
	assert_int_equal(ask("echo", size), 1);
	assert_int_equal(call.size, size);
	assert_memory_equal(call.data, bytes, size);
	assert_int_equal(ringbus_call_receive(&call, PATIENCE_MS), 0);
	assert_int_equal(ask("echo", size + 1), -EMSGSIZE);
	assert_refused(ask("boast", 0), "at most 262144 bytes");
}

UNIT_TEST(a_bad_message_is_refused_with_its_cause)
{
	static const struct {
		uint8_t version, kind;
		uint32_t data_len;
		const char *json, *cause;
	} bad[] = {
		{ 2, 2, 0, "{}", "version 2" },
		{ 1, 4, 0, "{}", "no known kind" },
		{ 1, 2, RINGBUS_MESSAGE_MAX - 1, "{}", "over 262144 bytes" },
		{ 1, 2, UINT32_MAX, "{}", "over 262144 bytes" },
		{ 1, 2, 0, "", "no JSON object" },
		{ 1, 2, 0, "[]", "no JSON object" },
		{ 1, 2, 0, "{\"op\":\"sign\"}{}", "no JSON object" },
		{ 1, 2, 0, "{\"op\":[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]}", "no JSON object" },
		{ 1, 2, 0, "{\"op\":7}", "does not offer ''" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct ringbus_message_header header = {
			bad[i].version, bad[i].kind, 0, htonl(strlen(bad[i].json)),
			htonl(bad[i].data_len)
		};

		dial(false);
		stpcpy(mempcpy(bytes, &header, sizeof(header)), bad[i].json);
		send(call.fd, bytes, sizeof(header) + strlen(bad[i].json), 0);
		assert_refused(ringbus_call_receive(&call, PATIENCE_MS), bad[i].cause);
		hang_up(NULL);
	}
}

UNIT_TEST(a_message_may_come_a_byte_at_a_time_between_timeouts)
{
	static const char message[] = "\1\0\0\0\0\0\0\7\0\0\0\2{\"a\":1}xy";
	int ends[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
	ringbus_call_adopt(&call, ends[0]);
	for (size_t i = 0; i < sizeof(message) - 1; i++) {
		assert_int_equal(ringbus_call_receive(&call, 0), -ETIMEDOUT);
		send(ends[1], &message[i], 1, 0);
	}
	assert_int_equal(ringbus_call_receive(&call, 0), 0);
	assert_memory_equal(call.data, "xy", call.size);
	close(ends[1]);
	assert_int_equal(ringbus_call_receive(&call, 0), -ECONNRESET);
}

UNIT_TEST(an_operation_that_waits_learns_that_its_caller_has_gone)
{
	dial(false);
	assert_int_equal(ask("linger", 0), 1);
	hang_up(NULL);
	assert_int_equal(deeds, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(all_that_offer_an_operation_add_to_its_reply),
		TEST(the_first_failure_is_the_answer),
		TEST(one_that_may_only_look_cannot_act),
		TEST(the_largest_message_arrives_whole_and_no_larger_one_leaves),
		TEST(a_bad_message_is_refused_with_its_cause),
		TEST(a_message_may_come_a_byte_at_a_time_between_timeouts),
		TEST(an_operation_that_waits_learns_that_its_caller_has_gone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
