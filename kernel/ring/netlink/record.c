// SPDX-License-Identifier: GPL-2.0
/* What is for those who may open the misc device: single records, and stations' contacts. */
#include "master/master.h"
#include "master/roster.h"
#include "netlink/family.h"
#include "slave/slave.h"

/* The slot of the process image that a request is about. */
static int slot_of(const struct ringbus_node *node, struct genl_info *info)
{
	const struct nlattr *id = info->attrs[RINGBUS_A_RECORD_ID];

	if (node->master && !id) {
		NL_SET_ERR_MSG(info->extack, "this node is a master: say which slave");
		return -EINVAL;
	}
	if (id && READ_ONCE(node->id) == RINGBUS_ID_AUTO) {
		NL_SET_ERR_MSG(info->extack, "this node is a spare, and has no ID yet");
		return -EINVAL;
	}
	if (node->slave && id && nla_get_u32(id) != node->id) {
		NL_SET_ERR_MSG_FMT(info->extack, "this node is slave %u, and has only its own data",
				   node->id);
		return -EINVAL;
	}
	return node->master ? nla_get_u32(id) : 0;
}

static int check_known(const struct ringbus_node *node, unsigned int slot,
		       struct netlink_ext_ack *extack)
{
	if (!node->master || node->master->peers.by_id[slot].setup)
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "slave %u has not been found on the ring", slot);
	return -ENOENT;
}

static int put_signals(struct sk_buff *skb, const struct ringbus_node *node, unsigned int slot)
{
	const struct ringbus_lists *lists = NULL;

	if (node->master)
		lists = node->master->peers.by_id[slot].lists;
	else if (node->slave->description)
		lists = &node->slave->description->lists;
	if (!lists)
		return 0;
	return nla_put(skb, RINGBUS_A_RECORD_SIGNALS, lists->count * sizeof(*lists->signals),
		       lists->signals);
}

static int fill_outline(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *info)
{
	int slot = slot_of(node, info);

	if (slot < 0)
		return slot;
	return check_known(node, slot, info->extack) ?:
	       nla_put_u32(skb, RINGBUS_A_RECORD_ID, slot ?: node->id % RINGBUS_ID_AUTO) ?:
	       nla_put_u32(skb, RINGBUS_A_RECORD_CYCLE,
			   ringbus_inbox_latest(&node->image->inbox[slot])->serial) ?:
	       put_signals(skb, node, slot) ?:
	       (node->timekeeper.cycle.flags & RINGBUS_TIME_LATE ?
		nla_put_flag(skb, RINGBUS_A_RECORD_LATE) : 0);
}

static int fill_record(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *info)
{
	const struct ringbus_image_record *record;
	int slot = slot_of(node, info);

	if (slot < 0)
		return slot;
	record = ringbus_inbox_latest(&node->image->inbox[slot]);
	return fill_outline(skb, node, info) ?:
	       nla_put(skb, RINGBUS_A_RECORD_DATA, min_t(u16, record->len, RINGBUS_RECORD_MAX),
		       record->data) ?:
	       (record->flags ? nla_put_flag(skb, RINGBUS_A_RECORD_VALID) : 0);
}

/* How the sender has the misc device open, or 0 unless that is for reading. */
static fmode_t access_of(struct genl_info *info)
{
	const struct nlattr *fd = info->attrs[RINGBUS_A_RECORD_ACCESS_FD];
	fmode_t mode = fd ? ringbus_image_fd_mode(nla_get_u32(fd)) : 0;

	if (mode & FMODE_READ)
		return mode;
	NL_SET_ERR_MSG_ATTR(info->extack, fd,
			    "that is no descriptor for reading " RINGBUS_IMAGE_DEVICE);
	return 0;
}

/*
 * Process data is for those who may open the misc device. An open file proves that,
 * whatever has granted it. No mode or ACL keeps out a holder of CAP_DAC_OVERRIDE.
 */
int ringbus_nl_record_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *fd = info->attrs[RINGBUS_A_RECORD_ACCESS_FD];
	size_t size = SZ_2K + sizeof(struct ringbus_lists);

	if (fd && !access_of(info))
		return -EBADF;
	if (fd || netlink_capable(skb, CAP_DAC_OVERRIDE))
		return ringbus_reply(info, size, fill_record);
	return ringbus_reply(info, size, fill_outline);
}

static int fill_contact(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *info)
{
	return nla_put(skb, RINGBUS_A_RECORD_CONTACT, sizeof(struct ringbus_contact),
		       &node->master->peers.mail.contact);
}

static int fill_look_contact(struct sk_buff *skb, struct ringbus_node *node, struct genl_info *info)
{
	struct ringbus_contact contact = node->master->peers.mail.contact;

	memset(contact.act_key, 0, sizeof(contact.act_key));
	return nla_put(skb, RINGBUS_A_RECORD_CONTACT, sizeof(contact), &contact);
}

int ringbus_nl_contact_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct ringbus_node *node = ringbus_info_node(info);
	fmode_t mode = access_of(info);
	int slot, err;

	if (!mode)
		return -EBADF;
	mutex_lock(&node->op_lock);
	slot = ringbus_need_master(node, info->extack) ?: slot_of(node, info);
	err = slot < 0 ? slot : ringbus_mailbox_fetch_contact(node->master, slot, info->extack);
	if (!err)
		err = ringbus_reply(info, SZ_256, mode & FMODE_WRITE ? fill_contact :
								       fill_look_contact);
	mutex_unlock(&node->op_lock);
	return err;
}

/* A command that waited for an absent slave would start it by surprise, so none is taken. */
static int check_present(const struct ringbus_master *master, const struct ringbus_peer *peer,
			 struct netlink_ext_ack *extack)
{
	if (peer->state != RINGBUS_STATE_UNSUPPORTED && ringbus_takes_part(master, peer))
		return 0;
	NL_SET_ERR_MSG_FMT(extack, "slave %u is %s: write its command once it is back", peer->id,
			   peer->state == RINGBUS_STATE_UNSUPPORTED ? "unsupported" : "missing");
	return -ENOLINK;
}

/* Outside the mask, keep the bits of the value being sent. One that is void counts as zeros. */
static void merge(u8 *value, const struct nlattr *mask, const struct ringbus_source *source,
		  bool is_void)
{
	unsigned int i, old_len = is_void ? 0 : source->value_len;
	const u8 *bits = nla_data(mask);

	for (i = 0; i < nla_len(mask); i++)
		value[i] = (value[i] & bits[i]) | (i < old_len ? source->value[i] & ~bits[i] : 0);
}

static int store(struct ringbus_node *node, unsigned int slot, u8 *value, unsigned int len,
		 struct genl_info *info)
{
	const struct nlattr *mask = info->attrs[RINGBUS_A_RECORD_MASK];
	struct netlink_ext_ack *extack = info->extack;
	struct ringbus_peer *peer = node->master ? &node->master->peers.by_id[slot] : NULL;
	struct ringbus_source *source = peer ? &peer->command : &node->slave->feedback;
	unsigned int len_max = peer ? peer->command_max : node->slave->feedback_max;
	int err;

	err = check_known(node, slot, extack) ?:
	      (peer ? check_present(node->master, peer, extack) : 0);
	if (err)
		return err;
	if (len > len_max) {
		NL_SET_ERR_MSG_FMT(extack, "%u bytes are more than the slave's %s-max of %u", len,
				   peer ? "command" : "feedback", len_max);
		return -EMSGSIZE;
	}
	if (source->outbox) {
		NL_SET_ERR_MSG(extack, "an application is publishing this record: end it first");
		return -EBUSY;
	}
	if (mask)
		merge(value, mask, source, peer && peer->standing == RINGBUS_STANDING_VOID);
	ringbus_source_write(source, value, len);
	if (peer)
		ringbus_peer_note(peer, node->master->running ? RINGBUS_COMMAND_PRESET_ENDS :
								RINGBUS_COMMAND_PRESET);
	return 0;
}

static int write_record(struct ringbus_node *node, u8 *value, unsigned int len,
			struct genl_info *info)
{
	int err, slot = slot_of(node, info);

	if (slot < 0)
		return slot;
	if (node->master) {
		err = ringbus_master_await_peer(node->master, slot, info->extack);
		if (err)
			return err;
	}
	spin_lock_bh(&node->lock);
	err = store(node, slot, value, len, info);
	spin_unlock_bh(&node->lock);
	return err;
}

int ringbus_nl_record_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *data = info->attrs[RINGBUS_A_RECORD_DATA];
	const struct nlattr *mask = info->attrs[RINGBUS_A_RECORD_MASK];
	struct ringbus_node *node = ringbus_info_node(info);
	u8 *value;
	int err;

	if (!data) {
		NL_SET_ERR_MSG(info->extack, "the request has no data");
		return -EINVAL;
	}
	err = ringbus_check_count(data, 1, RINGBUS_RECORD_MAX, "bytes of data", info->extack) ?:
	      ringbus_check_count(mask, 1, RINGBUS_RECORD_MAX, "bytes of mask", info->extack);
	if (err)
		return err;
	if (mask && nla_len(mask) != nla_len(data)) {
		NL_SET_ERR_MSG_ATTR(info->extack, mask, "the mask must be as long as the data");
		return -EINVAL;
	}
	/* An empty record gets a pointer too, which is what makes it valid. */
	value = kmemdup(nla_data(data), nla_len(data), GFP_KERNEL_ACCOUNT);
	if (!value)
		return -ENOMEM;

	mutex_lock(&node->op_lock);
	err = write_record(node, value, nla_len(data), info);
	mutex_unlock(&node->op_lock);
	if (err)
		kfree(value);
	return err;
}
