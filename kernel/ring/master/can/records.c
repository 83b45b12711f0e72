// SPDX-License-Identifier: GPL-2.0
/* The master's frames of CAN records, which follow each cycle's process data. */
#include <linux/can/error.h>

#include "core/can_packet.h"
#include "master/can/import.h"

/* The default maximum age is the shaper's, or this if longer. A break costs a few cycles. */
#define DEFAULT_AGE_CYCLES	20

static u32 default_age_ms(const struct ringbus_import *import, u64 cycle_ns)
{
	u32 cycles_ms = div_u64(DEFAULT_AGE_CYCLES * cycle_ns, NSEC_PER_MSEC);
	u32 bus_ms = canbacklog_default_age_ms(import->bitrates[0] ?: RINGBUS_ASSUMED_BITRATE);

	return min_t(u32, max(cycles_ms, bus_ms), RINGBUS_AGE_MAX_MS);
}

static void update_rules(struct ringbus_import *import, u64 cycle_ns)
{
	struct ringbus_rules rules = import->options.rules;

	rules.max_age_ms = rules.max_age_ms ?: default_age_ms(import, cycle_ns);
	if (!memcmp(&rules, &import->rules, sizeof(rules)))
		return;
	import->rules = rules;
	if (++import->revision == import->confirmed)
		import->revision++;
}

static bool is_carried(const struct ringbus_import *import)
{
	const struct ringbus_peer *peer = &import->node->master->peers.by_id[import->id];

	return import->stage >= RINGBUS_STAGE_OPENING && peer->seat.expected;
}

/* The process data has just been laid out. */
void ringbus_can_records_lay_out(struct ringbus_master *master)
{
	struct ringbus_gateway *gateway = &master->gateway;
	struct ringbus_roster *roster = &gateway->roster;
	u64 cycle_ns = master->settings.cycle_ns;
	struct ringbus_import *import;
	unsigned int count;

	ringbus_for_each_import(import, master)
		update_rules(import, cycle_ns);
	count = ringbus_imports_in_order(master, gateway->loads, gateway->members, is_carried);
	memcpy(roster, &master->cycle.roster, offsetof(struct ringbus_roster, members));
	ringbus_budget_enrol(roster, gateway->loads, count, cycle_ns);
	ringbus_roster_split(roster, gateway->groups);
	ringbus_layout_build(&gateway->layout, roster);
}

/* Returns the bytes written, which are @room or fewer. */
static unsigned int write_order(struct ringbus_import *import, struct ringbus_can_order *order,
				unsigned int room)
{
	struct ringbus_can_setup *setup = (void *)(order + 1);
	bool open = import->stage == RINGBUS_STAGE_OPEN;
	unsigned int len = sizeof(*order);

	*order = (struct ringbus_can_order){
		.token = import->token,
		.ack = cpu_to_be32(import->expected),
		.room = cpu_to_be16(room),
		.revision = import->revision,
	};
	if ((!open || import->confirmed != import->revision) &&
	    len + ringbus_setup_len(&import->rules) <= room) {
		order->flags = RINGBUS_ORDER_SETUP | (open ? 0 : RINGBUS_ORDER_OPEN);
		setup->bus = import->info;
		ringbus_setup_write(setup, &import->rules);
		len += ringbus_setup_len(&import->rules);
	}
	return len + ringbus_txqueue_write(import, order, (u8 *)order + len, room - len);
}

static void send_frame(struct ringbus_master *master, const struct ringbus_layout_frame *frame,
		       struct ringbus_deferred *later)
{
	struct ringbus_port *port = &master->node->ports[frame->side];
	struct ringbus_gateway *gateway = &master->gateway;
	struct sk_buff *skb;
	unsigned int i;

	if (!port->dev)
		return;
	skb = ringbus_master_packet(master, RINGBUS_T_CAN, frame->turn, master->cycle.number,
				    frame->command_room + frame->feedback_room);
	if (!skb)
		return;
	for (i = frame->first; i < frame->first + frame->count; i++) {
		unsigned int len, member = gateway->layout.served[i];
		struct ringbus_import *import = gateway->members[member];
		struct ringbus_tag *tag = (void *)skb_tail_pointer(skb);

		if (!import || import->stage < RINGBUS_STAGE_OPENING)
			continue;
		len = write_order(import, (void *)(tag + 1),
				  gateway->roster.members[member].command_max);
		tag->id = cpu_to_be16(import->id);
		tag->flags_len = cpu_to_be16(len);
		skb_put(skb, ringbus_record_size(len));
	}
	ringbus_hdr(skb)->length = cpu_to_be16(skb->len - ETH_HLEN);
	ringbus_records_seal(ringbus_hdr(skb));
	ringbus_send(later, port, skb);
	gateway->pending++;
}

void ringbus_can_records_send(struct ringbus_master *master, struct ringbus_deferred *later)
{
	struct ringbus_gateway *gateway = &master->gateway;
	unsigned int i;

	gateway->pending = 0;
	for (i = 0; i < gateway->layout.frame_count; i++)
		send_frame(master, &gateway->layout.frames[i], later);
	ringbus_gateway_poll(master);
}

static void receive_frame(struct ringbus_import *import, const struct ringbus_item *item)
{
	struct net_device *dev = import->can.dev;
	struct sk_buff *skb;

	if (!netif_running(dev))
		return;
	skb = ringbus_can_unpack(dev, item);
	if (!skb) {
		ringbus_import_count_dropped(import);
		return;
	}
	if (!(ringbus_can_id(skb) & CAN_ERR_FLAG)) {
		dev->stats.rx_packets++;
		dev->stats.rx_bytes += can_skb_get_data_len(skb);
		ringbus_txqueue_heard(import, skb);
	}
	ringbus_import_deliver(import, skb);
}

static void signal_overflow(struct ringbus_import *import, u32 frames)
{
	struct net_device *dev = import->can.dev;
	struct can_frame *cf;
	struct sk_buff *skb;

	import->counters[RINGBUS_RX_OVERFLOWS] += frames;
	dev->stats.rx_over_errors += frames;
	dev->stats.rx_errors += frames;
	skb = alloc_can_err_skb(dev, &cf);
	if (!skb)
		return;
	cf->can_id |= CAN_ERR_CRTL;
	cf->data[1] = CAN_ERR_CRTL_RX_OVERFLOW;
	ringbus_import_deliver(import, skb);
}

static void count_expired(struct ringbus_import *import, u32 frames)
{
	import->counters[RINGBUS_RX_EXPIRED] += frames;
	import->can.dev->stats.rx_dropped += frames;
}

static void take_item(struct ringbus_import *import, const struct ringbus_item *item)
{
	switch (ringbus_item_kind(item)) {
	case RINGBUS_ITEM_FRAME:
		receive_frame(import, item);
		break;
	case RINGBUS_ITEM_SENT:
	case RINGBUS_ITEM_FAILED:
	case RINGBUS_ITEM_EXPIRED:
		ringbus_txqueue_settle(import, item);
		break;
	case RINGBUS_ITEM_STALE:
		count_expired(import, 1);
		break;
	case RINGBUS_ITEM_OVERFLOW:
		signal_overflow(import, be32_to_cpu(item->id));
		break;
	case RINGBUS_ITEM_SKIPPED:
		ringbus_import_count_dropped(import);
		break;
	}
}

static void take_report(struct ringbus_import *import, const struct ringbus_can_report *report,
			struct ringbus_cursor items)
{
	u32 number = be32_to_cpu(report->first);
	const struct ringbus_item *item;

	if (report->flags & RINGBUS_REPORT_CLOSED) {
		ringbus_import_set_stage(import, RINGBUS_STAGE_UNKNOWN);
		ringbus_import_ask(import);
		return;
	}
	if (import->stage != RINGBUS_STAGE_OPEN)
		ringbus_import_set_stage(import, RINGBUS_STAGE_OPEN);
	import->confirmed = report->revision;
	ringbus_txqueue_acknowledge(import, report);
	ringbus_import_set_controller(import, min_t(u8, report->controller, CAN_STATE_SLEEPING));

	if ((s32)(number - import->expected) > 0) {
		count_expired(import, number - import->expected);
		import->expected = number;
	}
	while ((item = ringbus_next_item(&items))) {
		if (number++ == import->expected) {
			import->expected++;
			take_item(import, item);
		}
	}
}

static enum ringbus_verdict receive_record(struct ringbus_master *master, u32 cycle,
					   const struct ringbus_record *record)
{
	const struct ringbus_can_report *report = (const void *)record->data;
	struct ringbus_cursor items = { (const u8 *)(report + 1), record->data + record->len };
	struct ringbus_import *import;

	if (record->len < sizeof(*report) || !ringbus_items_ok(items))
		return RINGBUS_DROP_MALFORMED;
	ringbus_for_each_import(import, master) {
		if (import->token != report->token || import->id != record->id ||
		    import->stage < RINGBUS_STAGE_OPENING)
			continue;
		/* A later report repeats whatever an earlier one had. */
		if ((s32)(cycle - import->answered) > 0) {
			import->answered = cycle;
			take_report(import, report, items);
		}
		break;
	}
	return RINGBUS_ACCEPT;
}

enum ringbus_verdict ringbus_can_records_receive(struct ringbus_master *master,
						 const struct ringbus_hdr *hdr)
{
	struct ringbus_cursor cursor = ringbus_records(hdr);
	enum ringbus_verdict verdict = RINGBUS_ACCEPT;
	u32 cycle = be32_to_cpu(hdr->cycle);
	struct ringbus_record record;

	if (!ringbus_records_are_intact(hdr))
		return RINGBUS_DROP_DAMAGED;
	if (!ringbus_frame_records_ok(hdr))
		return RINGBUS_DROP_MALFORMED;
	if (!master->running || master->cycle.number - cycle > RINGBUS_LAG_MAX_CYCLES)
		return RINGBUS_DROP_STALE;
	while (!verdict && ringbus_next_record(&cursor, &record))
		if (record.flags & RINGBUS_R_FEEDBACK)
			verdict = receive_record(master, cycle, &record);
	if (cycle == master->cycle.number && master->gateway.pending)
		master->gateway.pending--;
	return verdict;
}
