/* SPDX-License-Identifier: GPL-2.0 */
/* CiA 301's predefined identifiers, on which the shaper and the gateway must agree. */
#ifndef _CANOPEN_IDS_H
#define _CANOPEN_IDS_H

#define CANOPEN_NMT		0x000
#define CANOPEN_SYNC		0x080
#define CANOPEN_SDO_REPLY	0x580
#define CANOPEN_SDO_REQUEST	0x600
#define CANOPEN_SDO_LAST	0x67f
#define CANOPEN_HEARTBEAT	0x700
#define CANOPEN_HEARTBEAT_LAST	0x77f

#endif
