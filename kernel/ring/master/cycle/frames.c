// SPDX-License-Identifier: GPL-2.0
/* A cycle's frames: laying them out, and sending them with the commands. */
#include "core/tape.h"
#include "core/trace.h"
#include "master/can/import.h"
#include "master/roster.h"

void ringbus_list_served(struct ringbus_master *master, struct ringbus_served *served,
			 const struct ringbus_layout *layout, const struct ringbus_roster *roster)
{
	unsigned int i;

	for (i = 0; i < layout->count; i++) {
		const struct ringbus_member *member = &roster->members[layout->served[i]];
		struct ringbus_peer *peer = &master->peers.by_id[member->id];

		served[i].peer = peer;
		served[i].timed = ringbus_sync_applies(master, peer);
		served[i].command_max = member->command_max - served[i].timed * RINGBUS_MOMENT_LEN;
	}
}

static void lay_out(struct ringbus_master *master)
{
	struct ringbus_cycle *cycle = &master->cycle;
	struct ringbus_roster *roster = &cycle->roster;
	unsigned int i;

	lockdep_assert_held(&master->node->lock);

	ringbus_cycle_roster(master, roster);
	if (master->survey.ends_in_doubt)
		ringbus_roster_doubt_ends(roster);
	ringbus_layout_build(&cycle->layout, roster);
	ringbus_list_served(master, cycle->served, &cycle->layout, roster);
	cycle->generation++;
	ringbus_todo_take(master, RINGBUS_JOB_LAYOUT);

	cycle->group_count = 0;
	for (i = 0; i < roster->count; i++) {
		const struct ringbus_member *member = &roster->members[i];

		if (!i || !ringbus_same_group(roster, member - 1, member))
			cycle->groups[cycle->group_count++] = (struct ringbus_group){ .first = i };
		cycle->groups[cycle->group_count - 1].count++;
		master->peers.by_id[member->id].seat.group = cycle->group_count - 1;
	}
}

/* Lay out the cycles from the next one on. */
void ringbus_layout_cycles(struct ringbus_master *master)
{
	unsigned int id;

	lay_out(master);
	master->cycle.expected = 0;
	for (id = 1; id <= RINGBUS_ID_MAX && master->running; id++) {
		struct ringbus_peer *peer = &master->peers.by_id[id];
		bool was_expected = peer->seat.expected;

		if (ringbus_takes_part(master, peer) &&
		    !ringbus_peer_fits(master, peer, master->cycle.roster.mtu))
			ringbus_peer_unsupported(master, peer, RINGBUS_REASON_MTU);
		peer->seat.expected = ringbus_takes_part(master, peer);
		master->cycle.expected += peer->seat.expected;
		if (peer->seat.expected && !was_expected) {
			peer->seat.answered = master->cycle.number;
			peer->seat.heard_ns = ktime_get_ns();
		}
	}
	ringbus_can_records_lay_out(master);
	wake_up(&master->progress);
}

static __always_inline u8 *write_command(struct ringbus_master *master,
					 const struct ringbus_served *served,
					 struct ringbus_hdr *hdr, u8 *to, bool tail)
{
	struct ringbus_peer *peer = served->peer;
	struct ringbus_record command = { .id = peer->id };

	ringbus_source_fetch(&peer->command, &command, served->command_max,
			     master->cycle.started_ns, master->settings.watchdog_ns);
	if (command.flags)
		command.flags |= peer->command.mark;
	ringbus_tape_record(master->node->image->tape, RINGBUS_TAPE_COMMAND, master->cycle.number,
			    &command);
	peer->seat.command_len = command.len;
	master->cycle.bytes += command.len;
	if (likely(!served->timed))
		return ringbus_write_record(to, tail, &command);
	ringbus_set_flag(hdr, RINGBUS_F_TIMED);
	master->cycle.bytes += RINGBUS_MOMENT_LEN;
	return ringbus_write_timed(to, tail, &command,
				   cpu_to_be32(master->cycle.moments.moment_ns));
}

static noinline u8 *write_commands(struct ringbus_master *master,
				   const struct ringbus_served *first, unsigned int count,
				   struct ringbus_hdr *hdr, u8 *to, bool tail)
{
	const struct ringbus_served *end = first + count;

	while (tail && end > first)
		to = write_command(master, --end, hdr, to, true);
	while (first < end)
		to = write_command(master, first++, hdr, to, false);
	return to;
}

/* Slaves that hear but are not heard must stop about when the master gives them up. */
static u64 call_ns(const struct ringbus_master *master, const struct ringbus_served *first,
		   unsigned int count)
{
	u64 heard_ns = 0, unheard_ns, grace_ns = 2 * master->settings.cycle_ns;

	while (count--)
		heard_ns = max(heard_ns, first[count].peer->seat.heard_ns);
	unheard_ns = master->cycle.started_ns - min(heard_ns, master->cycle.started_ns);
	return master->settings.watchdog_ns -
	       (clamp(unheard_ns, grace_ns, master->settings.watchdog_ns) - grace_ns);
}

static void send_frame(struct ringbus_master *master, const struct ringbus_layout *layout,
		       const struct ringbus_layout_frame *frame,
		       const struct ringbus_served *served, u8 generation,
		       struct ringbus_deferred *later)
{
	unsigned int room = 2 * RINGBUS_MAP_BYTES + frame->command_room;
	struct ringbus_port *port = &master->node->ports[frame->side];
	bool chooses = master->settings.cycle_choice == RINGBUS_CYCLE_OPEN;
	bool tail = master->settings.take == RINGBUS_TAKE_TAIL;
	u64 watchdog_ns = master->settings.watchdog_ns;
	struct ringbus_hdr *hdr;
	struct sk_buff *skb;
	u8 *end;

	if (!port->dev)
		return;
	if (unlikely(layout->flags & RINGBUS_F_CALL))
		watchdog_ns = call_ns(master, served + frame->first, frame->count);
	/* Over virtual links this very buffer goes round, so it has room for all feedback. */
	skb = ringbus_packet_new(master->node, RINGBUS_T_CYCLE, tail ? frame->feedback_room : 0,
				 room + (tail ? 0 : frame->feedback_room));
	if (!skb)
		return;

	hdr = ringbus_hdr(skb);
	hdr->flags = cpu_to_be16((tail ? RINGBUS_F_TAKE_TAIL : 0) |
				 (master->survey.lossy.audits ? RINGBUS_F_AUDIT : 0) |
				 (chooses ? RINGBUS_F_PROVISIONAL : 0));
	hdr->session = master->session;
	hdr->cycle = cpu_to_be32(master->cycle.number);
	hdr->generation = generation;
	hdr->watchdog_us = cpu_to_be32(div_u64(watchdog_ns, NSEC_PER_USEC));
	end = ringbus_layout_write_prefix(layout, frame, hdr);
	end = write_commands(master, served + frame->first, frame->count, hdr, end, tail);
	skb_put(skb, end - skb_tail_pointer(skb));
	hdr->length = cpu_to_be16(skb->len - ETH_HLEN);
	ringbus_records_seal(hdr);

	trace_ringbus_send(port, hdr);
	ringbus_send(later, port, skb);
}

void ringbus_cycle_send(struct ringbus_master *master, const struct ringbus_layout *layout,
			const struct ringbus_served *served, u8 generation,
			struct ringbus_deferred *later)
{
	unsigned int i;

	for (i = 0; i < layout->frame_count; i++)
		send_frame(master, layout, &layout->frames[i], served, generation, later);
}
