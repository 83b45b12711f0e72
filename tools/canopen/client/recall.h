/* SPDX-License-Identifier: GPL-2.0 */
/* Taking back an SDO write that has been queued, and does not reach the wire. */
#ifndef CANOPEN_RECALL_H
#define CANOPEN_RECALL_H

#include "client.h"

/* Call this when giving up on @c->queued_write. A warning says what became of it. */
void recall_write(struct client *c);

#endif
