// SPDX-License-Identifier: GPL-2.0
/* Options, statistics and the overload event. */
#include <linux/rtnetlink.h>
#include <net/netlink.h>

#include "canshape.h"

#define MAX_LIMIT		65536
#define MIN_AGE_US		(2 * USEC_PER_MSEC)
#define MAX_AGE_US		(60 * USEC_PER_SEC)
#define MAX_SDO_GAP_US		(10 * USEC_PER_SEC)
#define MIN_TRICKLE_PPM		1000
/* A bus that falls silent brings no frame to end its overload. */
#define OVERLOAD_POLL_JIFFIES	(HZ / 10)

static const struct nla_policy canshape_policy[TCA_CANSHAPE_MAX + 1] = {
	[TCA_CANSHAPE_BITRATE] = { .type = NLA_U32 },
	[TCA_CANSHAPE_DATA_BITRATE] = { .type = NLA_U32 },
	[TCA_CANSHAPE_CEILING_PPM] = { .type = NLA_U32 },
	[TCA_CANSHAPE_TRICKLE_PPM] = { .type = NLA_U32 },
	[TCA_CANSHAPE_PLAN_BPS] = { .type = NLA_U32 },
	[TCA_CANSHAPE_SYNC_ID] = { .type = NLA_U32 },
	[TCA_CANSHAPE_LIMIT] = { .type = NLA_U32 },
	[TCA_CANSHAPE_SDO_LIMIT] = { .type = NLA_U32 },
	[TCA_CANSHAPE_MAX_WAIT_US] = { .type = NLA_U32 },
	[TCA_CANSHAPE_HEARTBEAT_WAIT_US] = { .type = NLA_U32 },
	[TCA_CANSHAPE_SDO_RANGES] = { .type = NLA_BINARY },
	[TCA_CANSHAPE_ORDER] = { .type = NLA_U32 },
	[TCA_CANSHAPE_MAX_AGE_US] = { .type = NLA_U32 },
	[TCA_CANSHAPE_SDO_GAP_US] = { .type = NLA_U32 },
};

/* Where an attribute of type NLA_U32 is kept; NULL for the others */
static u32 *config_field(struct canshape_config *config, int type)
{
	u32 * const fields[TCA_CANSHAPE_MAX + 1] = {
		[TCA_CANSHAPE_BITRATE] = &config->bitrate,
		[TCA_CANSHAPE_DATA_BITRATE] = &config->data_bitrate,
		[TCA_CANSHAPE_CEILING_PPM] = &config->ceiling_ppm,
		[TCA_CANSHAPE_TRICKLE_PPM] = &config->trickle_ppm,
		[TCA_CANSHAPE_PLAN_BPS] = &config->plan_bps,
		[TCA_CANSHAPE_SYNC_ID] = &config->sync_id,
		[TCA_CANSHAPE_LIMIT] = &config->limit,
		[TCA_CANSHAPE_SDO_LIMIT] = &config->sdo_limit,
		[TCA_CANSHAPE_MAX_WAIT_US] = &config->max_wait_us,
		[TCA_CANSHAPE_HEARTBEAT_WAIT_US] = &config->heartbeat_wait_us,
		[TCA_CANSHAPE_ORDER] = &config->order,
		[TCA_CANSHAPE_MAX_AGE_US] = &config->max_age_us,
		[TCA_CANSHAPE_SDO_GAP_US] = &config->sdo_gap_us,
	};

	return fields[type];
}

#define refuse(extack, message) ({ NL_SET_ERR_MSG_MOD(extack, message); -EINVAL; })

static int read_ranges(struct canshape_config *config, const struct nlattr *attr,
		       struct netlink_ext_ack *extack)
{
	unsigned int len = nla_len(attr);

	if (len % sizeof(config->ranges[0]) || len > sizeof(config->ranges))
		return refuse(extack, "SDO ranges must be at most 16 pairs of identifiers");
	config->range_count = len / sizeof(config->ranges[0]);
	/* This clears the unused ones. */
	nla_memcpy(config->ranges, attr, sizeof(config->ranges));
	return 0;
}

static bool valid_id(canid_t id)
{
	return id <= CAN_SFF_MASK || (id & ~CAN_EFF_MASK) == CAN_EFF_FLAG;
}

static bool overlaps(const struct tc_canshape_range *range, canid_t first, canid_t last)
{
	return range->first <= last && first <= range->last;
}

static int check_ids(const struct canshape_config *config, struct netlink_ext_ack *extack)
{
	const struct tc_canshape_range sync = { config->sync_id, config->sync_id };
	const struct tc_canshape_range *range;

	if (!valid_id(config->sync_id) || config->sync_id == CANOPEN_NMT ||
	    overlaps(&sync, CANOPEN_SDO_REPLY, CANOPEN_SDO_LAST) ||
	    overlaps(&sync, CANOPEN_HEARTBEAT, CANOPEN_HEARTBEAT_LAST))
		return refuse(extack, "sync-id must be a CAN ID outside NMT, SDO and heartbeat");

	for (range = config->ranges; range < config->ranges + config->range_count; range++) {
		if (!valid_id(range->first) || !valid_id(range->last) ||
		    range->first > range->last || (range->first ^ range->last) & CAN_EFF_FLAG)
			return refuse(extack, "An SDO range must rise, in IDs of one length");
		if (range->first == CANOPEN_NMT || overlaps(range, sync.first, sync.last) ||
		    overlaps(range, CANOPEN_HEARTBEAT, CANOPEN_HEARTBEAT_LAST))
			return refuse(extack, "An SDO range cannot hold NMT, SYNC or heartbeats");
	}
	return 0;
}

/* A rate that was given earlier may stay: the controller's overrules it. */
static int check_bitrate(const struct nlattr *attr, u32 controller, struct netlink_ext_ack *extack)
{
	u32 given = attr ? nla_get_u32(attr) : 0;

	if (!given)
		return 0;
	if (given < CANTIME_MIN_BITRATE || given > CANTIME_MAX_BITRATE)
		return refuse(extack, "A bit rate must be from 1kbit to 20mbit");
	if (controller && given != controller)
		return refuse(extack, "The controller has another bit rate: leave the option out");
	return 0;
}

static int check_config(const struct canshape *q, const struct canshape_config *config,
			struct netlink_ext_ack *extack)
{
	if (!config->bitrate && !canshape_controller_bitrate(q, false))
		return refuse(extack, "The device has no bit rate: set one or give 'bitrate RATE'");
	if (!config->ceiling_ppm || config->ceiling_ppm > TC_CANSHAPE_PPM)
		return refuse(extack, "ceiling must be above 0 and at most 100 percent");
	if (config->trickle_ppm < MIN_TRICKLE_PPM || config->trickle_ppm > config->ceiling_ppm)
		return refuse(extack, "trickle must be from 0.1 percent up to the ceiling");
	if (!config->limit || config->limit > MAX_LIMIT)
		return refuse(extack, "limit must be from 1 to 65536 frames");
	if (!config->sdo_limit || config->sdo_limit > MAX_LIMIT)
		return refuse(extack, "sdo-limit must be from 1 to 65536 frames");
	if (config->order > TC_CANSHAPE_ORDER_ID)
		return refuse(extack, "order must be fifo or id");
	if (config->max_age_us && config->max_age_us != TC_CANSHAPE_AGE_AUTO &&
	    (config->max_age_us < MIN_AGE_US || config->max_age_us > MAX_AGE_US))
		return refuse(extack, "max-age must be from 2ms to 60s, auto or off");
	if (config->sdo_gap_us > MAX_SDO_GAP_US)
		return refuse(extack, "sdo-gap must be 10s at most");
	return check_ids(config, extack);
}

int canshape_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_CANSHAPE_MAX + 1] = {};
	struct canshape *q = qdisc_priv(sch);
	struct canshape_config config = q->config;
	int type, err = 0;

	if (opt)
		err = nla_parse(tb, TCA_CANSHAPE_MAX, nla_data(opt), nla_len(opt), canshape_policy,
				extack);
	if (!err && tb[TCA_CANSHAPE_SDO_RANGES])
		err = read_ranges(&config, tb[TCA_CANSHAPE_SDO_RANGES], extack);
	if (err)
		return err;
	for (type = 0; type <= TCA_CANSHAPE_MAX; type++)
		if (tb[type] && config_field(&config, type))
			*config_field(&config, type) = nla_get_u32(tb[type]);

	err = check_bitrate(tb[TCA_CANSHAPE_BITRATE],
			    canshape_controller_bitrate(q, false), extack) ?:
	      check_bitrate(tb[TCA_CANSHAPE_DATA_BITRATE],
			    canshape_controller_bitrate(q, true), extack) ?:
	      check_config(q, &config, extack);
	if (!err)
		canshape_configure(q, &config);
	return err;
}

int canshape_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct canshape *q = qdisc_priv(sch);
	struct canshape_config *config = &q->config;
	struct nlattr *nest;
	int type;

	nest = nla_nest_start_noflag(skb, TCA_OPTIONS);
	if (!nest)
		return -EMSGSIZE;
	for (type = 0; type <= TCA_CANSHAPE_MAX; type++)
		if (config_field(config, type) &&
		    nla_put_u32(skb, type, *config_field(config, type)))
			goto cancel;
	if (nla_put(skb, TCA_CANSHAPE_SDO_RANGES, config->range_count * sizeof(config->ranges[0]),
		    config->ranges))
		goto cancel;
	return nla_nest_end(skb, nest);

cancel:
	nla_nest_cancel(skb, nest);
	return -EMSGSIZE;
}

static int put_class_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, TCA_CANSHAPE_CLASS_PAD);
}

static int put_class(struct sk_buff *skb, u32 id, const struct canshape_class *class)
{
	struct nlattr *nest = nla_nest_start(skb, TCA_CANSHAPE_STATS_CLASS);

	if (!nest ||
	    nla_put_u32(skb, TCA_CANSHAPE_CLASS_ID, id) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_SENT, class->sent) ||
	    nla_put_u32(skb, TCA_CANSHAPE_CLASS_QUEUED, class->queued) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_REFUSED_FULL, class->refused_full) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_REFUSED_WAIT, class->refused_wait) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_FLUSHED, class->flushed) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_DELAY_MEAN_NS,
			  div64_u64(class->delay_sum_ns, class->sent ?: 1)) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_DELAY_MAX_NS, class->delay_max_ns) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_REFUSED_AGE, class->refused_age) ||
	    put_class_u64(skb, TCA_CANSHAPE_CLASS_EXPIRED, class->expired))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_stats_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, TCA_CANSHAPE_STATS_PAD);
}

/* On failure the caller discards the whole message. */
static int put_stats(struct sk_buff *skb, const struct canshape *q, u64 now)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, TCA_STATS_APP);
	u32 id;

	if (!nest ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_BITRATE, q->bitrate) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_DATA_BITRATE, q->data_bitrate) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_PLANNED_PPM, q->load.planned_ppm) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_MEASURED_PPM, q->load.cyclic_ppm) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_SDO_PPM, q->load.sdo_ppm) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_ROOM_PPM, canshape_sdo_share_ppm(q)) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_GAP_NS, canshape_sdo_gap_ns(q)) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_SYNC_PERIOD_NS,
			  q->anchor.length ? 0 : canshape_sync_period_ns(&q->sync, now)) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_REPLY_DELAY_NS, q->sdo.reply_delay_ns) ||
	    nla_put_u32(skb, TCA_CANSHAPE_STATS_OVERLOADED, q->load.overloaded) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_OVERLOADS, q->load.overloads) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_AGE_LIMIT_NS, q->max_age_ns) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_STANDSTILLS, q->standstills) ||
	    put_stats_u64(skb, TCA_CANSHAPE_STATS_ECHO_DELAY_NS, q->adapter.latency_ns))
		return -EMSGSIZE;
	for (id = 0; id < ARRAY_SIZE(q->classes); id++)
		if (put_class(skb, id, &q->classes[id]))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int canshape_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct canshape *q = qdisc_priv(sch);
	u64 now;
	int err;

	spin_lock_bh(qdisc_lock(sch));
	now = ktime_get_ns();
	canshape_advance(q, now);
	err = put_stats(d->skb, q, now);
	spin_unlock_bh(qdisc_lock(sch));
	return err;
}

static struct sk_buff *build_event(struct canshape *q, u64 now)
{
	struct sk_buff *skb = nlmsg_new(NLMSG_DEFAULT_SIZE, GFP_ATOMIC);
	struct nlmsghdr *header;
	struct nlattr *stats;

	if (!skb)
		return NULL;
	header = nlmsg_put(skb, 0, 0, RTM_NEWQDISC, sizeof(struct tcmsg), 0);
	if (!header)
		goto free;
	*(struct tcmsg *)nlmsg_data(header) = (struct tcmsg){
		.tcm_ifindex = qdisc_dev(q->sch)->ifindex,
		.tcm_handle = q->sch->handle,
		.tcm_parent = TC_H_ROOT,
		.tcm_info = refcount_read(&q->sch->refcnt),
	};
	if (nla_put_string(skb, TCA_KIND, TC_CANSHAPE_KIND) || canshape_dump(q->sch, skb) < 0)
		goto free;
	stats = nla_nest_start_noflag(skb, TCA_STATS2);
	if (!stats || put_stats(skb, q, now))
		goto free;
	nla_nest_end(skb, stats);
	nlmsg_end(skb, header);
	return skb;

free:
	nlmsg_free(skb);
	return NULL;
}

/* This must not take the RTNL, under which it is cancelled. */
void canshape_event_work(struct work_struct *work)
{
	struct canshape *q = container_of(to_delayed_work(work), struct canshape, event_work);
	struct sk_buff *event = NULL;
	u64 now;

	spin_lock_bh(qdisc_lock(q->sch));
	now = ktime_get_ns();
	canshape_advance(q, now);
	if (q->told_overloaded != q->load.overloaded)
		event = build_event(q, now);
	if (event)
		q->told_overloaded = q->load.overloaded;
	if (q->load.overloaded || q->told_overloaded)
		schedule_delayed_work(&q->event_work, OVERLOAD_POLL_JIFFIES);
	spin_unlock_bh(qdisc_lock(q->sch));

	if (event)
		rtnl_notify(event, dev_net(qdisc_dev(q->sch)), 0, RTNLGRP_TC, NULL, GFP_KERNEL);
}
