/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* The canshape qdisc. A share of the bus's time is given in parts per million. */
#ifndef _UAPI_LINUX_CANSHAPE_H
#define _UAPI_LINUX_CANSHAPE_H

#include <linux/types.h>

#define TC_CANSHAPE_KIND	"canshape"
#define TC_CANSHAPE_PPM		1000000
#define TC_CANSHAPE_MAX_RANGES	16
/* As TCA_CANSHAPE_MAX_AGE_US: the longer of 100 ms and 100 frames at the present bit rate */
#define TC_CANSHAPE_AGE_AUTO	0xffffffffU

/* In which frames other than SDO leave */
enum tc_canshape_order {
	TC_CANSHAPE_ORDER_FIFO,	/* as they were written */
	TC_CANSHAPE_ORDER_ID,	/* by arbitration, between NMT and SYNC frames */
};

/**
 * struct tc_canshape_range - identifiers that carry SDO, besides 0x580 to 0x67f
 * @first: the lowest, with CAN_EFF_FLAG if it has 29 bits
 * @last: the highest, of the same format
 */
struct tc_canshape_range {
	__u32 first;
	__u32 last;
};

/* Inside TCA_OPTIONS. What a request leaves out keeps its value. */
enum {
	TCA_CANSHAPE_UNSPEC,
	TCA_CANSHAPE_BITRATE,		/* u32, for a device that has none; or 0 */
	TCA_CANSHAPE_DATA_BITRATE,	/* u32, likewise, for CAN FD */
	TCA_CANSHAPE_CEILING_PPM,	/* u32, the load up to which SDO may fill the bus */
	TCA_CANSHAPE_TRICKLE_PPM,	/* u32, what SDO gets whatever the load */
	TCA_CANSHAPE_PLAN_BPS,		/* u32, the declared schedule in bits a second */
	TCA_CANSHAPE_SYNC_ID,		/* u32, with CAN_EFF_FLAG if it has 29 bits */
	TCA_CANSHAPE_LIMIT,		/* u32, frames in each class but SDO */
	TCA_CANSHAPE_SDO_LIMIT,		/* u32, frames */
	TCA_CANSHAPE_MAX_WAIT_US,	/* u32, refuse SDO that would wait longer; or 0 */
	TCA_CANSHAPE_HEARTBEAT_WAIT_US,	/* u32, with ORDER_ID: then a heartbeat goes first */
	TCA_CANSHAPE_SDO_RANGES,	/* struct tc_canshape_range[], all of them */
	TCA_CANSHAPE_ORDER,		/* u32, enum tc_canshape_order */
	TCA_CANSHAPE_MAX_AGE_US,	/* u32, of the backlog and of a standstill; or 0 */
	TCA_CANSHAPE_SDO_GAP_US,	/* u32, the least between requests to one node */
	__TCA_CANSHAPE_MAX
};

#define TCA_CANSHAPE_MAX (__TCA_CANSHAPE_MAX - 1)

/* Inside TCA_STATS_APP. Each time that OVERLOADED changes, RTNLGRP_TC gets an
 * RTM_NEWQDISC message with the options and these statistics.
 */
enum {
	TCA_CANSHAPE_STATS_UNSPEC,
	TCA_CANSHAPE_STATS_PAD,
	TCA_CANSHAPE_STATS_CLASS,		/* nest, once for each class */
	TCA_CANSHAPE_STATS_BITRATE,		/* u32, in use */
	TCA_CANSHAPE_STATS_DATA_BITRATE,	/* u32, in use; or 0 */
	TCA_CANSHAPE_STATS_PLANNED_PPM,		/* u32 */
	TCA_CANSHAPE_STATS_MEASURED_PPM,	/* u32, all traffic but SDO */
	TCA_CANSHAPE_STATS_SDO_PPM,		/* u32, measured, in both directions */
	TCA_CANSHAPE_STATS_ROOM_PPM,		/* u32, what SDO may use now */
	TCA_CANSHAPE_STATS_GAP_NS,		/* u64, between requests that get a reply */
	TCA_CANSHAPE_STATS_SYNC_PERIOD_NS,	/* u64, as learned; or 0 */
	TCA_CANSHAPE_STATS_REPLY_DELAY_NS,	/* u64, as learned */
	TCA_CANSHAPE_STATS_OVERLOADED,		/* u32, 1 while the load is above the ceiling */
	TCA_CANSHAPE_STATS_OVERLOADS,		/* u64, how often that began */
	TCA_CANSHAPE_STATS_AGE_LIMIT_NS,	/* u64, the maximum age in force; or 0 */
	TCA_CANSHAPE_STATS_STANDSTILLS,		/* u64, how often nothing moved for that long */
	TCA_CANSHAPE_STATS_ECHO_DELAY_NS,	/* u64, as learned */
	__TCA_CANSHAPE_STATS_MAX
};

#define TCA_CANSHAPE_STATS_MAX (__TCA_CANSHAPE_STATS_MAX - 1)

enum tc_canshape_class {
	TC_CANSHAPE_BARRIER,	/* NMT and SYNC */
	TC_CANSHAPE_PDO,	/* and EMCY, TIME and every CAN frame of no other class */
	TC_CANSHAPE_HEARTBEAT,	/* and boot-up and guarding */
	TC_CANSHAPE_SDO,
	TC_CANSHAPE_OTHER,	/* neither a classical nor an FD frame */
	__TC_CANSHAPE_CLASSES
};

/* Inside TCA_CANSHAPE_STATS_CLASS. A delay is the time spent in the qdisc. */
enum {
	TCA_CANSHAPE_CLASS_UNSPEC,
	TCA_CANSHAPE_CLASS_PAD,
	TCA_CANSHAPE_CLASS_ID,			/* u32, enum tc_canshape_class */
	TCA_CANSHAPE_CLASS_SENT,		/* u64 */
	TCA_CANSHAPE_CLASS_QUEUED,		/* u32 */
	TCA_CANSHAPE_CLASS_REFUSED_FULL,	/* u64, for the limit */
	TCA_CANSHAPE_CLASS_REFUSED_WAIT,	/* u64, for the maximum wait */
	TCA_CANSHAPE_CLASS_FLUSHED,		/* u64, when the link went down */
	TCA_CANSHAPE_CLASS_DELAY_MEAN_NS,	/* u64 */
	TCA_CANSHAPE_CLASS_DELAY_MAX_NS,	/* u64 */
	TCA_CANSHAPE_CLASS_REFUSED_AGE,		/* u64, for the maximum age */
	TCA_CANSHAPE_CLASS_EXPIRED,		/* u64, by a standstill or an abort */
	__TCA_CANSHAPE_CLASS_MAX
};

#define TCA_CANSHAPE_CLASS_MAX (__TCA_CANSHAPE_CLASS_MAX - 1)

#endif
