// SPDX-License-Identifier: GPL-2.0
/* Devices and their PDO lists as netlink attributes. Userspace has read the vendor's file. */
#include <linux/mm.h>
#include <linux/slab.h>

#include "netlink/family.h"

/* A slave checks lists in its receive path, so what it checks them against is bounded. */
#define PDOS_MAX	1024
#define EXCLUSIONS_MAX	4096

/* An attribute that is absent is an empty array. */
static const void *get_array(const struct nlattr *nest, int type, size_t size, unsigned int *count,
			     struct netlink_ext_ack *extack)
{
	const struct nlattr *attr = nla_find_nested(nest, type);

	*count = attr ? nla_len(attr) / size : 0;
	if (attr && nla_len(attr) % size) {
		NL_SET_ERR_MSG(extack, "an array of the device ends within an element");
		return NULL;
	}
	return nla_data(attr ?: nest);
}

static const struct ringbus_signal *get_signals(const struct nlattr *nest, int type,
						unsigned int *count, struct netlink_ext_ack *extack)
{
	const struct ringbus_signal *signals =
		get_array(nest, type, sizeof(*signals), count, extack);
	unsigned int i;

	for (i = 0; signals && i < *count; i++) {
		if (signals[i].flags & ~RINGBUS_PDO_FEEDBACK ||
		    !memchr(signals[i].name, 0, sizeof(signals[i].name))) {
			NL_SET_ERR_MSG(extack, "a signal has an unknown flag or an endless name");
			return NULL;
		}
	}
	return signals;
}

static __be32 get_number(const struct nlattr *nest, int type)
{
	const struct nlattr *attr = nla_find_nested(nest, type);

	return cpu_to_be32(attr ? nla_get_u32(attr) : 0);
}

/* @nest has passed ringbus_device_nl_policy. */
int ringbus_parse_lists(struct ringbus_lists *lists, const struct nlattr *nest,
			struct netlink_ext_ack *extack)
{
	const struct ringbus_signal *signals;
	int err;

	err = ringbus_check_count(nla_find_nested(nest, RINGBUS_A_DEVICE_SIGNALS), sizeof(*signals),
				  RINGBUS_SIGNALS_MAX, "signals", extack);
	if (err)
		return err;
	signals = get_signals(nest, RINGBUS_A_DEVICE_SIGNALS, &lists->count, extack);
	if (!signals)
		return -EINVAL;
	memcpy(lists->signals, signals, lists->count * sizeof(*signals));
	lists->product.vendor_id = get_number(nest, RINGBUS_A_DEVICE_VENDOR_ID);
	lists->product.product_code = get_number(nest, RINGBUS_A_DEVICE_PRODUCT_CODE);
	lists->product.revision = get_number(nest, RINGBUS_A_DEVICE_REVISION);
	if (ringbus_lists_sound(lists))
		return 0;
	NL_SET_ERR_MSG(extack, "the lists are out of order, or over 1400 bytes");
	return -EINVAL;
}

static int parse_abilities(struct ringbus_abilities *to, const struct nlattr *nest,
			   struct netlink_ext_ack *extack)
{
	const u8 known = RINGBUS_PDO_FEEDBACK | RINGBUS_PDO_FIXED | RINGBUS_PDO_MANDATORY |
			 RINGBUS_PDO_DEFAULT | RINGBUS_PDO_MODULAR;
	unsigned int i, entries = 0;
	int err;

	err = ringbus_check_count(nla_find_nested(nest, RINGBUS_A_DEVICE_PDOS), sizeof(*to->pdos),
				  PDOS_MAX, "PDOs", extack) ?:
	      ringbus_check_count(nla_find_nested(nest, RINGBUS_A_DEVICE_EXCLUSIONS),
				  2 * sizeof(u16), EXCLUSIONS_MAX, "exclusions", extack);
	if (err)
		return err;
	to->assignable = nla_find_nested(nest, RINGBUS_A_DEVICE_ASSIGNABLE);
	to->pdos = get_array(nest, RINGBUS_A_DEVICE_PDOS, sizeof(*to->pdos), &to->pdo_count,
			     extack);
	to->offers = get_signals(nest, RINGBUS_A_DEVICE_OFFERS, &to->offer_count, extack);
	to->exclusions = get_array(nest, RINGBUS_A_DEVICE_EXCLUSIONS, 2 * sizeof(u16),
				   &to->exclusion_count, extack);
	if (!to->pdos || !to->offers || !to->exclusions)
		return -EINVAL;
	for (i = 0; i < to->pdo_count; i++) {
		entries += to->pdos[i].entries;
		if (to->pdos[i].flags & ~known || to->pdos[i].reserved ||
		    entries > to->offer_count) {
			NL_SET_ERR_MSG(extack,
				       "a PDO has an unknown flag, or more entries than came");
			return -EINVAL;
		}
	}
	return 0;
}

/* Free it with kvfree(). */
struct ringbus_description *ringbus_description_new(const struct nlattr *nest,
						    struct netlink_ext_ack *extack)
{
	struct ringbus_description *description;
	int err;

	description = kvzalloc(sizeof(*description) + nest->nla_len, GFP_KERNEL_ACCOUNT);
	if (!description) {
		NL_SET_ERR_MSG(extack, "no memory for the device");
		return ERR_PTR(-ENOMEM);
	}
	description->attrs[0] = *nest;
	memcpy(nla_data(description->attrs), nla_data(nest), nla_len(nest));
	description->own = nla_find_nested(nest, RINGBUS_A_DEVICE_OWN);

	err = ringbus_parse_lists(&description->lists, description->attrs, extack) ?:
	      parse_abilities(&description->abilities, description->attrs, extack);
	if (!err)
		return description;
	kvfree(description);
	return ERR_PTR(err);
}

int ringbus_put_product(struct sk_buff *skb, int type, const struct ringbus_product *product)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest ||
	    nla_put_u32(skb, RINGBUS_A_DEVICE_VENDOR_ID, be32_to_cpu(product->vendor_id)) ||
	    nla_put_u32(skb, RINGBUS_A_DEVICE_PRODUCT_CODE, be32_to_cpu(product->product_code)) ||
	    nla_put_u32(skb, RINGBUS_A_DEVICE_REVISION, be32_to_cpu(product->revision)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}
