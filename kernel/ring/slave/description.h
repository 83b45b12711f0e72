/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_SLAVE_DESCRIPTION_H
#define RINGBUS_SLAVE_DESCRIPTION_H

#include <linux/netlink.h>

#include "common/wire/lists.h"

/**
 * struct ringbus_description - the device that a slave stands for
 * @tag: the name that its sender gave it
 * @own: no master chooses the lists; it reads them with their names
 * @lists: what its records hold now
 * @offered: where lists from the master are checked
 * @abilities: what they are checked against; it points into @attrs
 * @attrs: a copy of the netlink attributes that it was made from
 */
struct ringbus_description {
	u64 tag;
	bool own;
	struct ringbus_lists lists;
	struct ringbus_lists offered;
	struct ringbus_abilities abilities;
	struct nlattr attrs[];
};

#endif
