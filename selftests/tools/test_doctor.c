// SPDX-License-Identifier: GPL-2.0
/* The doctor's cures for what no emulated card has. */
#include "doctor/port.h"
#include "lib/unit.h"

static void assert_cure(struct port_facts facts, const char *cure)
{
	struct findings findings = {};

	judge_port(&findings, "eth0", &facts);
	assert_int_equal(findings.count, !!*cure);
	assert_string_equal(findings.count ? findings.all->cure : "", cure);
	free(findings.all);
}

UNIT_TEST(sound_port_has_no_finding)
{
	const struct port_facts facts = {
		.coalesce.rx_max_coalesced_frames = 1, .eee.supported = 1, .pause.autoneg = 1
	};

	assert_cure(facts, "");
}

UNIT_TEST(cures_name_only_what_is_set)
{
	const struct port_facts adaptive = {
		.coalesce = { .use_adaptive_rx_coalesce = 1, .rx_max_coalesced_frames = 8 }
	};

	assert_cure((struct port_facts){ .eee.eee_enabled = 1 }, "ethtool --set-eee eth0 eee off");
	assert_cure((struct port_facts){ .pause.tx_pause = 1 }, "ethtool -A eth0 rx off tx off");
	assert_cure((struct port_facts){ .pause = { .autoneg = 1, .rx_pause = 1 } },
		    "ethtool -A eth0 autoneg off rx off tx off");
	assert_cure(adaptive, "ethtool -C eth0 adaptive-rx off rx-frames 1");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sound_port_has_no_finding),
		cmocka_unit_test(cures_name_only_what_is_set),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
