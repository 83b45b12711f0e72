// SPDX-License-Identifier: LGPL-2.1
/* Parameters, which the station looks up in its files and reads or writes by SDO. */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"
#include "handle.h"
#include "profile/types.h"

#define CONNECT_MS	3000
/* A node may take ten seconds to store. */
#define SILENCE_MS	15000

_Static_assert((int)RINGBUS_PARAM_BOOL == VALUE_BOOL && (int)RINGBUS_PARAM_BYTES == VALUE_BYTES,
	       "the kinds are the same");

int ringbus_call_node(struct ringbus_call *call, struct ringbus *bus, unsigned int id,
		      unsigned int node, json_object *request, FILE *bytes)
{
	int result = ringbus_call_open(call, bus, id, CONNECT_MS);

	if (result || !request) {
		json_object_put(request);
		return result ?: ringbus_call_fail(call, -ENOMEM, "%s", strerror(ENOMEM));
	}
	json_object_object_add(request, "node", json_object_new_int((int)node));
	for (result = ringbus_call_ask(call, request, NULL, 0, SILENCE_MS); result > 0;
	     result = ringbus_call_receive(call, SILENCE_MS))
		if (fwrite(call->data, 1, call->size, bytes) != call->size || fflush(bytes))
			return ringbus_call_fail(call, -EMSGSIZE, "the answer is too long");
	if (!result && !json_object_object_length(call->head))
		return ringbus_call_fail(call, -ENOENT, "slave %u has no node %u", id, node);
	return result;
}

static int number_in(json_object *head, const char *key)
{
	return json_object_get_int(json_object_object_get(head, key));
}

static void decode_number(struct ringbus_param *param, const struct data_type *type)
{
	union { uint64_t bits; double real; } wide = {};
	union { uint32_t bits; float real; } narrow;
	uint64_t sign = 1ULL << (8 * type->size - 1);

	memcpy(&wide.bits, param->data, type->size);
	wide.bits = le64toh(wide.bits);
	narrow.bits = wide.bits;
	if (type->kind == VALUE_REAL) {
		param->real = type->size == sizeof(narrow) ? narrow.real : wide.real;
	} else if (type->kind == VALUE_SIGNED) {
		param->integer = (int64_t)((wide.bits ^ sign) - sign);
		param->real = (double)param->integer;
	} else {
		param->integer = (int64_t)wide.bits;
		param->real = (double)wide.bits;
	}
}

static int decode(struct ringbus_call *call, struct ringbus_param *param, long size)
{
	const struct data_type *type = type_by_code(number_in(call->head, "type"));

	if (!type || size > RINGBUS_PARAM_MAX || (type->size && size != type->size))
		return ringbus_call_fail(call, -EPROTO, "the station's answer makes no sense");
	param->kind = type->kind;
	param->size = size;
	param->index = number_in(call->head, "index");
	param->subindex = number_in(call->head, "subindex");
	param->type = type->code;
	snprintf(param->name, sizeof(param->name), "%s", ringbus_message_text(call->head, "name"));
	if (type->size)
		decode_number(param, type);
	return 0;
}

static bool parse_node(const char *text, unsigned long *id, unsigned long *node)
{
	char *end;

	*id = strtoul(text, &end, 10);
	*node = *end == '/' ? strtoul(end + 1, &end, 10) : 0;
	return !*end && *id && *id <= RINGBUS_ID_MAX && *node && *node <= INT8_MAX;
}

static int exchange(struct ringbus_call *call, struct ringbus *bus, const char *where,
		    json_object *request, struct ringbus_param *param)
{
	FILE *bytes = fmemopen(param->data, sizeof(param->data), "w");
	unsigned long id, node;
	int err;

	if (!bytes)
		err = ringbus_call_fail(call, -ENOMEM, "%s", strerror(ENOMEM));
	else if (!parse_node(where, &id, &node))
		err = ringbus_call_fail(call, -EINVAL, "'%.40s' is not SLAVE/NODE, like 1/2",
					where);
	else
		err = ringbus_call_node(call, bus, id, node, json_object_get(request), bytes) ?:
		      decode(call, param, ftell(bytes));
	if (bytes)
		fclose(bytes);
	return err;
}

static int ask(struct ringbus *bus, const char *node, const char *key, const char *value,
	       struct ringbus_param *param)
{
	json_object *request = ringbus_call_request(value ? "param-set" : "param-get");
	struct ringbus_call call = { .fd = -1 };
	int err;

	*param = (struct ringbus_param){};
	if (request)
		json_object_object_add(request, "key", json_object_new_string(key));
	if (request && value)
		json_object_object_add(request, "value", json_object_new_string(value));
	err = exchange(&call, bus, node, request, param);
	snprintf(bus->channel.message, sizeof(bus->channel.message), "%.200s%s", call.message,
		 value && (err == -ETIMEDOUT || err == -ECONNRESET) ? "; it may be set" : "");
	ringbus_call_close(&call);
	json_object_put(request);
	return err;
}

int ringbus_param_get(struct ringbus *bus, const char *node, const char *key,
		      struct ringbus_param *param)
{
	return ask(bus, node, key, NULL, param);
}

int ringbus_param_set(struct ringbus *bus, const char *node, const char *key, const char *value,
		      struct ringbus_param *param)
{
	return ask(bus, node, key, value, param ?: &(struct ringbus_param){});
}
