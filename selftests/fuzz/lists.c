// SPDX-License-Identifier: GPL-2.0
/* Any bytes as PDO lists from the mailbox, offered to a small device. */
#include "common/wire/lists.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct ringbus_pdo pdos[] = {
		{ 1, RINGBUS_PDO_FIXED, 1, 1, 0 }, { 2, RINGBUS_PDO_FEEDBACK, 4, 1, 0 },
	};
	static const struct ringbus_signal offers[] = {
		{ 1, 0x1000, 0, 8, 0, 0, "a" },
		{ 2, 0x1001, 0, 8, 0, RINGBUS_PDO_FEEDBACK, "b" },
		{ 0, 0x1002, 0, 8, 0, RINGBUS_PDO_FEEDBACK, "c" },
	};
	const struct ringbus_abilities abilities = { true, 2, 3, 0, pdos, offers, NULL };
	static struct ringbus_lists lists;
	void *again;

	if (!ringbus_lists_read(&lists, (const void *)data, size))
		return 0;
	assert(!ringbus_lists_adopt(&lists, &abilities) || lists.count <= 5);
	again = malloc(ringbus_lists_wire_len(lists.count));
	ringbus_lists_write(again, &lists);
	assert(!memcmp(again, data, ringbus_lists_wire_len(lists.count)));
	free(again);
	return 0;
}
