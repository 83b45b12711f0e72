// SPDX-License-Identifier: GPL-2.0
/* A slave's part in a frame of CAN records: as in the cycle, but with a record for each bus. */
#include "core/port.h"
#include "slave/can/export.h"
#include "slave/slave.h"

static bool is_as_described(const struct ringbus_export *export,
			    const struct ringbus_bus_info *info)
{
	struct ringbus_bus_info now;

	ringbus_export_describe(export, &now);
	return !memcmp(&now, info, sizeof(now));
}

static struct ringbus_export *find_connected(struct ringbus_node *node, __be32 token, u64 now_ns)
{
	struct ringbus_export *export;

	list_for_each_entry(export, &node->exports, link) {
		if (export->token != token || !ringbus_export_is_connected(export, now_ns))
			continue;
		/* The master has to budget for a new bit rate. */
		if (is_as_described(export, &export->info))
			return export;
		ringbus_export_close(export);
	}
	return NULL;
}

/* A device without a bit rate is taken to be as fast as any. */
static struct cantime_rate rate_of(const struct ringbus_bus_info *info)
{
	u32 bitrate = be32_to_cpu(info->bitrate), data_bitrate = be32_to_cpu(info->data_bitrate);

	return cantime_rate(bitrate < CANTIME_MIN_BITRATE ? CANTIME_MAX_BITRATE : bitrate,
			    data_bitrate < CANTIME_MIN_BITRATE ? 0 : data_bitrate);
}

static struct ringbus_export *connect(struct ringbus_node *node, __be32 token, u32 cycle,
				      const struct ringbus_bus_info *info)
{
	struct ringbus_export *export;

	list_for_each_entry(export, &node->exports, link) {
		if (!is_as_described(export, info))
			continue;
		if (export->open && (s32)(cycle - export->cycle) <= 0)
			return NULL;
		ringbus_export_close(export);
		export->open = true;
		export->token = token;
		export->cycle = cycle;
		export->info = *info;
		export->rate = rate_of(info);
		return export;
	}
	return NULL;
}

/* Returns the bus that @order is for, or NULL if this slave does not serve it. */
static struct ringbus_export *take_order(struct ringbus_node *node, const struct ringbus_hdr *hdr,
					 const struct ringbus_can_order *order,
					 const struct ringbus_can_setup *setup,
					 struct ringbus_cursor items)
{
	u32 cycle = be32_to_cpu(hdr->cycle);
	struct ringbus_export *export;
	u64 now_ns = ktime_get_ns();

	if (node->slave->phase != RINGBUS_PHASE_OPERATIONAL)
		return NULL;
	export = find_connected(node, order->token, now_ns);
	if (!export && setup && order->flags & RINGBUS_ORDER_OPEN)
		export = connect(node, order->token, cycle, &setup->bus);
	if (!export || (s32)(cycle - export->cycle) < 0)
		return export;

	export->cycle = cycle;
	export->served_ns = now_ns;
	if (setup) {
		ringbus_setup_read(&export->rules, setup);
		export->revision = order->revision;
	}
	ringbus_to_master_acknowledge(&export->to_master, be32_to_cpu(order->ack));
	ringbus_outcome_settle(export, now_ns);
	ringbus_to_bus_take(export, order, items);
	return export;
}

/* Returns the bytes written, which are @room or fewer. */
static unsigned int write_report(struct ringbus_export *export, __be32 token,
				 struct ringbus_can_report *report, unsigned int room)
{
	unsigned int class;

	*report = (struct ringbus_can_report){ .token = token };
	if (!export) {
		report->flags = RINGBUS_REPORT_CLOSED;
		return sizeof(*report);
	}
	report->first = cpu_to_be32(export->to_master.first);
	for (class = 0; class < RINGBUS_CLASSES; class++)
		report->ack[class] = cpu_to_be16(export->to_bus[class].next);
	report->controller = ringbus_export_controller(export);
	report->revision = export->revision;
	return sizeof(*report) +
	       ringbus_to_master_write(export, (u8 *)(report + 1), room - sizeof(*report));
}

/* Replace the record of @len bytes at the head by a report of up to @room at the tail. */
static enum ringbus_verdict exchange(struct ringbus_node *node, struct sk_buff *skb,
				     unsigned int len, unsigned int room)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);
	const struct ringbus_can_order *order = ringbus_body(hdr) + sizeof(struct ringbus_tag);
	struct ringbus_cursor items = { (const u8 *)(order + 1), (const u8 *)order + len };
	struct ringbus_tag *tag = (void *)skb_tail_pointer(skb);
	const struct ringbus_can_setup *setup = NULL;
	unsigned int taken = ringbus_record_size(len);

	if (order->flags & RINGBUS_ORDER_SETUP) {
		setup = ringbus_next_setup(&items);
		if (!setup)
			return RINGBUS_DROP_MALFORMED;
	}
	if (!ringbus_items_ok(items))
		return RINGBUS_DROP_MALFORMED;

	len = write_report(take_order(node, hdr, order, setup, items), order->token,
			   (void *)(tag + 1), room);
	tag->id = cpu_to_be16(node->id);
	tag->flags_len = cpu_to_be16(RINGBUS_R_FEEDBACK | len);
	ringbus_seal(skb_put(skb, ringbus_record_size(len)), ringbus_record_size(len), false,
		     ringbus_check_seed(hdr), hdr->cycle);
	memmove(skb->data + taken, skb->data, ETH_HLEN + sizeof(*hdr));
	__skb_pull(skb, taken);
	ringbus_hdr(skb)->length = cpu_to_be16(skb->len - ETH_HLEN);
	return RINGBUS_ACCEPT;
}

static enum ringbus_verdict serve_record(struct ringbus_node *node, struct sk_buff *skb,
					 const struct ringbus_record *record)
{
	const struct ringbus_can_order *order = (const void *)record->data;
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	const struct ringbus_slave *slave = node->slave;
	int room;

	if (!ringbus_record_is_intact(hdr, ringbus_check_seed(hdr), record))
		return RINGBUS_DROP_DAMAGED;
	if (record->len < sizeof(*order))
		return RINGBUS_DROP_MALFORMED;
	if (slave->phase == RINGBUS_PHASE_OPERATIONAL && hdr->session != slave->session)
		return RINGBUS_DROP_FOREIGN;
	if (slave->phase == RINGBUS_PHASE_OPERATIONAL &&
	    (s32)(slave->cycle - be32_to_cpu(hdr->cycle)) > RINGBUS_LAG_MAX_CYCLES)
		return RINGBUS_DROP_STALE;

	room = ringbus_ports_mtu(node) - (ringbus_frame_len(hdr) - record->len);
	room = min3(room, (int)be16_to_cpu(order->room), RINGBUS_RECORD_MAX);
	if (room < (int)sizeof(struct ringbus_can_report))
		return RINGBUS_DROP_OVERLONG;
	if (ringbus_packet_make_room(skb, 0, ringbus_record_size(room)))
		return RINGBUS_DROP_NO_MEMORY;
	return exchange(node, skb, record->len, room);
}

/* Serve this slave's records, if they are next. The caller routes the frame. */
enum ringbus_verdict ringbus_exports_serve(struct ringbus_node *node, struct sk_buff *skb,
					   struct ringbus_deferred *later)
{
	enum ringbus_verdict verdict = RINGBUS_ACCEPT;

	while (!verdict) {
		struct ringbus_cursor cursor = ringbus_records(ringbus_hdr(skb));
		struct ringbus_record record;

		if (!ringbus_next_record(&cursor, &record) ||
		    !ringbus_is_command_for(&record, node->id))
			break;
		verdict = serve_record(node, skb, &record);
		later->pump = true;
	}
	return verdict;
}
