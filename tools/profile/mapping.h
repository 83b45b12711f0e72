/* SPDX-License-Identifier: LGPL-2.1 */
/* What a PDO carries, and which way: the same for CANopen, for ESI files and on the ring. */
#ifndef PROFILE_MAPPING_H
#define PROFILE_MAPPING_H

#include <stdbool.h>

/* As a device sees it: it receives commands, and transmits feedback. */
enum pdo_dir {
	PDO_RX,
	PDO_TX,
	PDO_DIRS,
};

static inline const char *pdo_dir_name(enum pdo_dir dir)
{
	return dir == PDO_RX ? "rx" : "tx";
}

/*
 * An index below this names a data type, and in a list only takes up room. Some makers put
 * data there all the same, and then give it a subindex and a name.
 */
#define FIRST_OBJECT 0x1000

static inline bool is_padding(unsigned int index, unsigned int subindex, const char *name)
{
	return index < FIRST_OBJECT && !(index && subindex && *name);
}

#endif
