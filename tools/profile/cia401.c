// SPDX-License-Identifier: LGPL-2.1
#include "cia401.h"
#include "util/base.h"

const struct io_outputs *io_outputs_at(uint16_t index)
{
	static const struct io_outputs arrays[] = {
		{ 0x6200, 0x6206, 0x6207, true },
		{ 0x6220, 0x6250, 0x6260, true },
		{ 0x6300, 0x6306, 0x6307, true },
		{ 0x6320, 0x6326, 0x6327, true },
		{ 0x6410, 0x6443, 0x6444, false },
		{ 0x6411, 0x6443, 0x6444, false },
		{ 0x6412, 0x6443, 0x6444, false },
		{ 0x6413, 0x6443, 0x6445, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(arrays); i++)
		if (arrays[i].index == index)
			return &arrays[i];
	return NULL;
}
