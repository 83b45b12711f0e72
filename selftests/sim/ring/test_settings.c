// SPDX-License-Identifier: GPL-2.0
/* Settings, ports, PDO lists and requests that are refused; and memory that runs out. */
#include "frames.h"
#include "shown.h"

static struct sim_ring *ring;

static struct nlmsghdr *copy_of_report(struct sim_node *node)
{
	const struct nlmsghdr *message;

	node_do(node, RINGBUS_CMD_NODE_GET);
	message = *node->reply.messages;
	return memcpy(sim_alloc(message->nlmsg_len), message, message->nlmsg_len);
}

SIM_CASE(a_bad_setting_names_its_cause_and_changes_nothing)
{
	static const struct { unsigned int place; const char *words, *cause; } cases[] = {
		{ 0, "cycle 49us", "from 50us to 1s" },
		{ 0, "cycle 1001ms", "from 50us to 1s" },
		{ 0, "cycle 1s watchdog 1s", "two cycles: set it to 2000000us" },
		{ 0, "watchdog 61s", "60s or less" },
		{ 0, "cpu 999", "CPU 999 is not online" },
		{ 0, "link-rate 5k", "from 100kbit" },
		{ 0, "ethertype 0x88b6", "stop the ring" },
		{ 0, "command-max 8", "set on each slave" },
		{ 0, "groups 1+3,2+4", "not contiguous in cable order" },
		{ 0, "groups 1-2,4", "miss slave 3" },
		{ 0, "groups 1-4,5", "slave 5, which is not on the ring" },
		{ 0, "groups 5", "too many for 4 slaves" },
		{ 0, "sync 5ms", "less than the cycle" },
		{ 0, "sync on", "slave 4's command-max: raise the MTU" },
		{ 1, "cycle 1ms", "set that on its master" },
		{ 1, "id 5", "stop the ring" },
		{ 1, "feedback-max 1", "write a shorter one" },
	};

	ring = ring_new(4, .settings = "cycle 5ms");
	CHECK_REFUSED(ring->master, node_try(ring->master, "ethertype 0x800"), "another protocol");
	node_set(ring->at[4], "command-max 1400");
	ring_run(ring_load(ring_start(ring)), 100);
	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sim_node *node = ring->at[cases[i].place];
		const char *sound = node->id ? "command-max 9" : "take tail";
		const struct nlmsghdr *before = copy_of_report(node);

		CHECK_REFUSED(node, node_try(node, "%s %s", sound, cases[i].words), cases[i].cause);
		CHECK(!memcmp(before, copy_of_report(node), before->nlmsg_len));
	}
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(the_default_watchdog_is_100_ms_or_eight_cycles)
{
	ring = ring_new(1, .settings = "cycle 25ms");
	CHECK_EQUAL(node_shows(ring->master, WATCHDOG_NS), 200 * MS);
	node_set(ring->master, "cycle 5ms");
	CHECK_EQUAL(node_shows(ring->master, WATCHDOG_NS), 100 * MS);
	node_set(ring->master, "watchdog 2500ms");
	node_set(ring->master, "cycle 500ms");
	CHECK(node_shows(ring->master, WATCHDOG_NS) == 2500 * MS &&
	      !node_shows(ring->master, WATCHDOG_AUTO));
}

SIM_CASE(records_are_refused_that_are_too_long_or_for_nobody)
{
	struct sim_node *master, *slave;

	ring = loaded_ring(2);
	master = ring->master;
	slave = ring->at[1];
	CHECK_REFUSED(master, node_write(master, 1, zeros, 65), "command-max of 64");
	CHECK_REFUSED(slave, node_write(slave, 0, zeros, 65), "feedback-max of 64");
	CHECK_REFUSED(master, node_write(master, 9, zeros, 1), "slave 9 has not been found");
	CHECK_REFUSED(master, node_write(master, 0, zeros, 1), "say which slave");
	CHECK_REFUSED(slave, node_write(slave, 2, zeros, 1), "this node is slave 1");
	CHECK_REFUSED(slave, node_ask(slave, RINGBUS_CMD_START, NULL), "ask its master");
	CHECK_DONE(master, node_write(master, 1, zeros, 0));
	ring_run(ring, 1);
	CHECK(commands(slave, ""));
}

static void write_masked(const char *data, const char *mask)
{
	struct sk_buff *attrs = node_attrs(ring->master);

	nla_put_u32(attrs, RINGBUS_A_RECORD_ID, 1);
	nla_put(attrs, RINGBUS_A_RECORD_DATA, 3, data);
	nla_put(attrs, RINGBUS_A_RECORD_MASK, 3, mask);
	CHECK_DONE(ring->master, node_ask(ring->master, RINGBUS_CMD_RECORD_SET, attrs));
}

SIM_CASE(a_masked_write_keeps_the_other_bits_but_none_of_a_void_command)
{
	ring = loaded_ring(1);
	write_masked("abc", "\xff\xff\xff");
	write_masked("xyz", "\0\xff\0");
	ring_run(ring, 1);
	CHECK(commands(ring->at[1], "ayc"));
	ring_stop(ring);
	sim_sleep(SECOND);
	write_masked("xyz", "\xff\0\0");
	ring_run(ring_start(ring), 1);
	CHECK(node_reads(ring->at[1], 0, "x\0", 3));
}

SIM_CASES(a_slave_that_is_too_large_for_a_small_mtu_is_unsupported_and_the_port_is_named, 2)
{
	unsigned int place = 2 * sim_variant(2);

	ring = ring_new(3, .settings = "cycle 5ms");
	node_set(ring->at[3], "command-max 1000");
	CHECK(!sim_link_set_mtu(ring->at[place]->cards[FAR]->dev, 900, NULL));
	ring_run(ring_start(ring), 2);
	CHECK_TEXT(shown_slaves(ring), "1 2 3:unsupported");
	CHECK_EQUAL(slave_shows(ring->master, 3, MTU), 900);
	CHECK_EQUAL(slave_shows(ring->master, 3, MTU_NODE), place);
	CHECK_TEXT(nla_data(node_slave_attr(ring->master, 3, RINGBUS_A_SLAVE_MTU_PORT)), "far");
	CHECK_REFUSED(ring->master, node_write(ring->master, 3, "", 0), "slave 3 is unsupported");
	node_set(ring->at[3], "command-max 800");
	AWAIT(ring_is_operational(ring), 1100 * MS);
}

SIM_CASE(ports_keep_the_mtu_that_the_records_and_a_running_ring_need)
{
	struct net_device *spare;
	struct netlink_ext_ack extack = {};

	ring = ring_new(1);
	CHECK(!sim_link_set_mtu(ring->at[1]->cards[NEAR]->dev, 600, NULL));
	node_set(ring->at[1], "feedback-max 502");
	CHECK_REFUSED(ring->at[1], node_try(ring->at[1], "feedback-max 503"), "an MTU of 601");
	ring_start(ring);
	CHECK(sim_link_set_mtu(ring->at[1]->cards[NEAR]->dev, 599, NULL));
	CHECK(sim_link_set_mtu(ring->master->cards[FAR]->dev, 599, NULL));
	spare = card_new(ring->master->host, "spare")->dev;
	CHECK(sim_link_set_master(spare, ring->master->dev, &extack));
	CHECK_HAS(extack._msg, "both its ports");

	sim_link_del(xchg(&ring->master->cards[NEAR], NULL)->dev);
	ring_load(ring);
	CHECK_TEXT(shown_breaks(ring), "1-0");
	CHECK(!sim_link_set_mtu(spare, 500, NULL));
	CHECK(sim_link_set_master(spare, ring->master->dev, &extack));
	CHECK_HAS(extack._msg, "MTU of 500");
}

SIM_CASE(statistics_add_up_and_a_reset_clears_them)
{
	const struct ringbus_rtt_bucket *buckets;
	struct nlattr *histogram;
	u64 counted = 0;

	ring = loaded_ring(3, .way = { 100 * MBIT, US, .jitter_ns = 20 * US });
	ring_run(ring, 200);
	ring_stop(ring);
	histogram = node_attr(ring->master, RINGBUS_CMD_STATS_GET, RINGBUS_A_STATS_RTT_HISTOGRAM);
	buckets = memcpy(sim_alloc(nla_len(histogram)), nla_data(histogram), nla_len(histogram));
	for (unsigned int i = 0; i < nla_len(histogram) / sizeof(*buckets); i++)
		counted += buckets[i].count;
	CHECK_EQUAL(node_counts(ring->master, CYCLES), counted);
	CHECK_RANGE(node_counts(ring->master, RTT_MIN_NS), buckets->min_ns, buckets->max_ns);
	CHECK(node_counts(ring->master, RTT_MIN_NS) < node_counts(ring->master, RTT_P50_NS));
	CHECK(node_counts(ring->master, RTT_P50_NS) < node_counts(ring->master, RTT_P99_NS));
	CHECK(node_counts(ring->master, RTT_P99_NS) <= node_counts(ring->master, RTT_MAX_NS));
	node_do(ring->master, RINGBUS_CMD_STATS_RESET);
	CHECK(!node_counts(ring->master, CYCLES) && !node_counts(ring->master, RTT_MAX_NS));
}

/* A device with two command PDOs of one entry each, of which the lists have @pdo. */
static void put_device(struct sk_buff *attrs, u32 product, u16 pdo, int flag)
{
	static const struct ringbus_pdo pdos[] = {
		{ 0x1600, RINGBUS_PDO_FIXED | RINGBUS_PDO_DEFAULT, 1, 1 },
		{ 0x1601, RINGBUS_PDO_FIXED, 1, 1 },
	};
	static const struct ringbus_signal offers[] = {
		{ 0x1600, 0x607a, 0, 32, 4, 0, "position" },
		{ 0x1601, 0x60ff, 0, 32, 4, 0, "speed" },
	};
	struct nlattr *nest = nla_nest_start(attrs, RINGBUS_A_NODE_DEVICE);

	nla_put_u32(attrs, RINGBUS_A_DEVICE_PRODUCT_CODE, product);
	nla_put(attrs, RINGBUS_A_DEVICE_SIGNALS, sizeof(*offers), &offers[pdo - 0x1600]);
	nla_put(attrs, RINGBUS_A_DEVICE_PDOS, sizeof(pdos), pdos);
	nla_put(attrs, RINGBUS_A_DEVICE_OFFERS, sizeof(offers), offers);
	if (flag)
		nla_put_flag(attrs, flag);
	nla_nest_end(attrs, nest);
}

static int give_device(struct sim_node *node, u32 product, u16 pdo, int flag)
{
	struct sk_buff *attrs = node_attrs(node);

	put_device(attrs, product, pdo, flag);
	return node_ask(node, node->id ? RINGBUS_CMD_NODE_SET : RINGBUS_CMD_LISTS_SET, attrs);
}

#define ASSIGNABLE		RINGBUS_A_DEVICE_ASSIGNABLE
#define stand_for(slave, ...)	CHECK_DONE(slave, give_device(slave, __VA_ARGS__))
#define load_lists(...)		CHECK_DONE(ring->master, give_device(ring->master, __VA_ARGS__, 0))

static const struct ringbus_signal *signals_of(struct sim_node *node, unsigned int id)
{
	const struct nlattr *signals;

	node_read(node, id);
	signals = message_attr(*node->reply.messages, RINGBUS_A_RECORD_SIGNALS);
	CHECK(signals && nla_len(signals));
	return nla_data(signals);
}

SIM_CASES(lists_are_downloaded_before_the_admission_only_if_they_differ, 2)
{
	bool differ = sim_variant(2);
	const char *operations = "";
	struct tap *tap;

	ring = ring_new(1, .line = true);
	stand_for(ring->at[1], 7, 0x1600, ASSIGNABLE);
	load_lists(7, 0x1600 + differ);
	tap = ring_tap(ring, 0, false, MAIL);
	ring_start(ring);
	for (unsigned int i = 0; i < tap->count; i++)
		if (*tap->frames[i].body != RINGBUS_MAIL_COUNTERS)
			operations = sim_text("%s%u", operations, *tap->frames[i].body);
	CHECK_TEXT(operations, differ ? "1451422" : "1422");
	CHECK_TEXT(signals_of(ring->at[1], 0)->name, differ ? "speed" : "position");
	CHECK_EQUAL(nested_number(node_slave_attr(ring->master, 1, RINGBUS_A_SLAVE_DEVICE),
				  RINGBUS_A_DEVICE_PRODUCT_CODE), 7);
}

SIM_CASE(slaves_without_fitting_lists_are_unsupported_and_the_others_run_on)
{
	ring = ring_new(4);
	stand_for(ring->at[1], 7, 0x1600, 0);
	stand_for(ring->at[2], 8, 0x1600, 0);
	stand_for(ring->at[3], 9, 0x1600, 0);
	load_lists(7, 0x1600);
	load_lists(9, 0x1601);
	CHECK_TEXT(shown_slaves(ring_start(ring)), "1 2:unsupported 3:unsupported 4:unsupported");
	CHECK_EQUAL(slave_shows(ring->master, 2, REASON), RINGBUS_REASON_NO_LISTS);
	CHECK_EQUAL(slave_shows(ring->master, 3, REASON), RINGBUS_REASON_LISTS_REFUSED);
	CHECK_EQUAL(slave_shows(ring->master, 4, REASON), RINGBUS_REASON_NO_DEVICE);
	CHECK_TEXT(signals_of(ring->at[3], 0)->name, "position");

	slave_load(ring, ring->at[1]);
	load_lists(8, 0x1600);
	AWAIT_TEXT(shown_slaves(ring), "1 2 3:unsupported 4:unsupported", 100 * MS);
	ring_run(ring, 1);
	CHECK(slave_is_loaded(ring, ring->at[1]));
	node_do(ring->master, RINGBUS_CMD_LISTS_SET);
	AWAIT(ring_is_operational(ring), 100 * MS);
}

SIM_CASE(other_lists_void_both_records_and_an_old_download_changes_nothing)
{
	struct frame download;
	struct tap *tap;

	ring = ring_new(1, .line = true);
	stand_for(ring->at[1], 7, 0x1600, ASSIGNABLE);
	ring_load(ring_start(ring));
	load_lists(7, 0x1600);
	ring_run(ring, 20);
	CHECK(ring_is_operational(ring) && !has_command(ring->at[1]));

	tap = ring_tap(ring_load(ring), 0, false, MAIL);
	load_lists(7, 0x1601);
	ring_run(ring, 20);
	CHECK(ring_is_operational(ring) && !has_command(ring->at[1]));
	CHECK(!node_read(ring->master, 1).valid);
	while (*tap_last(tap).body != RINGBUS_MAIL_DOWNLOAD)
		tap->count--;
	download = tap_last(tap);

	load_lists(7, 0x1600);
	ring_run(ring, 20);
	for (ring_load(ring); download.len; download.len--)
		frame_inject(ring->at[1]->cards[NEAR], download);
	CHECK_TEXT(signals_of(ring->at[1], 0)->name, "position");
	CHECK(ring_is_loaded(ring));
}

SIM_CASE(a_slaves_own_lists_are_uploaded_with_their_names_whatever_the_master_holds)
{
	struct ringbus_signal signals[30];
	struct sk_buff *attrs;
	struct nlattr *nest;

	ring = ring_new(1);
	for (unsigned int i = 0; i < ARRAY_SIZE(signals); i++) {
		signals[i] = (struct ringbus_signal){ 0x8002, 0x2000 + i, 0, 8, 5,
						      RINGBUS_PDO_FEEDBACK };
		sprintf(signals[i].name, "input %u", i);
	}
	attrs = node_attrs(ring->at[1]);
	nest = nla_nest_start(attrs, RINGBUS_A_NODE_DEVICE);
	nla_put(attrs, RINGBUS_A_DEVICE_SIGNALS, sizeof(signals), signals);
	nla_put_flag(attrs, RINGBUS_A_DEVICE_OWN);
	nla_nest_end(attrs, nest);
	CHECK_DONE(ring->at[1], node_ask(ring->at[1], RINGBUS_CMD_NODE_SET, attrs));

	ring_load(ring_start(ring));
	load_lists(0, 0x1600);
	ring_run(ring, 20);
	CHECK(ring_is_loaded(ring));
	CHECK(!memcmp(signals_of(ring->master, 1), signals, sizeof(signals)));
}

static int add_node(void)
{
	struct net_device *dev = sim_link_add(ring->master->host, "more", "ringbus", NULL, NULL);

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	sim_link_del(dev);
	return 0;
}

static int change_role(void)
{
	return node_try(ring->at[2], "id 0") ?: node_try(ring->at[2], "id 2");
}

static int start_and_write(void)
{
	int err = node_ask(ring->master, RINGBUS_CMD_START, NULL) ?:
		  node_write(ring->master, 1, "x", 1);

	return node_ask(ring->master, RINGBUS_CMD_STOP, NULL) ?: err;
}

static int give_lists(void)
{
	return give_device(ring->at[1], 7, 0x1600, 0) ?: give_device(ring->master, 7, 0x1600, 0) ?:
	       node_ask(ring->master, RINGBUS_CMD_LISTS_SET, NULL);
}

static int open_and_claim(void)
{
	struct ringbus *app;
	int err = sim_on(ring->master->host, ringbus_open(&app, "ring0"));

	if (err)
		return err;
	err = ringbus_claim(app, 1);
	ringbus_close(app);
	return err;
}

/* The simulator fails a case that leaks. */
SIM_CASES(each_allocation_of_a_request_fails_in_turn_and_is_unwound, 5)
{
	static int (*const requests[])(void) = {
		add_node, change_role, start_and_write, give_lists, open_and_claim,
	};
	unsigned int which = sim_variant(ARRAY_SIZE(requests)), refusals = 0, nth = 0;

	ring = ring_new(2);
	do {
		sim_failing_allocation = ++nth;
		refusals += !!requests[which]();
	} while (!xchg(&sim_failing_allocation, 0));
	CHECK(refusals);
	ring_load(ring_start(ring));
}

SIM_CASES(a_running_ring_rides_through_allocations_that_fail, SIM_BUFFERS * 2)
{
	ring = ring_new(4, .buffer = sim_variant(SIM_BUFFERS), .bytes = 100);
	node_set(ring->master, "cycle 3ms group-form %s", sim_variant(2) ? "shared" : "separate");
	ring_load(ring_start(ring));
	for (unsigned int nth = 1; nth < 60; nth++) {
		sim_failing_allocation = nth % 20 + 1;
		ring_run(ring, 3);
	}
	sim_failing_allocation = 0;
	ring_run(ring, 1);
	CHECK(ring_is_loaded(ring));
}

SIM_RANDOM_CASES(requests_of_any_attributes_are_done_or_refused_with_a_message, 20)
{
	static const u64 values[] = { 0, 1, 2, 3, 255, 0x20001, 10 * MS, U32_MAX, U64_MAX };
	static const u8 lens[] = { 0, 2, 4, 4, 4, 4, 6, 8, 8 };
	unsigned int done = 0;

	ring = loaded_ring(2, .settings = "cycle 10ms");
	for (unsigned int round = 0; round < 300; round++) {
		struct sim_node *node = ring->at[sim_between(0, 2) / 2];
		struct sk_buff *attrs = node_attrs(node);
		u8 command = sim_between(0, 1) ? RINGBUS_CMD_NODE_SET :
						 sim_between(1, RINGBUS_CMD_MAX);
		int err;

		for (unsigned int left = sim_between(0, 2); left; left--) {
			unsigned int type = sim_between(2, command == RINGBUS_CMD_NODE_SET ?
							   RINGBUS_A_NODE_MAX : 10);
			unsigned int len = ANY_OF(lens);

			if (type != RINGBUS_A_NODE_ID)
				nla_put(attrs, type, len, &ANY_OF(values));
		}
		err = node_ask(node, command, attrs);
		CHECK(!err || err == -EOPNOTSUPP || *node->reply.message);
		done += !err;
	}
	CHECK_RANGE(done, 30, 270);
}
