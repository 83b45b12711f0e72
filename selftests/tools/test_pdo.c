// SPDX-License-Identifier: GPL-2.0
/* Which PDO lists a slave takes, by the driver's own code. */
#include <glob.h>
#include <netlink/attr.h>

#include "apply/esi_device.h"
#include "common/wire/lists.h"
#include "common/wire/wire.h"
#include "esi/profile.h"
#include "lib/unit.h"
#include "libringbus/signals.h"

#define SIGNAL(pdo, index, bits) { (pdo), (index), 0, (bits), 0, (pdo) >= 0x1a00, "" }
#define TAKES(...)								\
	takes((struct ringbus_signal[]){ __VA_ARGS__ },				\
	      sizeof((struct ringbus_signal[]){ __VA_ARGS__ }) / sizeof(struct ringbus_signal))

static const struct ringbus_pdo pdos[] = {
	{ 0x1600, RINGBUS_PDO_FIXED | RINGBUS_PDO_DEFAULT, 2, 2, 0 },
	{ 0x1601, RINGBUS_PDO_FIXED, 1, 1, 0 },
	{ 0x1602, 0, 2, 0, 0 },
	{ 0x1a00, RINGBUS_PDO_FEEDBACK | RINGBUS_PDO_FIXED | RINGBUS_PDO_MANDATORY |
		  RINGBUS_PDO_DEFAULT, 1, 1, 0 },
};

#define CONTROL		SIGNAL(0x1600, 0x6040, 16)
#define TARGET		SIGNAL(0x1600, 0x607a, 32)
#define STATUS		SIGNAL(0x1a00, 0x6041, 16)

static const struct ringbus_signal offers[] = {
	CONTROL, TARGET, SIGNAL(0x1601, 0x60ff, 32), STATUS,
	{ 0, 0x6071, 0, 16, 3, 0, "Torque" },
	{ 0, 0x6064, 0, 32, 4, RINGBUS_PDO_FEEDBACK, "" },
};

static struct ringbus_abilities abilities = {
	true, 4, 6, 1, pdos, offers, (u16[]){ 0x1601, 0x1600 }
};

static struct ringbus_lists lists;

static bool takes(const struct ringbus_signal *signals, size_t count)
{
	lists.count = count;
	memcpy(lists.signals, signals, count * sizeof(*signals));
	return ringbus_lists_sound(&lists) && ringbus_lists_adopt(&lists, &abilities);
}

UNIT_TEST(fixed_pdos_go_whole_within_the_rules)
{
	assert_true(TAKES(CONTROL, TARGET, STATUS));
	assert_true(TAKES(SIGNAL(0x1601, 0x60ff, 32), STATUS));
	assert_false(TAKES(CONTROL, TARGET));
	assert_false(TAKES(SIGNAL(0x1600, 0x6040, 16), STATUS));
	assert_false(TAKES(SIGNAL(0x1601, 0x6071, 16), STATUS));
	assert_false(TAKES(SIGNAL(0x1603, 0x6071, 16), STATUS));
	assert_false(TAKES(CONTROL, TARGET, SIGNAL(0x1601, 0x60ff, 32), STATUS));
	assert_false(TAKES(CONTROL, TARGET, SIGNAL(0x1602, 0x6071, 16), CONTROL, TARGET, STATUS));
}

UNIT_TEST(a_changeable_pdo_takes_what_the_device_can_map)
{
	assert_true(TAKES(SIGNAL(0x1602, 0x6071, 16), SIGNAL(0x1602, 0, 8), STATUS));
	assert_string_equal(lists.signals[0].name, "Torque");
	assert_false(TAKES(SIGNAL(0x1602, 0x6071, 8), STATUS));
	assert_false(TAKES(SIGNAL(0x1602, 0x6064, 32), STATUS));
	assert_false(TAKES(SIGNAL(0x1602, 0x6071, 16), SIGNAL(0x1602, 0, 8), SIGNAL(0x1602, 0, 8),
			   STATUS));
}

UNIT_TEST(without_pdo_assign_only_the_default_will_do)
{
	abilities.assignable = false;
	assert_true(TAKES(CONTROL, TARGET, STATUS));
	assert_false(TAKES(STATUS));
	assert_false(TAKES(CONTROL, TARGET, SIGNAL(0x1602, 0x6071, 16), STATUS));
}

UNIT_TEST(lists_on_the_wire)
{
	static const u8 expected[] = {
		0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3, 1, 2,
		0x16, 0x01, 0x60, 0xff, 0, 32, 0x1a, 0x00, 0x60, 0x41, 0, 16,
	};
	static struct ringbus_lists copy;
	u8 wire[sizeof(expected)];

	TAKES(SIGNAL(0x1601, 0x60ff, 32), STATUS);
	lists.product = (struct ringbus_product){ cpu_to_be32(1), cpu_to_be32(2), cpu_to_be32(3) };
	ringbus_lists_write((void *)wire, &lists);
	assert_memory_equal(wire, expected, sizeof(wire));
	assert_false(ringbus_lists_read(&copy, (void *)wire, sizeof(wire) - 1));
	assert_true(ringbus_lists_read(&copy, (void *)wire, sizeof(wire)));
	assert_true(ringbus_lists_equal(&copy, &lists));
}

UNIT_TEST(an_application_finds_data_at_a_data_type_s_index_but_no_padding)
{
	static const struct ringbus_signal list[] = {
		{ 0x1600, 5, 0, 8, 0, 0, "Dummy" }, { 0x1600, 5, 1, 8, 5, 0, "Byte0" },
		{ 0x1600, 5, 2, 8, 0, 0, "" },
	};
	const struct ringbus_signals signals = { list, ARRAY_SIZE(list) };

	assert_int_equal(ringbus_signal_search(&signals, false, 5, 1), 1);
	assert_true(ringbus_signal_search(&signals, false, 5, 2) < 0);
}

static const void *array_in(struct nl_msg *message, int type, size_t size, unsigned int *count)
{
	struct nlattr *nest = nlmsg_attrdata(nlmsg_hdr(message), 0);
	struct nlattr *attr = nla_find(nla_data(nest), nla_len(nest), type);

	*count = nla_len(attr) / size;
	return nla_data(attr);
}

/* Returns whether there was a choice to try. */
static bool try_choice(const struct esi_device *device, const struct esi_request *request)
{
	struct nl_msg *slave = nlmsg_alloc_size(1 << 18), *master = nlmsg_alloc_size(1 << 18);
	struct error error = {};
	struct esi_choice *choice = esi_choose(device, request, &error);
	bool tried = choice && !put_choice(master, choice) && !put_device(slave, device);
	const struct ringbus_signal *signals;
	unsigned int count;

	if (tried) {
		abilities.assignable = device->pdo_assign;
		abilities.pdos = array_in(slave, RINGBUS_A_DEVICE_PDOS, sizeof(*pdos),
					  &abilities.pdo_count);
		abilities.offers = array_in(slave, RINGBUS_A_DEVICE_OFFERS, sizeof(*offers),
					    &abilities.offer_count);
		abilities.exclusions = array_in(slave, RINGBUS_A_DEVICE_EXCLUSIONS, 2 * sizeof(u16),
						&abilities.exclusion_count);
		signals = array_in(master, RINGBUS_A_DEVICE_SIGNALS, sizeof(*signals), &count);
		if (!takes(signals, count))
			fail_msg("%s refuses its lists for %s", device->name, request->mode);
	}
	if (choice)
		esi_choice_free(choice);
	nlmsg_free(slave);
	nlmsg_free(master);
	return tried;
}

UNIT_TEST(every_device_takes_the_lists_chosen_for_it)
{
	static const char *const modes[] = { "csp", "csv", "cst", "default" };
	struct error error = {};
	struct esi_profile *profile = esi_profile_read(NULL, &error);
	unsigned int tried = 0;
	glob_t paths;

	glob("{tools/examples,../shared/corpus/esi}/*.xml", GLOB_BRACE, NULL, &paths);
	for (size_t p = 0; p < paths.gl_pathc; p++) {
		struct esi_file *file = esi_read(paths.gl_pathv[p], &error);

		for (size_t i = 0; file && i < 4 * file->device_count; i++) {
			const struct esi_device *device = esi_resolve(file, i / 4, &error);
			struct esi_request request = { .profile = profile, .mode = modes[i % 4] };

			tried += device && try_choice(device, &request);
		}
		esi_free(file);
	}
	print_message("# %u choices from %zu files\n", tried, paths.gl_pathc);
	assert_true(tried >= 4);
	globfree(&paths);
	esi_profile_free(profile);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fixed_pdos_go_whole_within_the_rules),
		cmocka_unit_test(a_changeable_pdo_takes_what_the_device_can_map),
		cmocka_unit_test(without_pdo_assign_only_the_default_will_do),
		cmocka_unit_test(lists_on_the_wire),
		cmocka_unit_test(an_application_finds_data_at_a_data_type_s_index_but_no_padding),
		cmocka_unit_test(every_device_takes_the_lists_chosen_for_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
