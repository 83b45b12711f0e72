// SPDX-License-Identifier: GPL-2.0
/* Simulated drives from vendors' files, which ../shared/corpus has and the project does not. */
#include "rig.h"

#define NO_CSP "has no mode csp"

static const struct {
	const char *file;
	unsigned int axes, cycle_ms;
	const char *refusal;
} drives[] = {
	{ "copley_accelnet.eds", 1, 4, NULL },
	{ "elmo.dcf", 1, 4, NULL },
	{ "infranor_easy_ak.eds", 1, 4, NULL },
	{ "maxon_epos2.eds", 1, 1, NULL },
	{ "nanotec_c5e.eds", 1, 4, NULL },
	{ "roboteq_v80.eds", 3, 4, NULL },
	{ "schneider_nema23.eds", 1, 4, NULL },
	{ "maxon_epos2.eds", 0, 4, "cannot interpolate over 4ms" },
	{ "faulhaber_3150_51.eds", 0, 4, NO_CSP },
	{ "pilz_prbt.dcf", 0, 4, NO_CSP ": its 0x6502 offers only pp vl ip" },
	{ "schunk.eds", 0, 4, NO_CSP },
	{ "schunk_0_63.dcf", 0, 4, NO_CSP },
	{ "technosoft_ipos.eds", 0, 4, NO_CSP },
	{ "sevcon_gen4.dcf", 0, 4, "mode csp needs 0x607a, which the file lacks" },
};

static const char *vendor_file(const char *name)
{
	const char *file = file_text(text("../shared/corpus/eds/%s", name));

	if (!file)
		skip();
	return file;
}

RIG_VARIANTS(each_moves_in_csp_or_is_refused_for_its_reason, ARRAY_SIZE(drives))
{
	ring.cycle_ns = drives[variant].cycle_ms * CO_MS;
	rig_node(5, vendor_file(drives[variant].file));
	rig_run_on_ring("mode=csp");
	if (drives[variant].refusal) {
		assert_said(drives[variant].refusal);
		assert_int_equal(wire_slave(5)->state, NMT_PREOP);
		return;
	}
	assert_int_equal(drive(5)->axis_count, drives[variant].axes);
	for (unsigned int axis = 0; axis < drives[variant].axes; axis++)
		app_move(5, axis);
	rig_kill();
	for (unsigned int axis = 0; axis < drives[variant].axes; axis++)
		AWAIT(drive_axis_state(drive(5), axis) != DRIVE_OPERATING, 400);
}

RIG_VARIANTS(other_devices_run_as_their_files_have_them, 5)
{
	static const char *const files[] = {
		"canfestival_ds401.eds", "canopennode_demo_device.eds",
		"cia406_encoder_profile.eds", "sick_mls.eds", "systec_io_x1.eds",
	};

	rig_node(5, vendor_file(files[variant]));
	rig_run_on_ring("");
	rig_wait(4000);
	assert_true(app_sees_running(5) && !app_sees_held(5));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(each_moves_in_csp_or_is_refused_for_its_reason),
		RIG_TEST(other_devices_run_as_their_files_have_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
