// SPDX-License-Identifier: LGPL-2.1
#include <errno.h>
#include <linux/ringbus.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "channel.h"

#define EVENT_BUFFER_BYTES (1 << 20)

struct exchange {
	ringbus_reader *reader;
	void *context;
	int err;
	bool done;
};

static int fail(struct ringbus_channel *channel, int err)
{
	if (!*channel->message)
		snprintf(channel->message, sizeof(channel->message), "%s",
			 err == -EPERM ? "not permitted: this needs root or CAP_NET_ADMIN" :
					 strerror(-err));
	return err;
}

int ringbus_channel_open(struct ringbus_channel *channel, int protocol)
{
	const int on = 1;
	int fd;

	*channel = (struct ringbus_channel){ .sock = nl_socket_alloc() };
	if (!channel->sock)
		return fail(channel, -ENOMEM);
	if (nl_connect(channel->sock, protocol))
		return fail(channel, errno ? -errno : -EIO);
	nl_socket_enable_msg_peek(channel->sock);
	fd = nl_socket_get_fd(channel->sock);
	setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return 0;
}

void ringbus_channel_close(struct ringbus_channel *channel)
{
	nl_socket_free(channel->sock);
	channel->sock = NULL;
}

static int resolve(struct ringbus_channel *channel)
{
	if (channel->family <= 0)
		channel->family = genl_ctrl_resolve(channel->sock, RINGBUS_FAMILY_NAME);
	if (channel->family > 0)
		return 0;
	snprintf(channel->message, sizeof(channel->message),
		 "the ringbus module is not loaded: run 'modprobe ringbus'");
	return -EPROTONOSUPPORT;
}

struct nl_msg *ringbus_channel_request(struct ringbus_channel *channel, int command, int flags,
				       unsigned int ifindex)
{
	struct nl_msg *request;

	if (resolve(channel))
		return NULL;
	request = nlmsg_alloc();
	if (request &&
	    genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, channel->family, 0, flags, command,
			RINGBUS_FAMILY_VERSION) &&
	    (!ifindex || !nla_put_u32(request, RINGBUS_A_NODE_IFINDEX, ifindex)))
		return request;
	nlmsg_free(request);
	return NULL;
}

/* An acknowledgment and the end of a dump both start with an error number. */
static int read_verdict(struct ringbus_channel *channel, struct nlmsghdr *hdr)
{
	int offset = hdr->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *text = NULL;

	if (nlmsg_datalen(hdr) < offset)
		return -EPROTO;
	if (hdr->nlmsg_flags & NLM_F_ACK_TLVS)
		text = nlmsg_find_attr(hdr, offset, NLMSGERR_ATTR_MSG);
	if (text)
		nla_strlcpy(channel->message, text, sizeof(channel->message));
	return *(int *)nlmsg_data(hdr);
}

static int receive(struct ringbus_channel *channel, struct exchange *exchange)
{
	unsigned char *buffer = NULL;
	struct sockaddr_nl sender;
	struct nlmsghdr *hdr;
	int len;

	errno = 0;
	len = nl_recv(channel->sock, &sender, &buffer, NULL);
	if (len <= 0)
		return errno ? -errno : -EIO;
	for (hdr = (void *)buffer; !sender.nl_pid && nlmsg_ok(hdr, len);
	     hdr = nlmsg_next(hdr, &len)) {
		int err = hdr->nlmsg_flags & NLM_F_DUMP_INTR ? -EAGAIN : 0;

		if (hdr->nlmsg_type == NLMSG_ERROR || hdr->nlmsg_type == NLMSG_DONE) {
			err = read_verdict(channel, hdr) ?: err;
			exchange->done = true;
		} else if (exchange->reader && !exchange->err && !err) {
			err = exchange->reader(hdr, exchange->context);
		}
		exchange->err = exchange->err ?: err;
	}
	free(buffer);
	return 0;
}

int ringbus_channel_talk(struct ringbus_channel *channel, struct nl_msg *request,
			 ringbus_reader *reader, void *context)
{
	struct exchange exchange = { .reader = reader, .context = context };
	int err;

	if (!request && channel->family < 0)
		return -EPROTONOSUPPORT;
	*channel->message = '\0';
	if (!request)
		return fail(channel, -ENOMEM);
	err = nl_send_auto(channel->sock, request) < 0 ? -errno : 0;
	nlmsg_free(request);
	while (!err && !exchange.done)
		err = receive(channel, &exchange);
	err = err ?: exchange.err;
	return err ? fail(channel, err) : 0;
}

int ringbus_channel_subscribe(struct ringbus_channel *channel)
{
	const int size = EVENT_BUFFER_BYTES;
	int group, fd = nl_socket_get_fd(channel->sock), err = resolve(channel);

	if (err)
		return err;
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	nl_socket_disable_seq_check(channel->sock);
	group = genl_ctrl_resolve_grp(channel->sock, RINGBUS_FAMILY_NAME, RINGBUS_MCGRP_EVENTS);
	if (group < 0 || nl_socket_add_membership(channel->sock, group))
		return fail(channel, -EIO);
	return 0;
}

int ringbus_channel_listen(struct ringbus_channel *channel, ringbus_reader *reader, void *context)
{
	struct exchange exchange = { .reader = reader, .context = context };
	int err;

	*channel->message = '\0';
	err = receive(channel, &exchange) ?: exchange.err;
	return err ? fail(channel, err) : 0;
}
