// SPDX-License-Identifier: GPL-2.0
/* A slave's part in all but the cycle: discovery, probes and the mailbox. */
#include "core/link.h"
#include "slave/can/export.h"
#include "slave/relay.h"
#include "slave/slave.h"
#include "slave/spare.h"

/* A frame that is @changed needs a new check. */
static enum ringbus_verdict pass(struct ringbus_port *out, struct sk_buff *skb, bool changed,
				 struct ringbus_deferred *later)
{
	if (!out)
		return RINGBUS_DROP_NO_LINK;
	if (changed)
		ringbus_send(later, out, skb);
	else
		ringbus_pass_on(later, out, skb);
	return RINGBUS_ACCEPT;
}

static enum ringbus_verdict sign_list(struct ringbus_node *node, struct sk_buff *skb)
{
	__be16 id = cpu_to_be16(node->id == RINGBUS_ID_AUTO ? ringbus_spare_entry(node) : node->id);

	if (ringbus_packet_make_room(skb, 0, sizeof(id)))
		return RINGBUS_DROP_NO_MEMORY;
	memcpy(ringbus_packet_put(skb, sizeof(id)), &id, sizeof(id));
	return RINGBUS_ACCEPT;
}

static void respond(struct ringbus_port *out, const struct ringbus_hdr *request,
		    struct ringbus_deferred *later)
{
	struct sk_buff *skb = ringbus_packet_new_list(out->node, RINGBUS_T_RESPONSE, request);

	if (!skb)
		return;
	sign_list(out->node, skb);
	if (!ringbus_port_has_link(out->other))
		ringbus_turn_early(out, ringbus_hdr(skb));
	ringbus_send(later, out, skb);
}

static enum ringbus_verdict receive_request(struct ringbus_port *in, struct sk_buff *skb,
					    struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);
	u64 key = (u64)be32_to_cpu(hdr->session) << 32 | be32_to_cpu(hdr->cycle);
	const struct ringbus_request *request = ringbus_body(hdr);
	bool onward = ringbus_port_has_link(in->other);

	if (key == in->request)
		return RINGBUS_DROP_LOOPING;
	in->request = key;
	ringbus_link_trust(in);
	ringbus_link_trust(in->other);

	/* A request to all has bit 0 too, and a spare answers no other. */
	if (ringbus_map_test(request->flagged, in->node->id % RINGBUS_ID_AUTO)) {
		respond(in, hdr, later);
		if (onward && ringbus_flag(hdr, RINGBUS_F_BOTH_WAYS))
			respond(in->other, hdr, later);
	}
	be16_add_cpu(&hdr->hop_limit, -1);
	if (!onward) {
		consume_skb(skb);
		return RINGBUS_ACCEPT;
	}
	if (ringbus_map_test(request->flagged, 0))
		ringbus_link_count_question(in->other);
	ringbus_pass_on(later, in->other, skb);
	return RINGBUS_ACCEPT;
}

static enum ringbus_verdict receive_probe(struct ringbus_port *in, struct sk_buff *skb,
					  struct ringbus_deferred *later)
{
	enum ringbus_verdict verdict;
	struct ringbus_hdr *hdr;

	verdict = sign_list(in->node, skb);
	if (verdict)
		return verdict;
	hdr = ringbus_hdr(skb);
	be16_add_cpu(&hdr->hop_limit, -1);
	if (ringbus_link_test(in->other, ringbus_flag(hdr, RINGBUS_F_VERIFY), later))
		return pass(in->other, skb, true, later);
	return pass(ringbus_turn_early(in, hdr), skb, true, later);
}

static u32 features(const struct ringbus_slave *slave)
{
	const struct ringbus_description *description = slave->description;

	return RINGBUS_FEATURE_CLOCK | (description ? RINGBUS_FEATURE_DEVICE : 0) |
	       (description && description->own ? RINGBUS_FEATURE_NAMES : 0) |
	       (slave->is_spare ? RINGBUS_FEATURE_SPARE : 0);
}

static void put_identity(struct ringbus_slave *slave, struct sk_buff *reply)
{
	struct ringbus_identity *identity = ringbus_packet_put(reply, sizeof(*identity));

	slave->mtu = ringbus_ports_mtu(slave->node);
	identity->boot_id = cpu_to_be32(slave->boot_id);
	identity->nonce = cpu_to_be32(slave->nonce);
	identity->host_id = cpu_to_be32(ringbus_host_id);
	identity->features = cpu_to_be32(features(slave));
	identity->command_max = cpu_to_be16(slave->command_max);
	identity->feedback_max = cpu_to_be16(slave->feedback_max);
	identity->mtu = cpu_to_be16(slave->mtu);
	strscpy(identity->mtu_port, ringbus_ports_narrowest(slave->node),
		sizeof(identity->mtu_port));
}

static void put_counters(struct ringbus_port *in, struct sk_buff *reply)
{
	struct ringbus_counters *counters = ringbus_packet_put(reply, sizeof(*counters));
	const struct ringbus_clock *clock = &in->node->timekeeper.clock;
	struct ringbus_slave *slave = in->node->slave;
	struct ringbus_port *port = in;
	unsigned int side, i;

	for (side = 0; side < RINGBUS_PORTS; side++, port = port->other) {
		ringbus_link_note_carrier(port);
		port->news = slave->withholding;
		for (i = 0; i < RINGBUS_COUNTERS; i++)
			counters->ports[side][i] = cpu_to_be64(port->counters[i]);
	}
	counters->damaged = cpu_to_be32(in->node->damaged);
	counters->application.restart = cpu_to_be32(slave->withholding ? slave->restarts : 0);
	counters->application.state = slave->feedback.application;
	counters->clock.timebase = cpu_to_be32(clock->locked ? clock->timebase : 0);
	counters->clock.error_ns = cpu_to_be32(clock->error_ns);
	counters->clock.late_commands = cpu_to_be32(slave->moment.late_commands);
}

static enum ringbus_mail_status upload(struct ringbus_slave *slave, struct sk_buff *reply)
{
	const struct ringbus_lists *lists;
	size_t len;

	if (!slave->description)
		return RINGBUS_MAIL_REFUSED;
	lists = &slave->description->lists;
	len = ringbus_lists_wire_len(lists->count);
	if (ringbus_packet_make_room(reply, 0, len))
		return RINGBUS_MAIL_REFUSED;
	ringbus_lists_write(ringbus_packet_put(reply, len), lists);
	return RINGBUS_MAIL_OK;
}

static enum ringbus_mail_status put_names(struct ringbus_slave *slave, const u8 *data, size_t len,
					  struct sk_buff *reply)
{
	const struct ringbus_lists *lists = slave->description ? &slave->description->lists : NULL;
	struct ringbus_wire_name *to;
	unsigned int i;

	if (!lists || !len || *data >= lists->count ||
	    ringbus_packet_make_room(reply, 0, RINGBUS_NAMES_IN_A_MAIL * sizeof(*to)))
		return RINGBUS_MAIL_REFUSED;
	for (i = *data; i < lists->count && i < *data + RINGBUS_NAMES_IN_A_MAIL; i++) {
		to = ringbus_packet_put(reply, sizeof(*to));
		to->type = lists->signals[i].type;
		strscpy(to->name, lists->signals[i].name, sizeof(to->name));
	}
	return RINGBUS_MAIL_OK;
}

static enum ringbus_mail_status download(struct ringbus_slave *slave, const u8 *data, size_t len)
{
	const struct ringbus_download *request = (const void *)data;

	if (slave->description && len >= sizeof(*request) &&
	    ringbus_slave_download(slave, be32_to_cpu(request->nonce), (const void *)request->lists,
				   len - sizeof(*request)))
		return RINGBUS_MAIL_OK;
	return RINGBUS_MAIL_REFUSED;
}

/* Its keys are only for a master whose Ethernet frames the slave would take. */
static enum ringbus_mail_status put_contact(struct ringbus_slave *slave, __be32 session,
					    struct sk_buff *reply)
{
	const struct ringbus_contact *contact = slave->node->image->contact;

	if (!contact || (slave->phase != RINGBUS_PHASE_JOINING && session != slave->session))
		return RINGBUS_MAIL_REFUSED;
	memcpy(ringbus_packet_put(reply, sizeof(*contact)), contact, sizeof(*contact));
	return RINGBUS_MAIL_OK;
}

/* Every operation can be repeated without harm, so the master just asks again. */
static enum ringbus_mail_status execute(struct ringbus_port *in, const struct ringbus_hdr *hdr,
					struct sk_buff *reply)
{
	const struct ringbus_mail *mail = ringbus_body(hdr);
	size_t len = ringbus_body_len(hdr) - sizeof(*mail);
	struct ringbus_slave *slave = in->node->slave;

	switch (mail->op) {
	case RINGBUS_MAIL_ADMIT:
		if (len < sizeof(struct ringbus_admission) ||
		    !ringbus_slave_admit(slave, hdr, (const void *)mail->data))
			return RINGBUS_MAIL_REFUSED;
		fallthrough;
	case RINGBUS_MAIL_IDENTIFY:
		put_identity(slave, reply);
		return RINGBUS_MAIL_OK;
	case RINGBUS_MAIL_COUNTERS:
		if (len < sizeof(struct ringbus_restart_ack))
			return RINGBUS_MAIL_REFUSED;
		if (hdr->session == slave->session)
			ringbus_slave_acknowledged(slave, (const void *)mail->data);
		put_counters(in, reply);
		return RINGBUS_MAIL_OK;
	case RINGBUS_MAIL_UPLOAD:
		return upload(slave, reply);
	case RINGBUS_MAIL_DOWNLOAD:
		return download(slave, mail->data, len);
	case RINGBUS_MAIL_NAMES:
		return put_names(slave, mail->data, len, reply);
	case RINGBUS_MAIL_BUSES:
		return ringbus_exports_list(in->node, reply);
	case RINGBUS_MAIL_CONTACT:
		return put_contact(slave, hdr->session, reply);
	}
	return RINGBUS_MAIL_UNKNOWN;
}

static enum ringbus_verdict answer_mail(struct ringbus_port *in, struct sk_buff *skb,
					struct ringbus_deferred *later)
{
	const struct ringbus_hdr *hdr = ringbus_hdr(skb);
	const struct ringbus_mail *request = ringbus_body(hdr);
	enum ringbus_mail_status status;
	struct ringbus_mail *mail;
	struct sk_buff *reply;

	reply = ringbus_packet_reply(in->node, hdr, RINGBUS_T_MAIL,
				     sizeof(*mail) + sizeof(struct ringbus_counters));
	if (reply) {
		ringbus_hdr(reply)->turn = hdr->turn;
		ringbus_packet_put(reply, sizeof(*mail));
		status = execute(in, hdr, reply);
		/* That may have moved the frame. */
		mail = ringbus_body(ringbus_hdr(reply));
		mail->op = request->op;
		mail->status = status;
		ringbus_send(later, in, reply);
	}
	consume_skb(skb);
	return RINGBUS_ACCEPT;
}

enum ringbus_verdict ringbus_relay_receive(struct ringbus_port *in, struct sk_buff *skb,
					   struct ringbus_deferred *later)
{
	struct ringbus_hdr *hdr = ringbus_hdr(skb);
	bool outbound = !ringbus_flag(hdr, RINGBUS_F_TURNED);
	enum ringbus_verdict verdict;
	struct ringbus_port *out;

	switch (hdr->type) {
	case RINGBUS_T_REQUEST:
		return receive_request(in, skb, later);
	case RINGBUS_T_RESPONSE:
		return sign_list(in->node, skb) ?:
		       pass(ringbus_route(in, ringbus_hdr(skb)), skb, true, later);
	case RINGBUS_T_PROBE:
		if (outbound)
			return receive_probe(in, skb, later);
		break;
	case RINGBUS_T_MAIL:
		if (outbound && hdr->turn == in->node->id)
			return answer_mail(in, skb, later);
		break;
	case RINGBUS_T_CAN:
		verdict = outbound ? ringbus_exports_serve(in->node, skb, later) : RINGBUS_ACCEPT;
		if (verdict)
			return verdict;
		break;
	case RINGBUS_T_OFFER:
		if (outbound)
			ringbus_spare_hear(in->node, hdr);
		break;
	case RINGBUS_T_ETHER:
		if (outbound && hdr->turn == in->node->id)
			return ringbus_slave_ether_receive(in, skb, later);
		break;
	}
	out = ringbus_route(in, ringbus_hdr(skb));
	return pass(out, skb, out == in, later);
}
