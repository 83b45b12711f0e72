// SPDX-License-Identifier: GPL-2.0
/*
 * A slave's state.
 *
 * A slave takes commands only after a master has admitted it, and an admission
 * must name a nonce that changes whenever the slave goes safe. So the master
 * always learns of a safe state or a reboot before its next command counts, and
 * no delayed frame can set a machine going again. An admission expires as a command
 * does, so neither can the first frame after it.
 *
 * An application that ends or lapses is a restart too. But its node's CAN buses and
 * Ethernet are to go on, so the slave only withholds commands until the master has
 * voided the one that it had.
 */
#include <linux/random.h>

#include "common/wire/layout.h"
#include "core/event.h"
#include "core/port.h"
#include "slave/can/export.h"
#include "slave/slave.h"

static void set_phase(struct ringbus_slave *slave, enum ringbus_phase phase)
{
	enum ringbus_state state, before = ringbus_slave_state(slave);
	struct ringbus_node *node = slave->node;

	lockdep_assert_held(&node->lock);

	slave->phase = phase;
	slave->forecast.in = NULL;
	if (phase == RINGBUS_PHASE_JOINING) {
		slave->nonce++;
		slave->withholding = false;
		slave->mark = 0;
		ringbus_moments_end(slave);
		ringbus_inbox_invalidate(slave->slot);
		ringbus_exports_close(node);
		ringbus_tunnel_flush(&slave->tunnel);
	}
	state = ringbus_slave_state(slave);
	if (state == before)
		return;
	WRITE_ONCE(slave->slot->state, state);
	ringbus_image_wake(ringbus_image_tick(node->image));
	ringbus_event_state(node, node->id, state);
}

void ringbus_slave_go_safe(struct ringbus_slave *slave)
{
	set_phase(slave, RINGBUS_PHASE_JOINING);
}

static void application_changed(struct ringbus_node *node, struct ringbus_source *source)
{
	struct ringbus_slave *slave = node->slave;

	ringbus_event_application(node, node->id, source->application);
	if (slave->phase == RINGBUS_PHASE_JOINING) {
		/* The master may have read the nonce, and have a command for the old one. */
		slave->nonce += source->application == RINGBUS_APPLICATION_GONE;
		return;
	}
	node->ports->news = true;
	if (source->application != RINGBUS_APPLICATION_GONE)
		return;
	slave->restarts = slave->restarts + 1 ?: 1;
	slave->withholding = true;
	slave->moment.waits = false;
	slave->forecast.in = NULL;
	ringbus_inbox_invalidate(slave->slot);
	ringbus_image_wake(ringbus_image_tick(node->image));
}

void ringbus_slave_acknowledged(struct ringbus_slave *slave, const struct ringbus_restart_ack *ack)
{
	if (be32_to_cpu(ack->restart) == slave->restarts &&
	    (s32)(slave->cycle - be32_to_cpu(ack->cycle)) >= 0)
		slave->withholding = false;
}

/* The slave may have gone safe for another cause meanwhile, and be operational again. */
static void watchdog_expired(struct kthread_work *work)
{
	struct ringbus_slave *slave = container_of(work, struct ringbus_slave, watchdog.work);

	spin_lock_bh(&slave->node->lock);
	if (ringbus_slave_state(slave) != READ_ONCE(slave->slot->state))
		ringbus_slave_go_safe(slave);
	spin_unlock_bh(&slave->node->lock);
}

/* A cycle has come that is the first, or that has another watchdog time. */
void ringbus_slave_operate(struct ringbus_slave *slave, const struct ringbus_hdr *hdr)
{
	slave->watchdog_us = hdr->watchdog_us;
	slave->watchdog_ns = ringbus_watchdog_ns(hdr);
	WRITE_ONCE(slave->slot->watchdog_us, be32_to_cpu(hdr->watchdog_us));
	ringbus_watchdog_feed(&slave->watchdog, slave->fed_ns + slave->watchdog_ns);
	set_phase(slave, RINGBUS_PHASE_OPERATIONAL);
	ringbus_watchdog_arm(&slave->watchdog);
}

bool ringbus_slave_admit(struct ringbus_slave *slave, const struct ringbus_hdr *hdr,
			 const struct ringbus_admission *admission)
{
	u64 lasts_us = min_t(u32, be32_to_cpu(admission->lasts_us), RINGBUS_WATCHDOG_MAX_US);
	u32 number = be32_to_cpu(hdr->cycle);

	if (be32_to_cpu(admission->boot_id) != slave->boot_id ||
	    be32_to_cpu(admission->nonce) != slave->nonce)
		return false;
	if (slave->phase != RINGBUS_PHASE_JOINING && hdr->session != slave->session)
		ringbus_slave_go_safe(slave);

	/* A copy that comes late must not make old cycles new again. */
	if (slave->phase == RINGBUS_PHASE_OPERATIONAL ||
	    (slave->phase == RINGBUS_PHASE_ADMITTED && (s32)(number - slave->admitted_by) <= 0))
		return true;
	slave->session = hdr->session;
	slave->cycle = be32_to_cpu(admission->cycle);
	slave->admitted_by = number;
	ringbus_watchdog_feed(&slave->watchdog, ktime_get_ns() + lasts_us * NSEC_PER_USEC);
	set_phase(slave, RINGBUS_PHASE_ADMITTED);
	return true;
}

/*
 * The maxima never go below what the PDO lists need. The master has laid its
 * frames out for the old ones, so the slave joins anew.
 */
void ringbus_slave_set_maxima(struct ringbus_slave *slave, u16 command_max, u16 feedback_max)
{
	if (slave->description) {
		const struct ringbus_lists *lists = &slave->description->lists;

		command_max = max_t(u16, command_max, ringbus_lists_bytes(lists, false));
		feedback_max = max_t(u16, feedback_max, ringbus_lists_bytes(lists, true));
	}
	if (command_max == slave->command_max && feedback_max == slave->feedback_max)
		return;
	slave->command_max = command_max;
	slave->feedback_max = feedback_max;
	WRITE_ONCE(slave->slot->command_max, command_max);
	WRITE_ONCE(slave->slot->feedback_max, feedback_max);
	ringbus_slave_go_safe(slave);
}

/* The records mean something else now, so none that was written before may be sent. */
void ringbus_slave_lists_changed(struct ringbus_slave *slave)
{
	ringbus_slave_set_maxima(slave, slave->command_max, slave->feedback_max);
	ringbus_source_void(&slave->feedback, false);
	ringbus_slave_go_safe(slave);
}

/* Returns whether the slave now has these lists. */
bool ringbus_slave_download(struct ringbus_slave *slave, u32 nonce,
			    const struct ringbus_wire_lists *wire, size_t len)
{
	struct ringbus_description *description = slave->description;
	struct ringbus_lists *offered = &description->offered;

	if (!ringbus_lists_read(offered, wire, len))
		return false;
	if (ringbus_lists_equal(offered, &description->lists))
		return true;
	if (nonce != slave->nonce || description->own ||
	    !ringbus_same_product(&offered->product, &description->lists.product) ||
	    ringbus_lists_mtu(offered) > ringbus_ports_mtu(slave->node) ||
	    !ringbus_lists_adopt(offered, &description->abilities))
		return false;
	description->lists.count = offered->count;
	memcpy(description->lists.signals, offered->signals,
	       offered->count * sizeof(*offered->signals));
	ringbus_slave_lists_changed(slave);
	return true;
}

/* While in service, the MTU that the master relies on. */
unsigned int ringbus_slave_mtu_needed(const struct ringbus_slave *slave)
{
	if (slave->phase == RINGBUS_PHASE_OPERATIONAL)
		return slave->mtu;
	return ringbus_mtu_for(max(slave->command_max, slave->feedback_max));
}

struct ringbus_slave *ringbus_slave_new(struct ringbus_node *node, struct ringbus_image *image,
					u16 id)
{
	struct ringbus_slave *slave = kzalloc(sizeof(*slave), GFP_KERNEL_ACCOUNT);

	if (!slave)
		return NULL;
	slave->node = node;
	slave->slot = image->inbox;
	slave->slot->id = id;
	slave->is_spare = id == RINGBUS_ID_AUTO;
	slave->boot_id = get_random_u32();
	slave->command_max = RINGBUS_DEFAULT_RECORD_MAX;
	slave->feedback_max = RINGBUS_DEFAULT_RECORD_MAX;
	slave->slot->command_max = slave->command_max;
	slave->slot->feedback_max = slave->feedback_max;
	slave->slot->state = RINGBUS_STATE_SAFE;
	image->application_changed = application_changed;
	ringbus_source_init(&slave->feedback, image, 0);
	ringbus_tunnel_init(&slave->tunnel, node->dev);
	ringbus_watchdog_init(&slave->watchdog, &slave->slot->state, watchdog_expired);
	ringbus_moment_init(&slave->moment);
	return slave;
}

void ringbus_slave_stop(struct ringbus_slave *slave)
{
	spin_lock_bh(&slave->node->lock);
	ringbus_slave_go_safe(slave);
	spin_unlock_bh(&slave->node->lock);
	ringbus_watchdog_cancel(&slave->watchdog);
	hrtimer_cancel(&slave->moment.timer);
}

void ringbus_slave_free(struct ringbus_slave *slave)
{
	if (!slave)
		return;
	ringbus_source_set(&slave->feedback, NULL, 0);
	kvfree(slave->description);
	kfree(slave);
}
