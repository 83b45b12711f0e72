// SPDX-License-Identifier: GPL-2.0
/* Links between simulated slaves: the plan, the writes, and the rollback from every fault. */
#include <stdio.h>

#include "canopen/client/change.h"
#include "canopen/client/link.h"
#include "canopen/client/poller.h"
#include "lib/fake_bus.h"

static struct link_request request;
static struct {
	unsigned int max_pdo;
	bool save, unlink, defaults;
} options;
static const struct mapping two_inputs = { 2, { 0x20020008, 0x20010010 } };
static const struct mapping two_outputs = { 2, { 0x21020008, 0x21010010 } };

static void name_ends(const char *names)
{
	memset(&request, 0, sizeof(request));
	memset(&options, 0, sizeof(options));
	for (size_t len; *names; names += len + !!names[len]) {
		struct pdo_ref ref;

		len = strcspn(names, " ");
		assert_true(pdo_parse_name(names, len, &ref));
		request.ends[request.count++] = pdo_blank(ref);
	}
}

static int commission(void)
{
	struct bus_nodes bus_nodes = { .client = &bus.client };
	struct pdo_table before = {}, after = {};
	struct pdo_ref refs[LINK_MAX_ENDS];
	struct change change = {};
	int result;

	bus.warnings[0] = '\0';
	fake_seen(0, 0);
	memset(bus.client.states, 0, sizeof(bus.client.states));
	memset(bus.client.heard, 0, sizeof(bus.client.heard));
	for (size_t i = 0; i < request.count; i++) {
		refs[i] = request.ends[i].ref;
		change.store[refs[i].node] = options.save;
	}
	result = bus_nodes_find(&bus_nodes, refs, request.count, true) ?:
		 pdo_table_read(&before, &bus.client, bus_nodes.answers, options.max_pdo ?: 2, refs,
				request.count) ?:
		 (options.unlink ?
		  unlink_plan(refs, request.count, options.defaults, &bus.client, &before, &after) :
		  link_plan(&request, &bus_nodes, &before, &after));
	if (!result) {
		change_plan(&change, &before, &after);
		result = change_apply(&change, &bus_nodes);
	}
	assert_int_equal(bus_nodes_release(&bus_nodes), 0);
	change_free(&change);
	pdo_table_free(&before);
	pdo_table_free(&after);
	return result;
}

static void succeeds(void)
{
	if (commission())
		fail_msg("%s", bus.err.text);
}

static void links(const char *names)
{
	name_ends(names);
	succeeds();
}

/* All of the nodes' objects and states, folded into one number */
static uint64_t fingerprint(void)
{
	uint64_t hash = 0;

	for (unsigned int id = 1; id <= CO_MAX_NODE; id++) {
		const struct slave *s = bus.slaves[id];

		for (size_t i = 0; s && i < s->dict.count; i++)
			hash = (hash + object_number(&s->dict.objects[i]) + s->state) * 1000003;
	}
	return hash;
}

static void fails_cleanly(const char *cause)
{
	uint64_t before = fingerprint();

	assert_int_equal(commission(), -1);
	assert_says(bus.err.text, cause);
	assert_int_equal(fingerprint(), before);
}

/* Nodes 1 to 3, operational; the second has @extra in its file. */
static void machine(const char *extra)
{
	for (unsigned int id = 1; id <= 3; id++)
		fake_node(id, id == 2 ? extra : "");
	fake_send("000#0100");
}

static bool is_write(const struct can_frame *frame)
{
	return co_node_of(frame->can_id, 0x600) && SDO_COMMAND(frame->data[0]) == SDO_DOWNLOAD;
}

static const char *writes_and_nmt(void)
{
	size_t kept = 0;

	for (size_t i = 0; i < bus.logged; i++)
		if (!bus.log[i].can_id || is_write(&bus.log[i]))
			bus.log[kept++] = bus.log[i];
	bus.logged = kept;
	return fake_seen(0, 0);
}

static void ask_for_everything(void)
{
	name_ends("1:tpdo2 2:rpdo1 3:rpdo2");
	request.ends[0].mapping = two_inputs;
	request.ends[0].parameters[PDO_TYPE] = 254;
	request.ends[0].parameters[PDO_INHIBIT] = 50;
	request.ends[1].mapping = two_outputs;
	request.ends[2].mapping = (struct mapping){ 1, { 0x21020008 } };
	options.save = true;
}

TEST(the_writes_come_in_the_order_of_cia_301)
{
	machine("");
	name_ends("1:tpdo2 2:rpdo1");
	request.ends[0].parameters[PDO_TYPE] = 254;
	request.ends[0].parameters[PDO_INHIBIT] = 50;
	request.ends[0].mapping = two_inputs;
	request.ends[1].mapping = two_outputs;
	options.save = true;
	succeeds();
	assert_string_equal(writes_and_nmt(),
			    "000#8001 000#8002 601#23011801810200c0 602#2300140102020080 "
			    "602#2f00160000000000 602#2300160108000221 602#2300160210000121 "
			    "602#2f00160002000000 602#2300140181060000 "
			    "601#2f011802fe000000 601#2b01180332000000 "
			    "601#2f011a0000000000 601#23011a0108000220 601#23011a0210000120 "
			    "601#2f011a0002000000 601#2301180181060040 "
			    "601#2310100173617665 602#2310100173617665 000#0101 000#0102");
	assert_says(bus.warnings, "taking over 1:tpdo2: a master that was receiving it on 0x281");

	fake_send("000#8100");
	fake_send("000#0100");
	assert_int_equal(fake_write(1, 0x2001, 0, 2, 1234), 0);
	fake_wait(20);
	assert_int_equal(fake_object(2, 0x2101, 0), 1234);
}

TEST(consumers_join_a_link_and_repeating_it_writes_nothing)
{
	machine("");
	links("1:tpdo1 2:rpdo1");
	links("1:tpdo1 3:rpdo1");
	assert_string_equal(writes_and_nmt(),
			    "000#8003 603#2300140103020080 603#2300140181060000 000#0103");
	links("1:tpdo1 2:rpdo1 3:rpdo1");
	assert_string_equal(writes_and_nmt(), "");
	assert_string_equal(bus.warnings, "");

	name_ends("1:tpdo1 2:rpdo1");
	request.ends[0].mapping = (struct mapping){ 1, { 0x21000020 } };
	fails_cleanly("3:rpdo1 hears 1:tpdo1 too");
	name_ends("1:tpdo1 2:rpdo2");
	fails_cleanly("2:rpdo1 already hears 1:tpdo1");
}

TEST(two_producers_never_share_an_id)
{
	machine("");
	links("1:tpdo1 3:rpdo1");
	name_ends("2:tpdo1 3:rpdo1");
	fails_cleanly("3:rpdo1 already hears 1:tpdo1");
	name_ends("2:tpdo2 3:rpdo2");
	request.id = 0x681;
	fails_cleanly("0x681 is in use by 1:tpdo1");
	request.id = 0x83;
	fails_cleanly("emergencies of node 3");
	links("2:tpdo2 3:rpdo2");
	assert_int_equal(fake_object(3, 0x1400, 1), 0x681);
	assert_int_equal(fake_object(3, 0x1401, 1), 0x682);
}

static bool send_0x683_too(struct can_frame *frame)
{
	if (frame->can_id == 0x67f)
		slave_emit(bus.slaves[4], 0x683, frame->data, 1);
	return true;
}

TEST(an_id_is_free_only_if_nothing_on_the_bus_has_it)
{
	machine("");
	fake_node(4, "[19FFsub1]\nDataType=7\nDefaultValue=0x681\n"
		     "[1440sub1]\nDataType=7\nDefaultValue=0x80000682\n");
	bus.fault = send_0x683_too;
	name_ends("1:tpdo1 2:rpdo1");
	options.max_pdo = PDO_MAX;
	succeeds();
	assert_int_equal(fake_object(1, 0x1800, 1), 0x684);
}

TEST(allocation_ends_at_0x6df_and_the_rest_can_be_forced)
{
	char taken[8192];
	size_t len = 0;

	for (unsigned int id = 0x681; id < 0x6df; id++)
		len += snprintf(taken + len, sizeof(taken) - len,
				"[%xsub1]\nDataType=7\nDefaultValue=%u\n", 0x1402 + id - 0x681, id);
	machine(taken);
	name_ends("1:tpdo1 2:rpdo1");
	options.max_pdo = 100;
	succeeds();
	assert_int_equal(fake_object(1, 0x1800, 1), 0x6df);

	name_ends("1:tpdo2 2:rpdo2");
	options.max_pdo = 100;
	fails_cleanly("no COB-ID from 0x681 to 0x6df is free");
	request.id = 0x6e0;
	fails_cleanly("writing 0x1401:1 = 0x000006e0");
	assert_says(bus.warnings, "CiA 301 restricts 0x6e0");
	request.id = CAN_EFF_FLAG | 0x12345;
	succeeds();
	assert_int_equal(fake_object(1, 0x1801, 1), 0x60012345);
}

TEST(lengths_are_checked_before_any_write)
{
	machine("");
	name_ends("1:tpdo2 2:rpdo1");
	fails_cleanly("1:tpdo2 sends 24 bits and 2:rpdo1 needs 32");
	assert_string_equal(writes_and_nmt(), "");
	links("1:tpdo1 2:rpdo2");
	assert_says(bus.warnings, "takes only the first 24 of 32 bits");
	assert_says(bus.warnings, "do not line up");
}

TEST(what_is_missing_is_found_before_any_write)
{
	machine("[1010sub1]\nAccessType=wo\n");
	name_ends("1:tpdo1 2:rpdo1 9:rpdo1");
	fails_cleanly("node 9 does not answer");
	assert_string_equal(writes_and_nmt(), "");
	name_ends("1:tpdo1 2:rpdo3");
	fails_cleanly("2:rpdo3 does not exist");
	assert_string_equal(writes_and_nmt(), "");
}

TEST(a_read_only_cob_id_leaves_every_node_as_it_was)
{
	machine("[1400sub1]\nAccessType=ro\n");
	name_ends("1:tpdo1 3:rpdo1 2:rpdo1");
	fails_cleanly("node 2: writing 0x1400:1 = 0x80000202 (2:rpdo1, switch off): the object is "
		      "read-only (abort 0x06010002); every node was rolled back");
}

static enum fault { REFUSE, LOSE_REQUEST, LOSE_REPLY, INTERRUPT, DIE, REBOOT, IGNORE } fault;
static unsigned int fault_at, writes_seen;
static bool reply_doomed;

static bool inject(struct can_frame *frame)
{
	unsigned int node = frame->can_id & CO_MAX_NODE;

	if (reply_doomed && co_node_of(frame->can_id, 0x580)) {
		reply_doomed = false;
		return false;
	}
	if (!is_write(frame) || ++writes_seen != fault_at)
		return fault != DIE || writes_seen < fault_at || node != 2;
	reply_doomed = fault == LOSE_REPLY;
	bus.stop = fault == INTERRUPT;
	if (fault == REBOOT)
		slave_power_on(bus.slaves[node], bus.now_ns);
	if (fault == REFUSE || fault == IGNORE) {
		sdo_put_header(frame->data, fault == REFUSE ? SDO_ABORT : SDO_DOWNLOAD_TAKEN,
			       le_get(frame->data + 1, 2), frame->data[3], SDO_E_GENERAL);
		slave_emit(bus.slaves[node], 0x580 + node, frame->data, SDO_LEN);
	}
	return fault == LOSE_REPLY || fault == INTERRUPT;
}

static void arm(enum fault kind, unsigned int at)
{
	fault = kind;
	fault_at = at;
	writes_seen = 0;
	bus.fault = inject;
	bus.stop = false;
}

#define ALL_WRITES 22

TEST(a_fault_at_any_write_is_rolled_back_in_the_store_too)
{
	static const char *const causes[] = {
		[REFUSE] = "general error", [LOSE_REQUEST] = "no answer",
		[LOSE_REPLY] = "no answer", [INTERRUPT] = "interrupted",
	};
	uint64_t before;

	machine("");
	before = fingerprint();
	ask_for_everything();
	for (enum fault kind = REFUSE; kind <= INTERRUPT; kind++) {
		/* After the last write there is nothing left to interrupt. */
		for (unsigned int at = 1; at <= ALL_WRITES - (kind == INTERRUPT); at++) {
			arm(kind, at);
			fails_cleanly(causes[kind]);
			assert_says(bus.err.text, "every node was rolled back");
			bus.stop = false;
			fake_send("000#8100");
			fake_send("000#0100");
			assert_int_equal(fingerprint(), before);
		}
	}
	arm(REFUSE, 0);
	succeeds();
	assert_int_equal(writes_seen, ALL_WRITES);
}

TEST(a_write_that_is_confirmed_but_not_made_is_caught)
{
	machine("");
	name_ends("1:tpdo1 2:rpdo1");
	arm(IGNORE, 3);
	fails_cleanly("0x1400:1 (2:rpdo1, new COB-ID) reads back as 0x80000202, not 0x00000681");
}

static bool wipe_on_clear(struct can_frame *frame)
{
	if (!inject(frame))
		return false;
	if (frame->can_id == 0x603 && is_write(frame) && frame->data[2] == 0x16 &&
	    !frame->data[3] && !frame->data[4] && fake_object(3, 0x1601, 0) == 2)
		for (uint8_t sub = 1; sub <= 2; sub++)
			object_set(dictionary_find(&bus.slaves[3]->dict, 0x1601, sub, NULL),
				   COPY_LIVE, "\0\0\0", 4);
	return true;
}

TEST(entries_that_a_node_wipes_are_restored)
{
	machine("");
	ask_for_everything();
	for (unsigned int at = 1; at <= ALL_WRITES; at++) {
		arm(REFUSE, at);
		bus.fault = wipe_on_clear;
		fails_cleanly("every node was rolled back");
	}
}

TEST(a_node_that_dies_is_named_and_the_others_restored)
{
	machine("");
	name_ends("1:tpdo1 2:rpdo1");
	arm(DIE, 3);
	assert_int_equal(commission(), -1);
	assert_says(bus.err.text, "the rollback is incomplete");
	assert_says(bus.warnings, "ringctl can sdo can0 2 write 0x1400:1 u32 0x00000202");
	assert_int_equal(fake_object(1, 0x1800, 1), 0x181);
	assert_string_equal(fake_seen(0, CAN_SFF_MASK), "000#8001 000#8002 000#0101");
}

TEST(a_node_that_reboots_is_not_started)
{
	machine("");
	name_ends("1:tpdo1 2:rpdo1");
	arm(REBOOT, 3);
	assert_int_equal(commission(), -1);
	assert_int_equal(fake_object(2, 0x1400, 1), 0x202);
	assert_int_equal(bus.slaves[1]->state, NMT_OPERATIONAL);
	assert_int_equal(bus.slaves[2]->state, NMT_PREOP);
}

TEST(each_node_gets_its_own_state_back)
{
	machine("[1017]\nDefaultValue=2000\n");
	fake_send("000#8001");
	fake_send("000#0203");
	links("1:tpdo1 2:rpdo1 3:rpdo1");
	assert_int_equal(fake_object(3, 0x1400, 1), 0x681);
	assert_string_equal(fake_seen(0, CAN_SFF_MASK), "000#8003 000#8002 000#0102 000#0203");
	assert_int_equal(bus.slaves[1]->state, NMT_PREOP);
}

TEST(a_node_with_life_guarding_is_not_sent_a_guarding_request)
{
	machine("[100C]\nDataType=6\nDefaultValue=100\n[100D]\nDataType=5\nDefaultValue=3\n");
	links("1:tpdo1 2:rpdo1");
	assert_string_equal(fake_seen(0x702, CAN_SFF_MASK), "");
	assert_says(bus.warnings, "node 2 does not tell its NMT state");
	assert_int_equal(fake_object(2, 0x1017, 0), 0);
	assert_int_equal(bus.slaves[2]->state, NMT_OPERATIONAL);
}

static bool mute_node_2(struct can_frame *frame)
{
	return frame->can_id != 0x702;
}

TEST(a_node_that_hides_its_state_keeps_it)
{
	machine("");
	bus.fault = mute_node_2;
	links("1:tpdo1 2:rpdo1");
	assert_says(bus.warnings, "node 2 does not tell its NMT state");
	assert_string_equal(fake_seen(0, CAN_SFF_MASK), "000#8001 000#0101");
}

TEST(an_id_that_consumers_use_is_kept)
{
	machine("");
	assert_int_equal(fake_write(2, 0x1400, 1, 4, 0x80000202), 0);
	assert_int_equal(fake_write(2, 0x1400, 1, 4, 0x181), 0);
	links("1:tpdo1");
	links("1:tpdo1 3:rpdo1");
	assert_int_equal(fake_object(1, 0x1800, 1) & ~0x40000000, 0x181);
	assert_int_equal(fake_object(2, 0x1400, 1), 0x181);
	assert_int_equal(fake_object(3, 0x1400, 1), 0x181);
}

TEST(no_node_stores_unless_all_can)
{
	machine("[1010sub1]\nDefaultValue=0\nAccessType=ro\n");
	name_ends("1:tpdo1 2:rpdo1");
	options.save = true;
	fails_cleanly("node 2");
	assert_null(strstr(fake_seen(0x601, CAN_SFF_MASK), "73617665"));
}

static enum quirk {
	SILENT_ON_UNKNOWN, BOOTLOADER, ZEROS, STALE_INDEX, NEEDS_PAUSE, PADDED, DEAF_AT_FIRST,
	QUIRKS
} quirk;
static unsigned int odd_node, commands_missed;
static uint64_t replied_ns;

static bool behave_oddly(struct can_frame *frame)
{
	bool is_reply = frame->can_id == CO_ID_SDO_REPLY + odd_node;
	bool aborts = is_reply && frame->data[0] == 0x80;

	if (is_reply)
		replied_ns = bus.now_ns;
	if (quirk == BOOTLOADER && is_reply && le_get(frame->data + 1, 2) != CO_DEVICE_TYPE)
		return false;
	if (quirk == ZEROS && is_reply) {
		frame->data[0] = 0x43;
		le_put(frame->data + 4, 4, 0);
	}
	if (quirk == STALE_INDEX && aborts)
		le_put(frame->data + 1, 3, CO_DEVICE_TYPE);
	if (quirk == PADDED && frame->can_id == CO_ID_HEARTBEAT + odd_node)
		frame->len = CAN_MAX_DLEN;
	if (quirk == NEEDS_PAUSE && frame->can_id == CO_ID_SDO_REQUEST + odd_node)
		return bus.now_ns > replied_ns + 3 * CO_MS;
	if (quirk == DEAF_AT_FIRST && !frame->can_id && frame->data[1] == odd_node)
		return commands_missed++ % 2;
	return quirk != SILENT_ON_UNKNOWN || !aborts;
}

/* Node 2 takes part in the link, and node 3 stands by. */
static void each_quirk_of_an_end_or_a_bystander_is_borne(void **state)
{
	for (quirk = 0; quirk < QUIRKS; quirk++) {
		for (odd_node = quirk == BOOTLOADER || quirk == ZEROS ? 3 : 2; odd_node <= 3;
		     odd_node++) {
			fake_teardown(state);
			fake_setup(state);
			machine("");
			replied_ns = 0;
			bus.fault = behave_oddly;
			name_ends("1:tpdo1 2:rpdo1");
			options.max_pdo = 4;
			if (commission())
				fail_msg("quirk %d of node %u: %s", quirk, odd_node, bus.err.text);
			assert_int_equal(fake_object(2, 0x1400, 1), 0x681);
			assert_int_equal(bus.slaves[2]->state, NMT_OPERATIONAL);
			if (quirk <= ZEROS)
				assert_says(bus.warnings, odd_node == 2 ? "node 2" : "node 3");
		}
	}
}

TEST(unlink_frees_the_id_and_switches_on_only_when_told)
{
	machine("");
	links("1:tpdo2 2:rpdo2 3:rpdo2");
	name_ends("3:rpdo2");
	options.unlink = true;
	succeeds();
	assert_int_equal(fake_object(3, 0x1401, 1), 0x80000303);
	assert_int_equal(fake_object(2, 0x1401, 1), 0x681);

	name_ends("1:tpdo2");
	options.unlink = true;
	options.defaults = true;
	arm(REFUSE, 4);
	fails_cleanly("every node was rolled back");
	succeeds();
	assert_int_equal(fake_object(1, 0x1801, 1), 0x40000281);
	assert_int_equal(fake_object(2, 0x1401, 1), 0x302);
	fails_cleanly("1:tpdo2 is not linked");
	links("2:tpdo1 1:rpdo1");
	assert_int_equal(fake_object(1, 0x1400, 1), 0x681);
}

TEST(polls_keep_their_period_beside_a_silent_node)
{
	static struct poller poller = { .period_ns = 10 * CO_MS, .count = 3 };

	machine("");
	poller.polls[0].transfer = sdo_reading(1, 0x1008, 0);
	poller.polls[1].transfer = sdo_reading(9, 0x1000, 0);
	poller.polls[2].transfer = sdo_reading(1, 0x5000, 0);
	assert_int_equal(poller_run(&poller, &bus.client, bus.now_ns + 500 * CO_MS), 0);
	assert_in_range(poller.polls[0].reads, 49, 51);
	assert_memory_equal(poller.polls[0].value, "Sample I/O", 10);
	assert_says(poller.polls[1].error.s, "no answer");
	assert_says(poller.polls[2].error.s, "does not exist");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		BUS_TEST(the_writes_come_in_the_order_of_cia_301),
		BUS_TEST(consumers_join_a_link_and_repeating_it_writes_nothing),
		BUS_TEST(two_producers_never_share_an_id),
		BUS_TEST(an_id_is_free_only_if_nothing_on_the_bus_has_it),
		BUS_TEST(allocation_ends_at_0x6df_and_the_rest_can_be_forced),
		BUS_TEST(lengths_are_checked_before_any_write),
		BUS_TEST(what_is_missing_is_found_before_any_write),
		BUS_TEST(a_read_only_cob_id_leaves_every_node_as_it_was),
		BUS_TEST(a_fault_at_any_write_is_rolled_back_in_the_store_too),
		BUS_TEST(a_write_that_is_confirmed_but_not_made_is_caught),
		BUS_TEST(entries_that_a_node_wipes_are_restored),
		BUS_TEST(a_node_that_dies_is_named_and_the_others_restored),
		BUS_TEST(a_node_that_reboots_is_not_started),
		BUS_TEST(each_node_gets_its_own_state_back),
		BUS_TEST(a_node_with_life_guarding_is_not_sent_a_guarding_request),
		BUS_TEST(a_node_that_hides_its_state_keeps_it),
		BUS_TEST(an_id_that_consumers_use_is_kept),
		BUS_TEST(no_node_stores_unless_all_can),
		BUS_TEST(each_quirk_of_an_end_or_a_bystander_is_borne),
		BUS_TEST(unlink_frees_the_id_and_switches_on_only_when_told),
		BUS_TEST(polls_keep_their_period_beside_a_silent_node),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
