// SPDX-License-Identifier: GPL-2.0
/* The SDO client against byte sequences written out from CiA 301, and the master around it. */
#include <stdio.h>
#include <stdlib.h>

#include "canopen/client/scan.h"
#include "lib/fake_bus.h"
#include "util/escape.h"

static uint8_t room[4096];

/* In the script, '>' is a frame that the client must send, and '<' one that it is given. */
static void converse(struct sdo_transfer *t, const char *script, enum sdo_outcome outcome)
{
	sdo_client_start(t);
	for (size_t len; *script; script += len + !!script[len]) {
		uint8_t sent[SDO_LEN];
		struct can_frame frame;
		char text[32];

		len = strcspn(script, " ");
		snprintf(text, sizeof(text), "000#%.*s", (int)len - 1, script + 1);
		frame = fake_frame(text);
		if (*script == '<') {
			sdo_client_receive(t, frame.data, frame.len);
			continue;
		}
		assert_true(sdo_client_has_frame(t));
		sdo_client_take_frame(t, sent);
		assert_memory_equal(sent, frame.data, SDO_LEN);
	}
	assert_false(sdo_client_has_frame(t));
	assert_int_equal(t->outcome, outcome);
}

static struct sdo_transfer bulk(const char *data, bool block)
{
	return (struct sdo_transfer){ .node = 1, .index = 0x2200, .write = data, .block = block,
				      .data = data ? (uint8_t *)data : room,
				      .size = data ? strlen(data) : sizeof(room) };
}

static void reads_as(bool block, const char *script, const char *expected)
{
	struct sdo_transfer t = bulk(NULL, block);

	converse(&t, script, SDO_DONE);
	assert_int_equal(t.size, strlen(expected));
	assert_memory_equal(room, expected, t.size);
}

static void ends(const char *data, bool block, const char *script, enum sdo_outcome outcome)
{
	struct sdo_transfer t = bulk(data, block);

	converse(&t, script, outcome);
}

TEST(expedited_transfers_carry_their_size)
{
	struct sdo_transfer t = sdo_writing(1, 0x1017, 0, 2, 1000);

	converse(&t, ">2b171000e8030000 <6017100000000000", SDO_DONE);
	t = sdo_writing(1, 0x1800, 1, 4, 0xc0000181);
	converse(&t, ">23001801810100c0 <6000180100000000", SDO_DONE);
	ends("a", false, ">2f00220061000000 <60002200", SDO_DONE);
	ends("abc", false, ">2700220061626300 <6000220000000000", SDO_DONE);
	reads_as(false, ">4000220000000000 <4b0022006162ffff", "ab");
	reads_as(false, ">4000220000000000 <4200220061626364", "abcd");
	reads_as(false, ">4000220000000000 <4b00220061 <4f00220062", "b");
}

TEST(segments_alternate_their_toggle)
{
	ends("123456789", false, ">2100220009000000 <6000220000000000 >0031323334353637 "
	     "<2000000000000000 >1b38390000000000 <3000000000000000", SDO_DONE);
	ends("", false, ">2100220000000000 <6000220000000000 >0f00000000000000 <2000000000000000",
	     SDO_DONE);
	reads_as(false, ">4000220000000000 <4100220009000000 >6000000000000000 <0031323334353637 "
		 ">7000000000000000 <1b3839aaaaaaaaaa", "123456789");
	reads_as(false, ">4000220000000000 <4000220000000000 >6000000000000000 <0131323334353637",
		 "1234567");
}

/* 0x31c3 is the check value of this CRC for "123456789". */
TEST(blocks_end_with_their_crc)
{
	ends("123456789", true, ">c600220009000000 <a40022007f000000 >0131323334353637 "
	     ">8238390000000000 <a2027f0000000000 >d5c3310000000000 <a100000000000000", SDO_DONE);
	reads_as(true, ">a40022007f000000 <c600220009000000 >a300000000000000 <0131323334353637 "
		 "<823839aaaaaaaaaa >a2027f0000000000 <d5c3310000000000 >a100000000000000",
		 "123456789");
}

TEST(blocks_follow_the_servers_size_and_repeat_what_was_lost)
{
	ends("123456789", true, ">c600220009000000 <a000220001000000 >0131323334353637 "
	     "<a200020000000000 >0131323334353637 >8238390000000000 <a201050000000000 "
	     ">8138390000000000 <a201050000000000 >d500000000000000 <a100000000000000", SDO_DONE);
	reads_as(true, ">a40022007f000000 <c000220000000000 >a300000000000000 <8238390000000000 "
		 ">a2007f0000000000 <0131323334353637 <8238390000000000 >a2027f0000000000 "
		 "<d500000000000000 >a100000000000000", "123456789");
}

TEST(a_server_without_blocks_gets_an_ordinary_transfer)
{
	ends("ab", true, ">c600220002000000 <8000000001000405 >2b00220061620000 <6000220000000000",
	     SDO_DONE);
	reads_as(true, ">a40022007f000000 <4f00220061000000", "a");
}

TEST(a_servers_mistake_is_aborted_with_its_code)
{
	ends(NULL, false, ">4000220000000000 <4100220009000000 >6000000000000000 <1031323334353637 "
	     ">8000220000000305", SDO_GAVE_UP);
	ends("12345", false, ">2100220005000000 <6000220000000000 >0531323334350000 "
	     "<3000000000000000 >8000220000000305", SDO_GAVE_UP);
	ends(NULL, true, ">a40022007f000000 <c600220001000000 >a300000000000000 <8131000000000000 "
	     ">a2017f0000000000 <d900000000000000 >8000220004000405", SDO_GAVE_UP);
	ends("a", true, ">c600220001000000 <a400220080000000 >8000220002000405", SDO_GAVE_UP);
	ends("a", true, ">c600220001000000 <a40022007f000000 >8161000000000000 <a2027f0000000000 "
	     ">8000220003000405", SDO_GAVE_UP);
}

TEST(an_abort_is_put_into_words_and_replies_to_others_are_ignored)
{
	struct sdo_transfer t = sdo_writing(1, 0x1000, 0, 4, 0);

	t.contested = true;
	converse(&t, ">2300100000000000 <6001100000000000 <4300100000000000 <8001100000000206 "
		 "<8000100002000106", SDO_REFUSED);
	assert_string_equal(sdo_reason(&t).s, "the object is read-only (abort 0x06010002)");
}

TEST(sizes_and_lengths_are_taken_liberally)
{
	static const char *const cases[][2] = {
		{ "<4100220009000000 >6000000000000000 <0131323334353637", "1234567" },
		{ "<41002200ffffffff >6000000000000000 <0b3132", "12" },
		{ "<4100220002000000 >6000000000000000 <0131323334353637", "1234567" },
		{ "<4100220006000000 >6000000000000000 <0131323334353637", "1234567" },
		{ "<4100220005000000 >6000000000000000 <013132333435aaaa", "12345" },
		{ "<4100220005000000 >6000000000000000 <0131323334352020", "12345" },
		{ "<41002200 >6000000000000000 <01313233", "123" },
		{ "<420022003132", "12" },
	};
	char script[128];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(script, sizeof(script), ">4000220000000000 %s", cases[i][0]);
		reads_as(false, script, cases[i][1]);
	}
	ends("12345", false, ">2100220005000000 <60000000 >0531323334350000 <20", SDO_DONE);
	ends("ab", true, ">c600220002000000 <8000100000000008 >2b00220061620000 <8100100002",
	     SDO_REFUSED);
}

TEST(what_came_is_never_called_no_answer)
{
	struct sdo_transfer t = bulk(NULL, false);

	converse(&t, ">4000220000000000 <0000000000000000", SDO_PENDING);
	sdo_client_time_out(&t);
	assert_says(sdo_reason(&t).s, "does not fit the request: 00 00 00");
	converse(&t, ">4000220000000000 <4100220009000000 >6000000000000000", SDO_PENDING);
	sdo_client_time_out(&t);
	assert_says(sdo_reason(&t).s, "fell silent");
}

static void round_trip(size_t size, bool block)
{
	static uint8_t data[sizeof(room)];
	struct sdo_transfer both[] = { bulk("", block), bulk(NULL, block) };

	for (size_t i = 0; i < size; i++)
		data[i] = i * 31 + size;
	both[0].data = data;
	both[0].size = size;
	assert_int_equal(client_run(&bus.client, both, 2, NULL), 0);
	assert_int_equal(both[0].outcome, SDO_DONE);
	assert_int_equal(both[1].outcome, SDO_DONE);
	assert_int_equal(both[1].size, size);
	assert_memory_equal(room, data, size);
}

TEST(every_size_makes_the_round_trip)
{
	static const size_t around_a_block[] = { 888, 889, 890, 1778, sizeof(room) };

	fake_node(1, "");
	for (int block = 0; block < 2; block++) {
		for (size_t size = 0; size < 30; size++)
			round_trip(size, block);
		for (size_t i = 0; i < ARRAY_SIZE(around_a_block); i++)
			round_trip(around_a_block[i], block);
	}
}

static unsigned int losses;

static bool lose_some_segments(struct can_frame *frame)
{
	return frame->data[0] != 50 || losses++ % 2;
}

TEST(blocks_survive_lost_segments)
{
	fake_node(1, "");
	bus.fault = lose_some_segments;
	round_trip(sizeof(room), true);
	assert_true(losses > 10);
}

TEST(the_timeout_runs_from_the_wire)
{
	struct sdo_transfer t[] = { sdo_reading(1, 0x1018, 2), sdo_reading(2, 0x1018, 2) };

	fake_node(1, "");
	bus.hold_ns = 900 * CO_MS;
	bus.refusals = 300;
	assert_int_equal(client_run(&bus.client, t, 1, NULL), 0);
	assert_int_equal(sdo_number(&t[0], 4), 0x10);

	bus.now_ns = 0;
	t[1].probe = true;
	assert_int_equal(client_run(&bus.client, t + 1, 1, NULL), 0);
	assert_int_equal(t[1].outcome, SDO_SILENT);
	assert_int_equal(bus.now_ns, 1000 * CO_MS + FAKE_FRAME_NS);
}

TEST(silence_is_aborted_and_a_dead_wire_reported)
{
	assert_int_equal(fake_write(3, 0x1017, 0, 2, 1), SDO_E_TIMEOUT);
	assert_string_equal(fake_seen(0, 0), "603#2b17100001000000 603#8017100000000405");
	bus.hold_ns = 2 * CLIENT_STALL_NS;
	assert_int_equal(client_nmt(&bus.client, 0, NMT_START), -1);
	assert_says(bus.err.text, "has not reached the wire");
}

static unsigned int restarts;

static int restart(struct port *port __maybe_unused, struct error *err __maybe_unused)
{
	restarts++;
	bus.queued = false;
	return 0;
}

/* Returns the value that node 1 has once the bus has had time for all. */
static uint64_t write_held_for(uint64_t hold_ns, const char *warning)
{
	struct sdo_transfer t = sdo_writing(1, 0x2000, 0, 4, 77);

	bus.hold_ns = hold_ns;
	*bus.warnings = 0;
	assert_int_equal(client_run(&bus.client, &t, 1, NULL), -1);
	assert_says(bus.warnings, warning);
	fake_wait(2 * hold_ns / CO_MS);
	return fake_object(1, 0x2000, 0);
}

TEST(only_a_dead_bus_is_restarted_for_a_write)
{
	struct sdo_transfer reading = sdo_reading(1, 0x2000, 0);

	fake_node(1, "");
	bus.port.restart = restart;
	assert_int_equal(write_held_for(2 * CLIENT_STALL_NS, "node 1 was taken back"), 0);
	assert_int_equal(client_run(&bus.client, &reading, 1, NULL), -1);
	fake_wait(2 * CLIENT_STALL_NS / CO_MS);
	assert_int_equal(write_held_for(CLIENT_STALL_NS + CO_MS, "may have landed"), 77);

	bus.hold_ns = 0;
	assert_int_equal(fake_write(1, 0x2000, 0, 4, 0), 0);
	assert_int_equal(fake_write(1, 0x1017, 0, 2, 1000), 0);
	assert_int_equal(write_held_for(2 * CLIENT_STALL_NS, "node 1 may yet land"), 77);
	assert_int_equal(restarts, 1);
}

TEST(a_write_without_an_answer_may_yet_land)
{
	struct sdo_transfer t[] = { sdo_writing(1, 0x2000, 0, 4, 77), sdo_reading(2, 0x2000, 0) };

	assert_int_equal(client_run(&bus.client, t, 2, NULL), 0);
	assert_says(sdo_reason(&t[0]).s, "may yet land");
	assert_string_equal(sdo_reason(&t[1]).s, "no answer before the timeout");
}

static bool interrupt_a_block(struct can_frame *frame)
{
	if (frame->data[0] == 9)
		bus.stop = true;
	return true;
}

TEST(an_interrupt_aborts_the_transfer)
{
	struct sdo_transfer t = bulk(NULL, true);

	fake_node(1, "");
	t.write = true;
	bus.fault = interrupt_a_block;
	assert_int_equal(client_run(&bus.client, &t, 1, NULL), -1);
	assert_string_equal(bus.err.text, "interrupted");
	assert_says(fake_seen(0, 0), "601#8000220000000008");
	assert_int_equal(bus.slaves[1]->server.phase, SERVER_IDLE);
}

TEST(a_scan_waits_once_for_all_absent_nodes)
{
	static struct scan_node nodes[CO_NODES];

	fake_node(1, "");
	fake_node(127, "[1008]\nAccessType=wo\n[1018sub1]\nDefaultValue=0xfffffffe\n");
	assert_int_equal(scan_identities(&bus.client, nodes), 0);
	for (unsigned int id = 1; id <= CO_MAX_NODE; id++)
		assert_int_equal(nodes[id].answers, id == 1 || id == 127);
	assert_int_equal(nodes[1].numbers[SCAN_REVISION], 0x10002);
	assert_int_equal(nodes[1].numbers[SCAN_SERIAL], EDS_NONE);
	assert_memory_equal(nodes[1].name, "Sample I/O", 10);
	assert_int_equal(nodes[127].numbers[SCAN_VENDOR], 0xfffffffe);
	assert_int_equal(nodes[127].name_len, -1);
	assert_true(bus.now_ns < bus.client.timeout_ns + 170ULL * FAKE_FRAME_NS);
}

TEST(text_from_a_device_is_escaped)
{
	static const char raw[] = "a\033[2J\\\xc2\x9b\xff\0M\xc3\xbc\0";
	char *text = escaped(raw, sizeof(raw), ESCAPE_BYTES);

	assert_string_equal(text, "a\\x1b[2J\\x5c\\xc2\\x9b\\xff\\x00M\xc3\xbc");
	free(text);
}

TEST(values_must_fit_their_type)
{
	static const struct {
		const char *type, *text;
		bool fits;
		uint64_t raw;
	} cases[] = {
		{ "u8", "255", true, 255 }, { "u8", "256", false, 0 }, { "u8", "-1", false, 0 },
		{ "i8", "-128", true, 0x80 }, { "i8", "128", false, 0 }, { "i8", "-129", false, 0 },
		{ "i16", "0xffff", true, 0xffff }, { "u16", "010", true, 10 },
		{ "u64", "18446744073709551616", false, 0 }, { "bool", "2", false, 0 },
		{ "i64", "-9223372036854775808", true, 1ULL << 63 }, { "u32", "1x", false, 0 },
		{ "f32", "1.5", true, 0x3fc00000 }, { "f32", "1e39", false, 0 },
		{ "u8", "", false, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct data_type *type = type_by_name(cases[i].type);
		uint64_t raw;

		assert_int_equal(value_parse(type, cases[i].text, &raw), cases[i].fits);
		if (cases[i].fits)
			assert_int_equal(raw, cases[i].raw);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BUS_TEST(expedited_transfers_carry_their_size),
		BUS_TEST(segments_alternate_their_toggle),
		BUS_TEST(blocks_end_with_their_crc),
		BUS_TEST(blocks_follow_the_servers_size_and_repeat_what_was_lost),
		BUS_TEST(a_server_without_blocks_gets_an_ordinary_transfer),
		BUS_TEST(a_servers_mistake_is_aborted_with_its_code),
		BUS_TEST(an_abort_is_put_into_words_and_replies_to_others_are_ignored),
		BUS_TEST(sizes_and_lengths_are_taken_liberally),
		BUS_TEST(what_came_is_never_called_no_answer),
		BUS_TEST(every_size_makes_the_round_trip),
		BUS_TEST(blocks_survive_lost_segments),
		BUS_TEST(the_timeout_runs_from_the_wire),
		BUS_TEST(silence_is_aborted_and_a_dead_wire_reported),
		BUS_TEST(only_a_dead_bus_is_restarted_for_a_write),
		BUS_TEST(a_write_without_an_answer_may_yet_land),
		BUS_TEST(an_interrupt_aborts_the_transfer),
		BUS_TEST(a_scan_waits_once_for_all_absent_nodes),
		BUS_TEST(text_from_a_device_is_escaped),
		BUS_TEST(values_must_fit_their_type),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
