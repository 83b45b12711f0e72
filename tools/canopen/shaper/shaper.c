// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <math.h>
#include <net/if.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shaper.h"
#include "util/channel.h"

struct shaper {
	char dev[IF_NAMESIZE];
	int ifindex;
	struct error *err;
	struct ringbus_channel requests;
	struct ringbus_channel events;
};

/* What the messages on a socket have said so far */
struct reading {
	struct shaper *shaper;
	struct shaper_state *state;
	bool found;
	bool removed;
};

static int verdict(struct shaper *shaper, const struct ringbus_channel *channel, int err)
{
	return err ? fail_with(shaper->err, "%s: %s", shaper->dev, channel->message) : 0;
}

static int open_channel(struct shaper *shaper, struct ringbus_channel *channel)
{
	return verdict(shaper, channel, ringbus_channel_open(channel, NETLINK_ROUTE));
}

struct shaper *shaper_open(const char *dev, struct error *err)
{
	int ifindex = if_nametoindex(dev);
	struct shaper *shaper = ifindex ? calloc(1, sizeof(*shaper)) : NULL;

	if (!shaper) {
		error_set(err, "%s: %s", dev, ifindex ? "out of memory" :
			  "no such device: 'ip link' lists them");
		return NULL;
	}
	snprintf(shaper->dev, sizeof(shaper->dev), "%s", dev);
	shaper->ifindex = ifindex;
	shaper->err = err;
	if (!open_channel(shaper, &shaper->requests))
		return shaper;
	shaper_close(shaper);
	return NULL;
}

void shaper_close(struct shaper *shaper)
{
	if (!shaper)
		return;
	ringbus_channel_close(&shaper->requests);
	ringbus_channel_close(&shaper->events);
	free(shaper);
}

static int on_message(struct nlmsghdr *header, void *arg)
{
	const struct tcmsg *tc = nlmsg_data(header);
	struct nlattr *attrs[TCA_MAX + 1], *stats = NULL;
	struct reading *reading = arg;

	if ((header->nlmsg_type != RTM_NEWQDISC && header->nlmsg_type != RTM_DELQDISC) ||
	    nlmsg_parse(header, sizeof(*tc), attrs, TCA_MAX, NULL) ||
	    tc->tcm_ifindex != reading->shaper->ifindex || !attrs[TCA_KIND] ||
	    nla_strcmp(attrs[TCA_KIND], TC_CANSHAPE_KIND))
		return 0;

	reading->found = true;
	reading->removed |= header->nlmsg_type == RTM_DELQDISC;
	if (attrs[TCA_STATS2])
		stats = nla_find(nla_data(attrs[TCA_STATS2]), nla_len(attrs[TCA_STATS2]),
				 TCA_STATS_APP);
	if (reading->state) {
		shaper_get_options(attrs[TCA_OPTIONS], &reading->state->options);
		shaper_get_stats(stats, &reading->state->stats);
	}
	return 0;
}

static int request(struct reading *reading, int type, int flags,
		   const struct shaper_options *options)
{
	struct shaper *shaper = reading->shaper;
	struct tcmsg tc = { .tcm_ifindex = shaper->ifindex, .tcm_parent = TC_H_ROOT };
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);
	int err;

	if (!msg || nlmsg_append(msg, &tc, sizeof(tc), NLMSG_ALIGNTO) ||
	    nla_put_string(msg, TCA_KIND, TC_CANSHAPE_KIND) ||
	    (options && !shaper_put_options(msg, options))) {
		nlmsg_free(msg);
		return fail_with(shaper->err, "out of memory");
	}
	err = ringbus_channel_talk(&shaper->requests, msg, on_message, reading);
	if (err == -ENOENT && type == RTM_NEWQDISC)
		return fail_with(shaper->err, "%s: the kernel has no canshape qdisc: "
				 "install or load sch_canshape.ko", shaper->dev);
	return verdict(shaper, &shaper->requests, err);
}

int shaper_apply(struct shaper *shaper, const struct shaper_options *options)
{
	struct reading reading = { .shaper = shaper };

	return request(&reading, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, options);
}

int shaper_remove(struct shaper *shaper)
{
	struct reading reading = { .shaper = shaper };

	return request(&reading, RTM_DELQDISC, 0, NULL);
}

int shaper_query(struct shaper *shaper, struct shaper_state *state)
{
	struct reading reading = { .shaper = shaper, .state = state };

	/* The answer to a plain request would go to every listener too. */
	if (request(&reading, RTM_GETQDISC, NLM_F_DUMP, NULL))
		return -1;
	if (!reading.found)
		return fail_with(shaper->err, "%s is not shaped: 'ringctl can shape %s' does that",
				 shaper->dev, shaper->dev);
	return 0;
}

int shaper_subscribe(struct shaper *shaper)
{
	if (open_channel(shaper, &shaper->events))
		return -1;
	if (nl_socket_add_membership(shaper->events.sock, RTNLGRP_TC))
		return fail_with(shaper->err, "%s: cannot listen for events", shaper->dev);
	return 0;
}

int shaper_next_event(struct shaper *shaper, struct shaper_state *state)
{
	struct reading reading = { .shaper = shaper, .state = state };

	while (!reading.found)
		if (verdict(shaper, &shaper->events,
			    ringbus_channel_listen(&shaper->events, on_message, &reading)))
			return -1;
	if (reading.removed)
		return fail_with(shaper->err, "%s: the shaper was removed", shaper->dev);
	return 0;
}

int shaper_plan(const struct bus_files *bus, struct shaper_options *options, struct error *err)
{
	struct schedule schedule;
	int status;

	if (!bus->file_count && !bus->sync_ns && !bus->rate_count)
		return 0;
	if (options->given[TCA_CANSHAPE_PLAN_BPS])
		return bad_usage(err, "give either 'plan' or the files and times that make one");
	status = load_schedule(bus, &schedule, err);
	if (status)
		return status;
	shaper_set(options, TCA_CANSHAPE_PLAN_BPS,
		   fmin(round(schedule_bits_per_second(&schedule)), UINT32_MAX));
	if (schedule.sync_id && !options->given[TCA_CANSHAPE_SYNC_ID])
		shaper_set(options, TCA_CANSHAPE_SYNC_ID, schedule.sync_id);
	schedule_free(&schedule);
	return 0;
}

int shaper_set_up(const char *dev, const struct shaper_options *options, struct error *err)
{
	struct shaper *shaper = shaper_open(dev, err);
	int result = !shaper ? -1 : options ? shaper_apply(shaper, options) : shaper_remove(shaper);

	shaper_close(shaper);
	return result;
}

int shaper_look(const char *dev, struct shaper_state *state, struct error *err)
{
	struct shaper *shaper = shaper_open(dev, err);
	int result = shaper ? shaper_query(shaper, state) : -1;

	shaper_close(shaper);
	return result;
}
