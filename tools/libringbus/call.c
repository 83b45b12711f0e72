// SPDX-License-Identifier: LGPL-2.1
/* The master's end of the channel: finding a slave's station, and asking it. */
#include <fcntl.h>
#include <linux/genetlink.h>
#include <netinet/in.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

#include "call.h"
#include "handle.h"

static int take_contact(struct nlmsghdr *reply, void *context)
{
	struct nlattr *attr = nlmsg_find_attr(reply, GENL_HDRLEN, RINGBUS_A_RECORD_CONTACT);
	const int size = sizeof(struct ringbus_contact);

	return nla_memcpy(context, attr, size) == size ? 0 : -EPROTO;
}

static int fetch_contact(struct ringbus *bus, unsigned int id, struct ringbus_contact *contact)
{
	struct nl_msg *request = ringbus_channel_request(&bus->channel, RINGBUS_CMD_CONTACT_GET, 0,
							 bus->node.ifindex);

	if (request) {
		nla_put_u32(request, RINGBUS_A_RECORD_ID, id);
		nla_put_u32(request, RINGBUS_A_RECORD_ACCESS_FD, bus->fd);
	}
	return ringbus_channel_talk(&bus->channel, request, take_contact, contact);
}

/* Returns an errno, or 0. */
static int dial(int fd, const struct sockaddr_in6 *to, int timeout_ms)
{
	struct pollfd wait = { .fd = fd, .events = POLLOUT };
	/* A request that its sender has given up must not be delivered later. */
	const struct linger discard = { .l_onoff = 1 };
	int number = ETIMEDOUT;

	setsockopt(fd, SOL_SOCKET, SO_LINGER, &discard, sizeof(discard));
	if (connect(fd, (const struct sockaddr *)to, sizeof(*to)) && errno != EINPROGRESS)
		return errno;
	if (poll(&wait, 1, timeout_ms) > 0)
		getsockopt(fd, SOL_SOCKET, SO_ERROR, &number, &(socklen_t){ sizeof(number) });
	return fcntl(fd, F_SETFL, 0) ? errno : number;
}

static int connect_to(struct ringbus_call *call, struct ringbus *bus, unsigned int id,
		      const struct ringbus_contact *contact, int timeout_ms)
{
	struct sockaddr_in6 to = {
		.sin6_family = AF_INET6,
		.sin6_port = contact->port,
		.sin6_scope_id = bus->node.ifindex,
	};
	bool acts = (fcntl(bus->fd, F_GETFL) & O_ACCMODE) == O_RDWR;
	int fd, number;

	memcpy(&to.sin6_addr, contact->address, sizeof(to.sin6_addr));
	/* Any other address would let a slave send the master's programs elsewhere. */
	if (!IN6_IS_ADDR_LINKLOCAL(&to.sin6_addr))
		return ringbus_call_fail(call, -EADDRNOTAVAIL, "slave %u has no link-local "
					 "address: enable IPv6 on its ring device", id);
	fd = socket(AF_INET6, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	number = errno;
	ringbus_call_adopt(call, fd);
	if (fd >= 0)
		number = dial(fd, &to, timeout_ms);
	if (!number && send(fd, acts ? contact->act_key : contact->look_key, RINGBUS_KEY_BYTES,
			    MSG_NOSIGNAL) < 0)
		number = errno;
	if (number == EAFNOSUPPORT || number == EADDRNOTAVAIL || number == ENETUNREACH)
		return ringbus_call_fail(call, -EADDRNOTAVAIL, "the master has no link-local "
					 "address: enable IPv6 on its ring device");
	if (number)
		return ringbus_call_fail(call, -number, "slave %u's station cannot be reached: %s",
					 id, strerror(number));
	return 0;
}

int ringbus_call_open(struct ringbus_call *call, struct ringbus *bus, unsigned int id,
		      int timeout_ms)
{
	struct ringbus_contact contact = {};
	int err = fetch_contact(bus, id, &contact);

	*call = (struct ringbus_call){ .fd = -1 };
	if (err)
		return ringbus_call_fail(call, err, "%s", bus->channel.message);
	return connect_to(call, bus, id, &contact, timeout_ms);
}

json_object *ringbus_call_request(const char *op)
{
	json_object *request = json_object_new_object();

	if (request)
		json_object_object_add(request, "op", json_object_new_string(op));
	return request;
}

int ringbus_call_send(struct ringbus_call *call, json_object *request, const void *data,
		      size_t size)
{
	return ringbus_message_send(call, RINGBUS_MESSAGE_REQUEST, request, data, size);
}

int ringbus_call_receive(struct ringbus_call *call, int timeout_ms)
{
	int kind = ringbus_message_receive(call, timeout_ms);

	if (kind == RINGBUS_MESSAGE_REQUEST)
		return ringbus_call_fail(call, -EPROTO, "the station has sent a request");
	if (kind == RINGBUS_MESSAGE_REFUSAL)
		return ringbus_call_fail(call, -EREMOTE, "%s",
					 ringbus_message_text(call->head, "text"));
	return kind;
}

int ringbus_call_ask(struct ringbus_call *call, json_object *request, const void *data, size_t size,
		     int timeout_ms)
{
	return ringbus_call_send(call, request, data, size) ?:
	       ringbus_call_receive(call, timeout_ms);
}
