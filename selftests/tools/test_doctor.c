// SPDX-License-Identifier: GPL-2.0
/* The doctor's cures for what no emulated card has. */
#include <stdio.h>

#include "doctor/host.h"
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

UNIT_TEST(stmmac_is_cured_without_its_timer)
{
	struct port_facts facts = { .driver = "st_gmac", .coalesce.rx_coalesce_usecs = 264 };

	assert_cure(facts, "ethtool -C eth0 rx-frames 1");
	facts.coalesce.rx_max_coalesced_frames = 1;
	assert_cure(facts, "");
}

UNIT_TEST(real_time_kernel_is_of_the_running_series_and_has_headers)
{
	static const char *const cases[][2] = {
		{ "6.1.0-40-arm64", "apt install linux-image-rt-arm64 linux-headers-rt-arm64" },
		{ "6.12.57+deb12-arm64",
		  "apt install linux-image-6.12-rt-arm64 linux-headers-6.12-rt-arm64" },
		{ "6.12.57+deb13-arm64",
		  "apt install linux-image-rt-arm64 linux-headers-rt-arm64" },
		{ "7.3.8+deb13-arm64",
		  "apt install -t trixie-backports linux-image-rt-arm64 linux-headers-rt-arm64" },
		{ "6.12.47+rpt-rpi-v8",
		  "# this kernel is not Debian's: get it with CONFIG_PREEMPT_RT=y" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct utsname system = { .version = "#1 SMP Debian 1", .machine = "aarch64" };
		struct findings findings = {};

		snprintf(system.release, sizeof(system.release), "%s", cases[i][0]);
		judge_preemption(&findings, &system);
		assert_string_equal(findings.all->cure, cases[i][1]);
		assert_int_equal(findings.all->level, CURE_BY_HAND);
		free(findings.all);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sound_port_has_no_finding),
		cmocka_unit_test(cures_name_only_what_is_set),
		cmocka_unit_test(stmmac_is_cured_without_its_timer),
		cmocka_unit_test(real_time_kernel_is_of_the_running_series_and_has_headers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
