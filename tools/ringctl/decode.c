// SPDX-License-Identifier: GPL-2.0
/* A netlink message as a document. Attributes that a newer kernel adds are left out. */
#include <linux/genetlink.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "apply/settings.h"
#include "decode.h"

static void decode_attrs(struct json_object *obj, struct nlattr *head, int len,
			 const struct field *fields);

static void fill_cable(json_object *cable, struct nlattr *nest)
{
	for (int type = RINGBUS_A_LINK_FROM; type <= RINGBUS_A_LINK_TO; type++) {
		struct nlattr *end = nla_find(nla_data(nest), nla_len(nest), type);

		push_uint(cable, end ? nla_get_u32(end) : 0);
	}
}

/* With @grouped, a zero ends each group. */
static void fill_ids(json_object *list, struct nlattr *attr, bool grouped)
{
	const uint16_t *ids = nla_data(attr);
	json_object *group = grouped ? NULL : list;

	for (size_t i = 0; i < nla_len(attr) / sizeof(*ids); i++) {
		if (!ids[i]) {
			group = NULL;
			continue;
		}
		group = group ?: push_array(list);
		push_uint(group, ids[i]);
	}
}

static void fill_buckets(json_object *list, struct nlattr *attr)
{
	struct ringbus_rtt_bucket bucket;

	for (size_t at = 0; at + sizeof(bucket) <= (size_t)nla_len(attr); at += sizeof(bucket)) {
		json_object *obj = push_object(list);

		memcpy(&bucket, (char *)nla_data(attr) + at, sizeof(bucket));
		put_uint(obj, "min_ns", bucket.min_ns);
		put_uint(obj, "max_ns", bucket.max_ns);
		put_uint(obj, "count", bucket.count);
	}
}

static void fill_pairs(json_object *list, struct nlattr *attr)
{
	const uint32_t *numbers = nla_data(attr);

	for (size_t i = 0; i + 1 < nla_len(attr) / sizeof(*numbers); i += 2) {
		json_object *pair = push_array(list);

		push_uint(pair, numbers[i]);
		push_uint(pair, numbers[i + 1]);
	}
}

static void decode_value(json_object *obj, const char *key, const struct field *field,
			 struct nlattr *attr)
{
	const struct words *words = field->detail;
	char name[IF_NAMESIZE];

	switch (field->kind) {
	case FIELD_U32:
		put_uint(obj, key, nla_get_u32(attr));
		break;
	case FIELD_S32:
		json_object_object_add(obj, key, json_object_new_int(nla_get_s32(attr)));
		break;
	case FIELD_U64:
		put_uint(obj, key, nla_get_u64(attr));
		break;
	case FIELD_FLAG:
		put_bool(obj, key, true);
		break;
	case FIELD_STRING:
		put_string(obj, key, nla_get_string(attr));
		break;
	case FIELD_WORD:
		put_string(obj, key, nla_get_u32(attr) < words->count ?
				     words->names[nla_get_u32(attr)] : "unknown");
		break;
	case FIELD_HEX:
		put_hex(obj, key, nla_data(attr), nla_len(attr));
		break;
	case FIELD_DEVICE:
		if (if_indextoname(nla_get_u32(attr), name))
			put_string(obj, key, name);
		break;
	case FIELD_IDS:
	case FIELD_GROUPS:
		fill_ids(put_array(obj, key), attr, field->kind == FIELD_GROUPS);
		break;
	case FIELD_CABLE:
		fill_cable(put_array(obj, key), attr);
		break;
	case FIELD_CABLES:
		fill_cable(push_array(get(obj, key) ?: put_array(obj, key)), attr);
		break;
	case FIELD_BUCKETS:
		fill_buckets(put_array(obj, key), attr);
		break;
	case FIELD_PAIRS:
		fill_pairs(put_array(obj, key), attr);
		break;
	case FIELD_NEST:
		decode_attrs(put_object(obj, key), nla_data(attr), nla_len(attr), field->detail);
		break;
	}
}

static void decode_field(json_object *obj, const struct field *field, struct nlattr *attr)
{
	const char *dot = strchr(field->key, '.');
	char outer[32];

	if (!dot)
		return decode_value(obj, field->key, field, attr);
	snprintf(outer, sizeof(outer), "%.*s", (int)(dot - field->key), field->key);
	decode_value(get(obj, outer) ?: put_object(obj, outer), dot + 1, field, attr);
}

static void decode_attrs(json_object *obj, struct nlattr *head, int len, const struct field *fields)
{
	for (const struct field *field = fields; field->key; field++) {
		struct nlattr *attr;
		int left;

		if (field->kind == FIELD_FLAG)
			put_bool(obj, field->key, false);
		nla_for_each_attr(attr, head, len, left)
			if (nla_type(attr) == field->type)
				decode_field(obj, field, attr);
	}
}

json_object *decode(struct nlmsghdr *message, const struct field *fields)
{
	json_object *obj = json_object_new_object();

	decode_attrs(obj, nlmsg_attrdata(message, GENL_HDRLEN), nlmsg_attrlen(message, GENL_HDRLEN),
		     fields);
	return obj;
}

json_object *decode_node(struct nlmsghdr *message)
{
	static const enum field_kind kinds[] = {
		[SETTING_NUMBER] = FIELD_U32, [SETTING_CPU] = FIELD_S32, [SETTING_TIME] = FIELD_U64,
		[SETTING_RATE] = FIELD_U64, [SETTING_WORD] = FIELD_WORD,
		[SETTING_SYNC] = FIELD_WORD, [SETTING_ORDER] = FIELD_IDS,
	};
	json_object *obj = decode(message, node_fields);

	for_each_setting(s) {
		struct nlattr *attr = nlmsg_find_attr(message, GENL_HDRLEN, *s->types);

		if (s->key && attr)
			decode_field(obj, &(struct field){ 0, kinds[s->kind], s->key, &s->words },
				     attr);
	}
	if (get_uint(obj, "id") == RINGBUS_ID_AUTO)
		put_null(obj, "id");
	return obj;
}
