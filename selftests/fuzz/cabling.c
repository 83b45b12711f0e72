// SPDX-License-Identifier: GPL-2.0
/* Any sequence of lists and cuts from the wire must leave the master a sound picture. */
#include "common/plan/cabling.h"
#include "common/portable.h"
#include "fuzz.h"

struct input {
	const uint8_t *data;
	size_t left;
};

static unsigned int take(struct input *input)
{
	if (!input->left)
		return 0;
	input->left--;
	return *input->data++;
}

/* IDs step by a byte of input, so that zeros give a long list without duplicates. */
static void take_arm(struct input *input, struct ringbus_arm *arm)
{
	unsigned int id = take(input);

	arm->count = take(input);
	for (unsigned int i = 0; i < arm->count; i++) {
		id = (id + take(input)) % RINGBUS_ID_MAX + 1;
		arm->ids[i] = id;
	}
}

static void take_round(struct input *input, struct ringbus_cabling *cabling, unsigned int flags)
{
	struct ringbus_arm arms[RINGBUS_PORTS] = {}, *a = arms, *b = arms + 1;

	take_arm(input, a);
	if (flags & 2) {
		a->closed = true;
		*b = *a;
		for (unsigned int i = 0; i < a->count; i++)
			b->ids[i] = a->ids[a->count - 1 - i];
	} else {
		take_arm(input, b);
	}
	assert(ringbus_arms_agree(arms));
	if (ringbus_arms_duplicate(arms) || flags & 8)
		ringbus_cabling_keep_known(cabling, arms);
	else if (a->closed)
		ringbus_cabling_close(cabling, a, flags & 4);
	else
		ringbus_cabling_open(cabling, arms);
}

static void assert_sound(const struct ringbus_cabling *cabling)
{
	struct ringbus_cable breaks[RINGBUS_BREAKS_MAX];
	u8 seen[RINGBUS_MAP_BYTES] = { 1 };

	assert(cabling->count <= RINGBUS_ID_MAX);
	assert(cabling->reach[RINGBUS_PORT_A] + cabling->reach[RINGBUS_PORT_B] <= cabling->count);
	for (unsigned int i = 0; i < cabling->count; i++) {
		assert(!ringbus_map_test(seen, cabling->order[i]));
		ringbus_map_set(seen, cabling->order[i]);
		assert(ringbus_cabling_reaches(cabling, i) || !cabling->closed);
	}
	assert(ringbus_cabling_breaks(cabling, breaks) <= RINGBUS_BREAKS_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct ringbus_cabling cabling = {};
	struct input input = { data, size };

	while (input.left) {
		unsigned int flags = take(&input);

		if (flags & 1)
			ringbus_cabling_cut(&cabling, !!(flags & 2), take(&input), flags & 4);
		else
			take_round(&input, &cabling, flags);
		assert_sound(&cabling);
	}
	return 0;
}
