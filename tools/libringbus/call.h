/* SPDX-License-Identifier: LGPL-2.1 */
/*
 * The channel between the master's programs and a station: messages over TCP, on the ring's own
 * Ethernet. Both ends use this. libringbus links it without exporting it.
 */
#ifndef LIBRINGBUS_CALL_H
#define LIBRINGBUS_CALL_H

#include <json-c/json.h>
#include <linux/types.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Of a message's JSON and bytes together */
#define RINGBUS_MESSAGE_MAX	(256 << 10)
#define RINGBUS_MESSAGE_VERSION	1

struct ringbus;

enum ringbus_message_kind {
	RINGBUS_MESSAGE_REPLY,
	RINGBUS_MESSAGE_PART,		/* ahead of the reply */
	RINGBUS_MESSAGE_REQUEST,	/* its "op" says what for */
	RINGBUS_MESSAGE_REFUSAL,	/* in place of the reply; its "text" says why */
};

/* A JSON object of @json_len bytes follows, and then @data_len bytes of any kind. */
struct ringbus_message_header {
	uint8_t version;
	uint8_t kind;
	__be16 reserved;
	__be32 json_len;
	__be32 data_len;
};

_Static_assert(sizeof(struct ringbus_message_header) == 12, "wire format");

/**
 * struct ringbus_call - one end of a connection
 * @fd: its socket, or -1
 * @head: the last message's object; it and @data last until the next is received
 * @data: its bytes
 * @size: of those
 * @message: the cause of the last failure
 * @header: of the message that is arriving
 * @body: the rest of that
 * @have: bytes of the two so far
 */
struct ringbus_call {
	int fd;
	json_object *head;
	const void *data;
	size_t size;
	char message[1024];
	struct ringbus_message_header header;
	char *body;
	size_t have;
};

/*
 * All block, and fail with a negative errno. After -ENOENT the slave runs no station, after
 * -ENOLINK it is out of reach, and after -ENETDOWN the ring is stopped. Close @call in any case.
 */
int ringbus_call_open(struct ringbus_call *call, struct ringbus *bus, unsigned int id,
		      int timeout_ms);
void ringbus_call_adopt(struct ringbus_call *call, int fd);
void ringbus_call_close(struct ringbus_call *call);

json_object *ringbus_call_request(const char *op);
/* Those that send free the object. */
int ringbus_call_send(struct ringbus_call *call, json_object *request, const void *data,
		      size_t size);
/*
 * 1 for a part, 0 for the reply, and -EREMOTE for a refusal. -ETIMEDOUT only says that it has not
 * come yet, so call again to go on waiting. A negative @timeout_ms has no end.
 */
int ringbus_call_receive(struct ringbus_call *call, int timeout_ms);
int ringbus_call_ask(struct ringbus_call *call, json_object *request, const void *data, size_t size,
		     int timeout_ms);

/* Open, and ask about one of a station's nodes. The parts' bytes go to @bytes. */
int ringbus_call_node(struct ringbus_call *call, struct ringbus *bus, unsigned int id,
		      unsigned int node, json_object *request, FILE *bytes);

/* Of any kind, which the second returns. */
int ringbus_message_send(struct ringbus_call *call, enum ringbus_message_kind kind,
			 json_object *head, const void *data, size_t size);
int ringbus_message_receive(struct ringbus_call *call, int timeout_ms);
/* That member if it is a string, and else "". */
const char *ringbus_message_text(json_object *head, const char *key);

/* Sets @call's message, and returns @err. */
int ringbus_call_fail(struct ringbus_call *call, int err, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
