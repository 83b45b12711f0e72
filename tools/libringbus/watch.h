/* SPDX-License-Identifier: LGPL-2.1 */
/* For programs that only look on; not exported. */
#ifndef LIBRINGBUS_WATCH_H
#define LIBRINGBUS_WATCH_H

#include "ringbus.h"

/* As ringbus_open(), for a handle that can claim nothing and is in nobody's way */
int ringbus_watch(struct ringbus **bus, const char *device);

/* A master writes its tape from now until the handle is closed. The second takes NULL too. */
int ringbus_tape_open(struct ringbus *bus, const struct ringbus_tape **tape);
void ringbus_tape_close(const struct ringbus_tape *tape);

#endif
