// SPDX-License-Identifier: GPL-2.0
/* What an imported bus shows of the remote one: its settings, its state and its frames. */
#include "master/can/import.h"

#define RECEIVED_MAX 4096

void ringbus_import_adopt_info(struct ringbus_import *import, const struct ringbus_bus_info *info)
{
	bool fd = info->flags & RINGBUS_BUS_FD;
	u32 modes = CAN_CTRLMODE_CC_LEN8_DLC | (fd ? CAN_CTRLMODE_FD : 0);
	struct can_priv *can = &import->can;
	unsigned int i;

	if (info->flags & RINGBUS_BUS_LISTEN_ONLY)
		modes |= CAN_CTRLMODE_LISTENONLY;
	import->info = *info;
	import->bitrates[0] = be32_to_cpu(info->bitrate);
	import->bitrates[1] = be32_to_cpu(info->data_bitrate);
	/* A controller's clock may not divide into the rate exactly. */
	for (i = 0; i < ARRAY_SIZE(import->settable); i++) {
		import->settable[i][0] = import->bitrates[i];
		import->settable[i][1] = DIV_ROUND_CLOSEST(import->bitrates[i], 1000) * 1000;
	}
	WRITE_ONCE(can->bittiming.bitrate, import->bitrates[0]);
	WRITE_ONCE(compat_can_fd(can)->data_bittiming.bitrate, import->bitrates[1]);
	WRITE_ONCE(can->ctrlmode, modes);
	compat_can_offer_fd(can->dev, fd);
}

/* Carrier is on while the slave is connected and its controller is on the bus. */
void ringbus_import_set_controller(struct ringbus_import *import, enum can_state state)
{
	struct can_device_stats *stats = &import->can.can_stats;

	/* Also without a change, since a refused restart leaves the carrier either way. */
	if (state < CAN_STATE_BUS_OFF)
		netif_carrier_on(import->can.dev);
	else
		netif_carrier_off(import->can.dev);
	if (state == import->controller)
		return;
	if (state > import->controller || import->controller > CAN_STATE_BUS_OFF) {
		stats->error_warning += state == CAN_STATE_ERROR_WARNING;
		stats->error_passive += state == CAN_STATE_ERROR_PASSIVE;
		stats->bus_off += state == CAN_STATE_BUS_OFF;
	}
	stats->restarts += import->controller == CAN_STATE_BUS_OFF && state < CAN_STATE_BUS_OFF;
	WRITE_ONCE(import->controller, state);
	WRITE_ONCE(import->can.state, state);
}

void ringbus_import_count_dropped(struct ringbus_import *import)
{
	import->counters[RINGBUS_RX_DROPPED]++;
	import->can.dev->stats.rx_dropped++;
}

void ringbus_import_deliver(struct ringbus_import *import, struct sk_buff *skb)
{
	struct net_device *dev = import->can.dev;

	lockdep_assert_held(&import->node->lock);

	if (!netif_running(dev)) {
		consume_skb(skb);
	} else if (skb_queue_len_lockless(&import->received) >= RECEIVED_MAX) {
		ringbus_import_count_dropped(import);
		dev->stats.rx_fifo_errors++;
		kfree_skb(skb);
	} else {
		skb_queue_tail(&import->received, skb);
		napi_schedule(&import->napi);
	}
}
