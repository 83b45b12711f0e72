/* SPDX-License-Identifier: GPL-2.0 */
/* Logs of a bus, in candump's formats and in that of Copley's CANview. */
#ifndef CANOPEN_CANLOG_H
#define CANOPEN_CANLOG_H

#include <linux/can.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

#define CANLOG_MAX_BYTES	(256 << 20)
#define CANLOG_NO_TIME		UINT64_MAX

/**
 * struct log_frame - one line
 * @frame: with its flags
 * @ns: since the log's first frame, or CANLOG_NO_TIME
 * @line: its number
 */
struct log_frame {
	struct can_frame frame;
	uint64_t ns;
	unsigned int line;
};

/**
 * struct canlog - start with zeros
 * @count: of @frames
 * @frames: in the log's order
 * @fd_frames: how many CAN FD frames were left out
 */
struct canlog {
	size_t count;
	struct log_frame *frames;
	size_t fd_frames;
};

/* Take the frames of @dev. If that is NULL, the log must be of one device. */
int canlog_load(struct canlog *log, const char *path, const char *dev, struct error *err);
int canlog_parse(struct canlog *log, const char *name, const void *data, size_t size,
		 const char *dev, struct error *err);
void canlog_free(struct canlog *log);

#endif
