// SPDX-License-Identifier: GPL-2.0
/* A controller's device, and the line between its driver and its FIFO. */
#include "bus.h"

static const struct kind {
	const char *name;
	unsigned int fifo;
	enum cansim_echo echo;
	u32 completion_ns;
	u32 line_ns;
} kinds[ADAPTERS] = {
	[IDEAL] = { "ideal", 1 },
	[DEEP] = { "deep", 64 },
	[LATE] = { "late", 10, .completion_ns = MS },
	[SPI] = { "spi", 1, .line_ns = 60 * US },
	[EARLY] = { "early", 64, CANSIM_ECHO_EARLY, 125 * US },
	[SILENT] = { "silent", 64, CANSIM_ECHO_NONE },
	[SERIAL] = { "serial", 1024, CANSIM_ECHO_NONE, .line_ns = 75 * US },
};

/* It carries one of @frames at a time, in @ns. */
struct line {
	struct net_device *dev;
	u32 ns;
	struct sk_buff_head frames;
	struct sim_event crossed;
};

static struct line *line_of(const struct net_device *dev)
{
	return dev->deliver_data;
}

static void line_crossed(struct sim_event *event)
{
	struct line *line = container_of(event, struct line, crossed);
	struct cansim_port *port = netdev_priv(line->dev);
	struct sk_buff *skb = __skb_dequeue(&line->frames);

	if (cansim_xmit(skb, line->dev) == NETDEV_TX_BUSY)
		kfree_skb(skb);
	if (!skb_queue_empty(&line->frames))
		sim_post(event, NULL, sim_now + line->ns);
	else if (port->count < port->can.echo_skb_max && port->can.state < CAN_STATE_BUS_OFF)
		netif_wake_queue(line->dev);
}

static netdev_tx_t controller_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct line *line = line_of(dev);

	sim_trace("%s sends %03x", dev->name, skb->len < CAN_MTU ? 0 : *(canid_t *)skb->data);
	if (!line->ns)
		return cansim_xmit(skb, dev);
	netif_stop_queue(dev);
	__skb_queue_tail(&line->frames, skb);
	if (!sim_is_posted(&line->crossed))
		sim_post(&line->crossed, NULL, sim_now + line->ns);
	return NETDEV_TX_OK;
}

static int controller_open(struct net_device *dev)
{
	struct cansim_port *port = netdev_priv(dev);

	port->rate = cantime_rate(port->can.bittiming.bitrate, port->can.data_bittiming.bitrate);
	dev->mtu = port->can.ctrlmode & CAN_CTRLMODE_FD ? CANFD_MTU : CAN_MTU;
	netif_carrier_on(dev);
	napi_enable(&port->napi);
	cansim_join(port);
	return 0;
}

static int controller_stop(struct net_device *dev)
{
	struct cansim_port *port = netdev_priv(dev);

	sim_cancel(&line_of(dev)->crossed);
	__skb_queue_purge(&line_of(dev)->frames);
	cansim_leave(port);
	hrtimer_cancel(&port->timer);
	napi_disable(&port->napi);
	__skb_queue_purge(&port->received);
	return 0;
}

static const struct net_device_ops controller_ops = {
	.ndo_open = controller_open,
	.ndo_stop = controller_stop,
	.ndo_start_xmit = controller_xmit,
};

struct can_bus *bus_new(u32 bitrate, u32 data_bitrate)
{
	struct can_bus *bus = sim_alloc(sizeof(*bus));

	cansim_bus_init(&bus->wire);
	bus->bitrate = bitrate;
	bus->data_bitrate = data_bitrate;
	return bus;
}

static struct net_device *controller_new(struct can_bus *bus, struct kind kind)
{
	struct line *line = sim_alloc(sizeof(*line));
	static unsigned int count;
	struct cansim_port *port;
	struct net_device *dev;

	dev = alloc_candev_mqs(struct_size(port, fifo, kind.fifo), kind.fifo, 1, 1);
	snprintf(dev->name, sizeof(dev->name), "%s%u", kind.name, count++);
	dev->netdev_ops = &controller_ops;
	dev->flags = kind.echo == CANSIM_ECHO_NONE ? 0 : IFF_ECHO;
	dev->needs_free_netdev = true;
	dev->deliver_data = line;
	*line = (struct line){ dev, kind.line_ns, .crossed.run = line_crossed };
	__skb_queue_head_init(&line->frames);

	port = netdev_priv(dev);
	port->bus = &bus->wire;
	port->echo = kind.echo;
	port->completion_ns = kind.completion_ns;
	port->can.data_bittiming.bitrate = bus->data_bitrate;
	cansim_fifo_init(port);
	INIT_LIST_HEAD(&port->node);
	CHECK(!register_candev(dev));
	return dev;
}

struct net_device *bus_attach(struct can_bus *bus, struct sim_host *host, enum adapter adapter,
			      unsigned int fifo)
{
	struct kind kind = kinds[adapter];
	struct net_device *dev;

	kind.fifo = fifo ?: kind.fifo;
	dev = sim_on(host, controller_new(bus, kind));
	controller_set(dev, bus->bitrate,
		       CAN_CTRLMODE_CC_LEN8_DLC | (bus->data_bitrate ? CAN_CTRLMODE_FD : 0));
	return dev;
}

struct net_device *bus_add_node(struct can_bus *bus)
{
	struct sim_cpu *cpu = sim_cpu_new((struct sim_costs){ .receive_ns = US, .send_ns = US });
	struct net_device *dev = bus_attach(bus, sim_host_new("node", cpu, 0), DEEP, 0);

	sim_candev(dev)->queue_len = U32_MAX;
	return dev;
}

void controller_set(struct net_device *dev, u32 bitrate, u32 ctrlmode)
{
	CHECK(!sim_link_set_up(dev, false));
	safe_candev_priv(dev)->bittiming.bitrate = bitrate;
	safe_candev_priv(dev)->ctrlmode = ctrlmode;
	CHECK(!sim_link_set_up(dev, true));
}

void controller_go_bus_off(struct net_device *dev)
{
	CHECK(!cansim_bus_off(netdev_priv(dev)));
}

void controller_restart(struct net_device *dev)
{
	cansim_restart(netdev_priv(dev));
	netif_carrier_on(dev);
}
