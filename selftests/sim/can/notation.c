// SPDX-License-Identifier: GPL-2.0
#include "notation.h"

static const char *read_data(struct notation *next, const char *at)
{
	struct canfd_frame *frame = &next->frame;

	if (*at == 'R') {
		frame->can_id |= CAN_RTR_FLAG;
		frame->len = isdigit(at[1]) ? at[1] - '0' : 0;
		return at + 1 + !!isdigit(at[1]);
	}
	next->fd = *at == '#';
	if (next->fd) {
		frame->flags = CANFD_FDF | (at[1] - '0');
		at += 2;
	}
	for (; isxdigit(*at); at += 2)
		frame->data[frame->len++] = strtoul((char[]){ at[0], at[1], 0 }, NULL, 16);
	return at;
}

bool notation_next(struct notation *next)
{
	const char *at = next->text + strspn(next->text, " ");
	char *end;

	if (next->more) {
		next->more--;
		next->frame.can_id += next->step;
		return true;
	}
	if (!*at)
		return false;
	*next = (struct notation){ .frame.can_id = strtoul(at, &end, 16) };
	sim_assert(end - at == 3 || end - at == 8);
	if (end - at == 8)
		next->frame.can_id |= CAN_EFF_FLAG;
	if (*end == '-') {
		next->more = strtoul(end + 1, &end, 16) - (next->frame.can_id & CAN_EFF_MASK);
		next->step = 1;
	}
	next->bare = *end != '#';
	at = next->bare ? end : read_data(next, end + 1);
	if (next->bare)
		read_data(next, "4000100000000000");
	if (*at == '*') {
		next->more = strtoul(at + 1, &end, 10) - 1;
		at = end;
	}
	next->text = at;
	return true;
}
