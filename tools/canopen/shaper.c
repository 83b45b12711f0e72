// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <net/if.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shaper.h"

struct shaper {
	char dev[IF_NAMESIZE];
	int ifindex;
	struct co_error *err;
	struct nl_sock *requests;
	struct nl_sock *events;
};

/* What the messages on a socket have said so far */
struct reading {
	struct shaper *shaper;
	struct shaper_state *state;
	bool found;
	bool removed;
	bool refused;
};

static int netlink_failed(struct shaper *shaper, int code)
{
	return co_fail(shaper->err, "%s: netlink: %s", shaper->dev, nl_geterror(code));
}

static struct nl_sock *connect_socket(struct shaper *shaper)
{
	struct nl_sock *sock = nl_socket_alloc();
	int code = sock ? nl_connect(sock, NETLINK_ROUTE) : -NLE_NOMEM, on = 1;

	if (code) {
		netlink_failed(shaper, code);
		nl_socket_free(sock);
		return NULL;
	}
	/* Without these a refusal only loses its explanation. */
	setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(sock), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return sock;
}

struct shaper *shaper_open(const char *dev, struct co_error *err)
{
	int ifindex = if_nametoindex(dev);
	struct shaper *shaper = ifindex ? calloc(1, sizeof(*shaper)) : NULL;

	if (!shaper) {
		co_set_error(err, "%s: %s", dev, ifindex ? "out of memory" :
			     "no such device: 'ip link' lists them");
		return NULL;
	}
	snprintf(shaper->dev, sizeof(shaper->dev), "%s", dev);
	shaper->ifindex = ifindex;
	shaper->err = err;
	shaper->requests = connect_socket(shaper);
	if (shaper->requests)
		return shaper;
	free(shaper);
	return NULL;
}

void shaper_close(struct shaper *shaper)
{
	if (!shaper)
		return;
	nl_socket_free(shaper->requests);
	nl_socket_free(shaper->events);
	free(shaper);
}

static int on_error(struct sockaddr_nl *from __attribute__((unused)), struct nlmsgerr *error,
		    void *arg)
{
	struct nlmsghdr *header = (struct nlmsghdr *)((char *)error - NLMSG_HDRLEN);
	const char *cause = strerror(-error->error);
	struct reading *reading = arg;
	struct nlattr *text = NULL;

	if (header->nlmsg_flags & NLM_F_ACK_TLVS && header->nlmsg_flags & NLM_F_CAPPED)
		text = nlmsg_find_attr(header, sizeof(*error), NLMSGERR_ATTR_MSG);
	if (error->error == -EPERM)
		cause = "not permitted: this needs root or CAP_NET_ADMIN";
	else if (error->error == -ENOENT && error->msg.nlmsg_type == RTM_NEWQDISC)
		cause = "the kernel has no canshape qdisc: install or load sch_canshape.ko";
	else if (text)
		cause = nla_get_string(text);
	co_set_error(reading->shaper->err, "%s: %s", reading->shaper->dev, cause);
	reading->refused = true;
	return NL_STOP;
}

static int on_message(struct nl_msg *msg, void *arg)
{
	struct nlmsghdr *header = nlmsg_hdr(msg);
	const struct tcmsg *tc = nlmsg_data(header);
	struct nlattr *attrs[TCA_MAX + 1], *stats = NULL;
	struct reading *reading = arg;

	if ((header->nlmsg_type != RTM_NEWQDISC && header->nlmsg_type != RTM_DELQDISC) ||
	    nlmsg_parse(header, sizeof(*tc), attrs, TCA_MAX, NULL) ||
	    tc->tcm_ifindex != reading->shaper->ifindex || !attrs[TCA_KIND] ||
	    nla_strcmp(attrs[TCA_KIND], TC_CANSHAPE_KIND))
		return NL_SKIP;

	reading->found = true;
	reading->removed |= header->nlmsg_type == RTM_DELQDISC;
	if (attrs[TCA_STATS2])
		stats = nla_find(nla_data(attrs[TCA_STATS2]), nla_len(attrs[TCA_STATS2]),
				 TCA_STATS_APP);
	if (reading->state) {
		shaper_get_options(attrs[TCA_OPTIONS], &reading->state->options);
		shaper_get_stats(stats, &reading->state->stats);
	}
	return NL_OK;
}

static int receive(struct nl_sock *sock, struct reading *reading)
{
	int code;

	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, on_message, reading);
	nl_socket_modify_err_cb(sock, NL_CB_CUSTOM, on_error, reading);
	code = nl_recvmsgs_default(sock);
	if (reading->refused)
		return -1;
	return code < 0 ? netlink_failed(reading->shaper, code) : 0;
}

static int request(struct reading *reading, int type, int flags,
		   const struct shaper_options *options)
{
	struct shaper *shaper = reading->shaper;
	struct tcmsg tc = { .tcm_ifindex = shaper->ifindex, .tcm_parent = TC_H_ROOT };
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);
	int code = -NLE_NOMEM;

	if (msg && !nlmsg_append(msg, &tc, sizeof(tc), NLMSG_ALIGNTO) &&
	    !nla_put_string(msg, TCA_KIND, TC_CANSHAPE_KIND) &&
	    (!options || shaper_put_options(msg, options)))
		code = nl_send_auto(shaper->requests, msg);
	nlmsg_free(msg);
	return code < 0 ? netlink_failed(shaper, code) : receive(shaper->requests, reading);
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
		return co_fail(shaper->err, "%s is not shaped: 'ringctl can shape %s' does that",
			       shaper->dev, shaper->dev);
	return 0;
}

int shaper_subscribe(struct shaper *shaper)
{
	int code;

	shaper->events = connect_socket(shaper);
	if (!shaper->events)
		return -1;
	nl_socket_disable_seq_check(shaper->events);
	code = nl_socket_add_membership(shaper->events, RTNLGRP_TC);
	return code ? netlink_failed(shaper, code) : 0;
}

int shaper_next_event(struct shaper *shaper, struct shaper_state *state)
{
	struct reading reading = { .shaper = shaper, .state = state };

	while (!reading.found)
		if (receive(shaper->events, &reading))
			return -1;
	if (reading.removed)
		return co_fail(shaper->err, "%s: the shaper was removed", shaper->dev);
	return 0;
}
