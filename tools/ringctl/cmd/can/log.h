/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_CAN_LOG_H
#define RINGCTL_CMD_CAN_LOG_H

#include "canopen/client/observer.h"

int decode_log(struct observer *o, const char *path, const char *dev, bool summary);

#endif
