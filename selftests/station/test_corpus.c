// SPDX-License-Identifier: GPL-2.0
/* Simulated drives from vendors' files, which ../shared/corpus has and the project does not. */
#include <string.h>

#include "app_axes.h"
#include "asks.h"

/* Each with the modes in which it moves, and whether it homes */
static const struct {
	const char *file;
	const char *modes;
	unsigned int axes, cycle_ms;
	bool homes;
} drives[] = {
	{ "eds/copley_accelnet.eds", "csp csv pp pv ip", 1, 4, true },
	{ "eds/elmo.dcf", "csp csv pp pv ip", 1, 4, true },
	{ "eds/faulhaber_3150_51.eds", "pp pv", 1, 4, true },
	{ "eds/infranor_easy_ak.eds", "csp pp pv ip", 1, 4, true },
	{ "eds/maxon_epos2.eds", "csp pp pv", 1, 1, true },
	{ "eds/nanotec_c5e.eds", "csp csv pp pv ip", 1, 4, true },
	{ "eds/pilz_prbt.dcf", "pp ip", 1, 4, false },
	{ "eds/roboteq_v80.eds", "csp csv pp pv", 3, 4, false },
	{ "eds/schneider_nema23.eds", "csp pp pv", 1, 4, true },
	{ "eds/schunk.eds", "pp ip", 1, 4, true },
	{ "eds/schunk_0_63.dcf", "pp ip", 1, 4, true },
	{ "eds/sevcon_gen4.dcf", "pv", 1, 4, false },
	{ "eds/technosoft_ipos.eds", "pp pv ip", 1, 4, true },
	{ "eds-2/elmo_whistle_gold.dcf", "csp pp", 1, 4, true },
	{ "eds-2/faulhaber_mclm3002.eds", "pp pv", 1, 4, true },
	{ "eds-2/kollmorgen_rgm.eds", "csp pv", 1, 4, false },
	{ "eds-2/maxon_epos4.eds", "csp csv pp pv", 1, 4, true },
	{ "eds-2/nanotec_cl3e.eds", "csp pp", 1, 4, true },
	{ "eds-2/python_canopen_e35_old.eds", "csp pp", 1, 4, true },
	{ "eds-2/trinamic_tmcm1636.dcf", "csp pp pv", 1, 4, true },
};

static const char *vendor_file(const char *name)
{
	const char *file = file_text(text("../shared/corpus/%s", name));

	if (!file)
		skip();
	return file;
}

static void exercise(unsigned int number, bool homes)
{
	struct ringbus_axis *axis = open_axis_with(5, number, (struct ringbus_axis_options){});
	double from = axis_place(&drive(5)->axes[number]);

	enable(axis);
	if (status_of(axis).mode == MODE_PV || status_of(axis).mode == MODE_CSV) {
		assert_int_equal(ringbus_axis_set_velocity(axis, 0.5), 0);
		AWAIT(has(axis, RINGBUS_AXIS_AT_SPEED) &&
		      drive_axis_velocity(drive(5), number) == 500, 2000);
	} else {
		move(axis, status_of(axis).position + 0.25, 5);
		assert_near(axis_place(&drive(5)->axes[number]), from + 250, 0.01);
	}
	if (!homes)
		return;
	/* Some have their own method, and no other. */
	if (ringbus_axis_home(axis, 35)) {
		axis_set(drive(5)->axes, AXIS_HOMING_METHOD, 35);
		assert_int_equal(ringbus_axis_home(axis, 0), 0);
	}
	finish(axis, RINGBUS_AXIS_ENABLED);
	assert_true(has(axis, RINGBUS_AXIS_HOMED));
}

RIG_VARIANTS(each_drive_moves_and_homes_in_its_modes, ARRAY_SIZE(drives))
{
	char *modes = strdupa(drives[variant].modes);

	for (char *mode; (mode = strsep(&modes, " "));) {
		print_message("# %s in %s\n", drives[variant].file, mode);
		rig_teardown(NULL);
		rig_setup(NULL);
		ring.cycle_ns = drives[variant].cycle_ms * CO_MS;
		rig_node(5, vendor_file(drives[variant].file));
		rig_run_on_ring(text("mode=5=%s", mode));
		assert_int_equal(drive(5)->axis_count, drives[variant].axes);
		for (unsigned int axis = 0; axis < drives[variant].axes; axis++)
			exercise(axis, drives[variant].homes);
		rig_kill();
		for (unsigned int axis = 0; axis < drives[variant].axes; axis++)
			AWAIT(drive_axis_state(drive(5), axis) != DRIVE_OPERATING, 400);
	}
}

RIG_VARIANTS(each_drive_s_saved_file_sets_its_successor_up, ARRAY_SIZE(drives))
{
	const char *file = vendor_file(drives[variant].file), *saved;
	const char *mode = text("mode=5=%.*s", (int)strcspn(drives[variant].modes, " "),
				drives[variant].modes);
	static const char *const keys[] = { "0x6083", "0x6072", "0x6065", "0x2001:1", NULL };
	const char *const *key;

	ring.cycle_ns = drives[variant].cycle_ms * CO_MS;
	rig_node(5, file);
	rig_run_on_ring(mode);
	for (key = keys; *ask_set(5, *key, "777"); key++)
		assert_non_null(key[1]);
	assert_done(ask_save(5));
	saved = answer.dcf;
	rig_interrupt();

	rig_node_unlike(5, file, saved);
	rig_run_on_ring(mode);
	AWAIT(app_sees_running(5), 1000);
	assert_done(ask_get(5, *key));
	assert_int_equal(le_get(answer.value.data, 2), 777);
}

RIG_VARIANTS(csp_is_refused_for_its_reason, 7)
{
	static const char *const refusals[][2] = {
		{ "maxon_epos2.eds", "cannot interpolate over 4ms" },
		{ "faulhaber_3150_51.eds", "has no mode csp" },
		{ "pilz_prbt.dcf", "has no mode csp: its 0x6502 offers only pp vl ip" },
		{ "schunk.eds", "has no mode csp" },
		{ "schunk_0_63.dcf", "has no mode csp" },
		{ "technosoft_ipos.eds", "has no mode csp" },
		{ "sevcon_gen4.dcf", "mode csp needs 0x607a, which the file lacks" },
	};

	rig_node(5, vendor_file(text("eds/%s", refusals[variant][0])));
	rig_run_on_ring("mode=csp");
	assert_said(refusals[variant][1]);
	assert_int_equal(wire_slave(5)->state, NMT_PREOP);
}

RIG_VARIANTS(other_devices_run_as_their_files_have_them, 5)
{
	static const char *const files[] = {
		"canfestival_ds401.eds", "canopennode_demo_device.eds",
		"cia406_encoder_profile.eds", "sick_mls.eds", "systec_io_x1.eds",
	};

	rig_node(5, vendor_file(text("eds/%s", files[variant])));
	rig_run_on_ring("");
	rig_wait(4000);
	assert_true(app_sees_running(5) && !app_sees_held(5));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		AXES_TEST(each_drive_moves_and_homes_in_its_modes),
		RIG_TEST(each_drive_s_saved_file_sets_its_successor_up),
		RIG_TEST(csp_is_refused_for_its_reason),
		RIG_TEST(other_devices_run_as_their_files_have_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
