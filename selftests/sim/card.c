// SPDX-License-Identifier: GPL-2.0
/* A card stores and forwards, filters by address, and has a queue of limited length. */
#include "card.h"
#include "common/wire/frame.h"

#define QUEUE_FRAMES	1000
#define ROOM		256
/* The preamble, the checksum and the gap */
#define WIRE_BYTES	24

static void trace_frame(const struct sk_buff *skb, const struct net_device *dev, const char *what)
{
	static const char *const types[] = {
		"other", "cycle", "request", "response", "probe", "hello", "mail", "can", "slot",
		"beacon",
	};
	struct ringbus_hdr hdr = {};

	if (likely(!sim_tracing))
		return;
	skb_copy_bits(skb, ETH_HLEN, &hdr, sizeof(hdr));
	sim_print("%-4s %-8s %-8s cycle %u generation %u turn %u flags %04x seq %u len %u",
		  dev->name, what, types[hdr.type < ARRAY_SIZE(types) ? hdr.type : 0],
		  be32_to_cpu(hdr.cycle), hdr.generation, hdr.turn,
		  be16_to_cpu(hdr.flags), be16_to_cpu(hdr.link_seq), skb->len);
}

/* A card's own buffers are no allocation of the driver's, and never fail. */
static struct sk_buff *fill_buffer(const u8 *frame, unsigned int len, enum sim_buffer buffer)
{
	unsigned int failing = xchg(&sim_failing_allocation, 0);
	unsigned int head = buffer == SIM_ROOM_AT_HEAD ? ROOM : 0;
	unsigned int tail = buffer == SIM_ROOM_AT_TAIL ? ROOM : 0;
	unsigned int linear = buffer == SIM_IN_PAGES ? ETH_HLEN : len;
	struct sk_buff *skb = alloc_skb(head + linear + tail, GFP_ATOMIC);

	skb_reserve(skb, head);
	skb_put_data(skb, frame, linear);
	if (linear < len)
		skb_add_rx_frag(skb, 0, kmemdup(frame + linear, len - linear, GFP_ATOMIC), 0,
				len - linear, 0);
	sim_failing_allocation = failing;
	return skb;
}

static struct sk_buff *take_in(struct sim_card *card, struct sk_buff *skb)
{
	static u8 frame[ETH_HLEN + RINGBUS_MTU_MAX + 2 * VLAN_HLEN];
	unsigned int len = skb->len;

	if (card->buffer == SIM_SENDERS_BUFFER && !card->watch)
		return skb;
	memset(frame, 0, ETH_ZLEN);
	skb_copy_bits(skb, 0, frame, len);
	if (card->watch)
		card->watch(card, frame, len);
	if (card->buffer == SIM_SENDERS_BUFFER)
		return skb;
	kfree_skb(skb);
	len = max_t(unsigned int, len, ETH_ZLEN);
	memset(frame + len, 0xfc, ETH_FCS_LEN);
	return fill_buffer(frame, len + (card->buffer == SIM_WITH_CHECKSUM) * ETH_FCS_LEN,
			   card->buffer);
}

/* A card that is watched has no filter. */
static bool is_accepted(const struct net_device *dev, const struct sk_buff *skb)
{
	const struct sim_card *card = netdev_priv(dev);
	bool to_group = skb->data[0] & 1 && skb->data[0] != 0xff && !card->watch;

	return netif_running(dev) && netif_carrier_ok(dev) && (!to_group || dev->groups_joined) &&
	       skb->len <= ETH_HLEN + VLAN_HLEN + dev->mtu;
}

static void receive(struct net_device *dev, struct sk_buff *skb)
{
	struct sim_card *card = netdev_priv(dev);
	struct sk_buff *captured;

	if (!is_accepted(dev, skb)) {
		trace_frame(skb, dev, "refuses");
		kfree_skb(skb);
		return;
	}
	sim_spend(sim_host->cpu->costs.receive_ns);
	trace_frame(skb, dev, "gets");
	skb = take_in(card, skb);
	skb->protocol = eth_type_trans(skb, dev);
	captured = card->tapped ? skb_clone(skb, GFP_ATOMIC) : NULL;
	netif_receive_skb(skb);
	kfree_skb(captured);
}

static void arrive(struct sim_event *arrival)
{
	struct sk_buff *skb = sim_arrived(arrival);

	receive(skb->dev, skb);
}

void card_receive(struct sim_card *card, const void *frame, unsigned int len)
{
	struct sim_host *outer = sim_enter(dev_net(card->dev)->host);

	receive(card->dev, fill_buffer(frame, len, SIM_ROOM_AT_TAIL));
	sim_enter(outer);
}

static void carry(struct sim_card *card, struct sk_buff *skb)
{
	const struct sim_way *way = &card->way;
	u64 at_ns = card->free_ns + way->delay_ns;

	if (way->jitter_ns)
		at_ns += sim_between(0, way->jitter_ns);
	card->last_ns = max(card->last_ns, at_ns);
	at_ns = card->last_ns + (sim_chance(way->late_ppm) ? way->late_ns : 0);
	if (sim_chance(way->corrupt_ppm) && !skb_linearize_cow(skb))
		skb->data[sim_between(0, skb->len - 1)] ^= BIT(sim_between(0, 7));
	if (way->alter && !skb_linearize_cow(skb))
		way->alter(skb->data, skb->len);
	skb->dev = card->peer->dev;
	sim_netif_rx_at(skb, at_ns, arrive);
}

static netdev_tx_t card_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct sim_card *card = netdev_priv(dev);
	const struct sim_way *way = &card->way;
	struct sk_buff *twin;

	sim_assert(skb->len <= ETH_HLEN + dev->mtu);
	sim_spend(sim_host->cpu->costs.send_ns);
	skb_orphan(skb);
	if (!netif_carrier_ok(dev) || skb_queue_len(&card->peer->dev->backlog) >= QUEUE_FRAMES) {
		trace_frame(skb, dev, "drops");
		kfree_skb(skb);
		return NETDEV_TX_OK;
	}
	card->free_ns = max(card->free_ns, max(sim_now, way->stall_until_ns));
	if (way->rate_bps)
		card->free_ns += (max_t(u64, skb->len, ETH_ZLEN) + WIRE_BYTES) * 8 * SECOND /
				 way->rate_bps;
	if (sim_chance(way->loss_ppm)) {
		trace_frame(skb, dev, "loses");
		kfree_skb(skb);
		return NETDEV_TX_OK;
	}
	trace_frame(skb, dev, "sends");
	twin = sim_chance(way->duplicate_ppm) ? skb_copy(skb, GFP_ATOMIC) : NULL;
	carry(card, skb);
	if (twin)
		carry(card, twin);
	return NETDEV_TX_OK;
}

static void negotiate(struct sim_card *card)
{
	bool linked = card->peer && !card->unplugged && netif_running(card->dev) &&
		      netif_running(card->peer->dev);

	if (linked == netif_carrier_ok(card->dev))
		return;
	sim_trace("%s of %s has %s", card->dev->name, dev_net(card->dev)->host->name,
		  linked ? "carrier" : "no carrier");
	card->dev->speed_mbps = card->way.rate_bps ? card->way.rate_bps / MBIT : 10000;
	(linked ? netif_carrier_on : netif_carrier_off)(card->dev);
	sim_notify(card->dev, NETDEV_CHANGE, NULL);
}

static int card_open_or_stop(struct net_device *dev)
{
	struct sim_card *card = netdev_priv(dev);

	negotiate(card);
	if (card->peer)
		negotiate(card->peer);
	return 0;
}

void card_plug(struct sim_card *card, bool plugged)
{
	card->unplugged = !plugged;
	if (card->peer)
		card->peer->unplugged = !plugged;
	card_open_or_stop(card->dev);
}

static void card_disconnect(struct net_device *dev)
{
	struct sim_card *card = netdev_priv(dev);

	card_plug(card, false);
	if (card->peer)
		card->peer->peer = NULL;
	card->peer = NULL;
}

void card_connect(struct sim_card *a, struct sim_card *b, struct sim_way way)
{
	card_disconnect(a->dev);
	card_disconnect(b->dev);
	a->peer = b;
	a->way = way;
	b->peer = a;
	b->way = way;
	card_plug(a, true);
}

static void card_setup(struct net_device *dev)
{
	static const struct net_device_ops ops = {
		.ndo_uninit = card_disconnect,
		.ndo_open = card_open_or_stop,
		.ndo_stop = card_open_or_stop,
		.ndo_start_xmit = card_xmit,
	};
	struct sim_card *card = netdev_priv(dev);

	ether_setup(dev);
	dev->netdev_ops = &ops;
	dev->needs_free_netdev = true;
	dev->no_carrier = true;
	card->dev = dev;
}

/* It is up, and has no cable. */
struct sim_card *card_new(struct sim_host *host, const char *name)
{
	struct sim_host *outer = sim_enter(host);
	struct net_device *dev = sim_alloc_netdev(sizeof(struct sim_card), name, card_setup);

	rtnl_lock();
	sim_assert(!register_netdevice(dev));
	rtnl_unlock();
	sim_link_set_up(dev, true);
	sim_enter(outer);
	return netdev_priv(dev);
}
