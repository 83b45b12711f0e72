// SPDX-License-Identifier: GPL-2.0
/*
 * The master as a learning switch, with a link to each slave and one to its
 * own device. A star has no loop, wherever the cable is broken.
 */
#include <linux/etherdevice.h>
#include <linux/jhash.h>
#include <linux/random.h>

#include "master/state.h"

/* A storm of broadcasts must leave room for a slave's own frames. */
#define FLOOD_FRAMES (RINGBUS_TUNNEL_FRAMES / 4)

void ringbus_switch_init(struct ringbus_switch *ether, struct net_device *dev)
{
	unsigned int id;

	ether->seed = get_random_u32();
	for (id = 0; id <= RINGBUS_ID_MAX; id++)
		ringbus_tunnel_init(&ether->spokes[id].tunnel, dev);
}

void ringbus_switch_flush(struct ringbus_switch *ether, unsigned int id)
{
	ringbus_tunnel_flush(&ether->spokes[id].tunnel);
}

void ringbus_switch_stop(struct ringbus_switch *ether)
{
	unsigned int id;

	for (id = 1; id <= RINGBUS_ID_MAX; id++)
		ringbus_switch_flush(ether, id);
	ether->awaited = 0;
	ether->window = 0;
}

static struct ringbus_address *set_of(struct ringbus_switch *ether, const u8 *mac)
{
	return ether->addresses[jhash(mac, ETH_ALEN, ether->seed) % RINGBUS_ADDRESS_SETS];
}

static unsigned int way_of(const struct ringbus_address *set, const u8 *mac)
{
	unsigned int way = 0;

	while (way < RINGBUS_ADDRESS_WAYS && !ether_addr_equal_unaligned(set[way].mac, mac))
		way++;
	return way;
}

static void learn(struct ringbus_switch *ether, const u8 *mac, unsigned int id)
{
	struct ringbus_address *set = set_of(ether, mac);
	unsigned int way = min_t(unsigned int, way_of(set, mac), RINGBUS_ADDRESS_WAYS - 1);

	memmove(set + 1, set, way * sizeof(*set));
	memcpy(set->mac, mac, ETH_ALEN);
	set->id = id;
}

/* A slave that is out of the cycle still gets its frames: that is how a user mends it. */
static bool is_linked(const struct ringbus_master *master, unsigned int id)
{
	return !id || (master->peers.by_id[id].known &&
		       master->peers.by_id[id].state != RINGBUS_STATE_MISSING);
}

/* The node that has the address, or -1 for all. */
static int look_up(struct ringbus_master *master, const u8 *mac)
{
	const struct ringbus_address *set = set_of(&master->ether, mac);
	unsigned int way = way_of(set, mac);

	if (ether_addr_equal_unaligned(mac, master->node->dev->dev_addr))
		return 0;
	if (mac[0] & 1 || way == RINGBUS_ADDRESS_WAYS || !is_linked(master, set[way].id))
		return -1;
	return set[way].id;
}

static void send_to(struct ringbus_master *master, unsigned int id, struct sk_buff *skb)
{
	if (!id) {
		ringbus_ether_deliver(master->node->dev, skb);
		return;
	}
	ringbus_tunnel_queue(&master->ether.spokes[id].tunnel, skb);
	ringbus_switch_mark_due(&master->ether, id);
}

static void flood(struct ringbus_master *master, unsigned int from, struct sk_buff *skb)
{
	unsigned int position;

	for (position = 0; position < master->cabling.count; position++) {
		unsigned int id = master->cabling.order[position];
		struct sk_buff *copy = NULL;

		if (id == from || !is_linked(master, id))
			continue;
		if (skb_queue_len(&master->ether.spokes[id].tunnel.queue) < FLOOD_FRAMES)
			copy = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
		if (copy)
			send_to(master, id, copy);
		else
			master->node->dev->stats.tx_dropped++;
	}
	if (from)
		send_to(master, 0, skb);
	else
		consume_skb(skb);
}

/* Pass on a frame of at least ETH_HLEN bytes from slave @from, or with 0 from the master. */
void ringbus_switch_forward(struct ringbus_master *master, unsigned int from, struct sk_buff *skb)
{
	const struct ethhdr *eth = (const void *)skb->data;
	int to;

	lockdep_assert_held(&master->node->lock);

	if (!master->running) {
		ringbus_ether_drop(master->node->dev, skb);
		return;
	}
	learn(&master->ether, eth->h_source, from);
	to = look_up(master, eth->h_dest);
	if (to < 0)
		flood(master, from, skb);
	else if (to != from)
		send_to(master, to, skb);
	else
		consume_skb(skb);
}
