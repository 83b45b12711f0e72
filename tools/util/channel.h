/* SPDX-License-Identifier: LGPL-2.1 */
/* Netlink requests with the kernel's own error text. libringbus links it without exporting it. */
#ifndef UTIL_CHANNEL_H
#define UTIL_CHANNEL_H

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

/**
 * struct ringbus_channel - a netlink socket
 * @sock: from libnl
 * @family: the number of the ringbus family, once looked up
 * @message: the cause of the last failure; after a success, a warning or ""
 */
struct ringbus_channel {
	struct nl_sock *sock;
	int family;
	char message[256];
};

/* Gets each message of a reply; an error ends the delivery and is returned. */
typedef int ringbus_reader(struct nlmsghdr *reply, void *context);

/* All return 0 or a negative errno. */
int ringbus_channel_open(struct ringbus_channel *channel, int protocol);
void ringbus_channel_close(struct ringbus_channel *channel);

/* A ringbus request about a node, or about all if @ifindex is 0. NULL if that fails. */
struct nl_msg *ringbus_channel_request(struct ringbus_channel *channel, int command, int flags,
				       unsigned int ifindex);

/*
 * Send and free @request, which may be NULL, and read the whole reply. -EAGAIN
 * means that a dump was disturbed by a change, and can be asked for again.
 */
int ringbus_channel_talk(struct ringbus_channel *channel, struct nl_msg *request,
			 ringbus_reader *reader, void *context);

/* Join the events' group; then read a batch of them. -ENOBUFS means that some were lost. */
int ringbus_channel_subscribe(struct ringbus_channel *channel);
int ringbus_channel_listen(struct ringbus_channel *channel, ringbus_reader *reader, void *context);

#endif
