// SPDX-License-Identifier: LGPL-2.1
/* Messages on a connection, for either end. Nothing that arrives is believed. */
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "call.h"

#define DEPTH_MAX	16
/* An end that takes nothing for this long has gone. */
#define SILENCE_MAX_S	10
/* The driver queues 128 frames for a slave. */
#define UNSENT_BYTES	(32 << 10)

int ringbus_call_fail(struct ringbus_call *call, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(call->message, sizeof(call->message), format, args);
	va_end(args);
	return err;
}

static int lost(struct ringbus_call *call, int number)
{
	return ringbus_call_fail(call, -ECONNRESET, "the connection broke: %s", strerror(number));
}

void ringbus_call_adopt(struct ringbus_call *call, int fd)
{
	static const struct { int level, name, value; } options[] = {
		{ IPPROTO_TCP, TCP_NODELAY, 1 },
		{ IPPROTO_TCP, TCP_USER_TIMEOUT, SILENCE_MAX_S * 1000 },
		{ IPPROTO_TCP, TCP_KEEPIDLE, SILENCE_MAX_S / 2 },
		{ IPPROTO_TCP, TCP_KEEPINTVL, 1 },
		{ SOL_SOCKET, SO_KEEPALIVE, 1 },
		{ SOL_SOCKET, SO_SNDBUF, UNSENT_BYTES },
	};

	*call = (struct ringbus_call){ .fd = fd };
	for (size_t i = 0; i < sizeof(options) / sizeof(*options); i++)
		setsockopt(fd, options[i].level, options[i].name, &options[i].value, sizeof(int));
}

static void forget_message(struct ringbus_call *call)
{
	json_object_put(call->head);
	free(call->body);
	call->head = NULL;
	call->body = NULL;
	call->data = NULL;
	call->size = 0;
}

void ringbus_call_close(struct ringbus_call *call)
{
	forget_message(call);
	if (call->fd >= 0)
		close(call->fd);
	call->fd = -1;
}

const char *ringbus_message_text(json_object *head, const char *key)
{
	json_object *member = json_object_object_get(head, key);

	return json_object_is_type(member, json_type_string) ? json_object_get_string(member) : "";
}

static int send_all(struct ringbus_call *call, const char *from, size_t left, int flags)
{
	while (left) {
		ssize_t sent = send(call->fd, from, left, flags | MSG_NOSIGNAL);

		if (sent < 0 && errno != EINTR)
			return lost(call, errno);
		from += sent > 0 ? sent : 0;
		left -= sent > 0 ? sent : 0;
	}
	return 0;
}

int ringbus_message_send(struct ringbus_call *call, enum ringbus_message_kind kind,
			 json_object *head, const void *data, size_t size)
{
	struct ringbus_message_header header = { .version = RINGBUS_MESSAGE_VERSION, .kind = kind };
	size_t len = 0;
	const char *json = json_object_to_json_string_length(head, JSON_C_TO_STRING_PLAIN, &len);
	int err;

	header.json_len = htonl(len);
	header.data_len = htonl(size);
	if (!head || !json)
		err = ringbus_call_fail(call, -ENOMEM, "%s", strerror(ENOMEM));
	else if (size > RINGBUS_MESSAGE_MAX || len > RINGBUS_MESSAGE_MAX - size)
		err = ringbus_call_fail(call, -EMSGSIZE, "a message has at most %d bytes, not %zu",
					RINGBUS_MESSAGE_MAX, len + size);
	else
		err = send_all(call, (const char *)&header, sizeof(header), MSG_MORE) ?:
		      send_all(call, json, len, size ? MSG_MORE : 0) ?:
		      send_all(call, data, size, 0);
	json_object_put(head);
	return err;
}

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* Fill @to, which begins at @offset in the message. */
static int fill(struct ringbus_call *call, void *to, size_t offset, size_t size, int64_t until_ms)
{
	while (call->have < offset + size) {
		struct pollfd wait = { .fd = call->fd, .events = POLLIN };
		size_t done = call->have - offset;
		ssize_t got = recv(call->fd, (char *)to + done, size - done, MSG_DONTWAIT);
		int64_t left_ms;

		if (got > 0) {
			call->have += got;
			continue;
		}
		if (!got || errno != EAGAIN)
			return lost(call, got ? errno : ECONNRESET);
		left_ms = until_ms - now_ms();
		if (left_ms <= 0)
			return ringbus_call_fail(call, -ETIMEDOUT, "the station does not answer");
		poll(&wait, 1, left_ms < INT32_MAX ? (int)left_ms : -1);
	}
	return 0;
}

static int check_header(struct ringbus_call *call)
{
	const struct ringbus_message_header *header = &call->header;

	if (header->version != RINGBUS_MESSAGE_VERSION)
		return ringbus_call_fail(call, -EPROTO,
					 "the other end has messages of version %u, and this of %d",
					 header->version, RINGBUS_MESSAGE_VERSION);
	if ((uint64_t)ntohl(header->json_len) + ntohl(header->data_len) > RINGBUS_MESSAGE_MAX)
		return ringbus_call_fail(call, -EMSGSIZE, "a message has over %d bytes",
					 RINGBUS_MESSAGE_MAX);
	if (header->kind > RINGBUS_MESSAGE_REFUSAL)
		return ringbus_call_fail(call, -EPROTO, "a message is of no known kind");
	return 0;
}

static int parse(struct ringbus_call *call, size_t len)
{
	json_tokener *tokener = json_tokener_new_ex(DEPTH_MAX);
	bool whole;

	if (!tokener)
		return ringbus_call_fail(call, -ENOMEM, "%s", strerror(ENOMEM));
	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	call->head = json_tokener_parse_ex(tokener, call->body, (int)len);
	whole = json_tokener_get_parse_end(tokener) == len;
	json_tokener_free(tokener);
	if (!whole || !json_object_is_type(call->head, json_type_object))
		return ringbus_call_fail(call, -EPROTO, "a message has no JSON object");
	return 0;
}

int ringbus_message_receive(struct ringbus_call *call, int timeout_ms)
{
	int64_t until_ms = timeout_ms < 0 ? INT64_MAX : now_ms() + timeout_ms;
	size_t len, size;
	int err;

	if (!call->have)
		forget_message(call);
	err = fill(call, &call->header, 0, sizeof(call->header), until_ms) ?: check_header(call);
	if (err)
		return err;
	len = ntohl(call->header.json_len);
	size = ntohl(call->header.data_len);
	call->body = call->body ?: calloc(1, len + size + 1);
	if (!call->body)
		return ringbus_call_fail(call, -ENOMEM, "%s", strerror(ENOMEM));
	err = fill(call, call->body, sizeof(call->header), len + size, until_ms);
	if (err)
		return err;
	call->have = 0;
	call->data = call->body + len;
	call->size = size;
	return parse(call, len) ?: call->header.kind;
}
