// SPDX-License-Identifier: GPL-2.0
/*
 * How much of a hop keeps a CPU busy. A lone frame does not show that, and it decides
 * how long many frames take. A train comes home later than a lone frame by what its
 * slowest node or link needs for each further one. Its frames are mail for nobody.
 */
#include "master/cabling/train.h"
#include "master/state.h"

#define TRAIN_FRAMES	16
#define TRIES		3
#define PATIENCE_NS	(100 * NSEC_PER_MSEC)

static bool is_home(struct ringbus_master *master, unsigned int unused)
{
	return !master->survey.train.out;
}

/* The time until the last is home, or 0 if one was lost. */
static u64 time_train(struct ringbus_master *master, unsigned int frames)
{
	struct ringbus_train *train = &master->survey.train;
	struct ringbus_node *node = master->node;
	struct ringbus_deferred later;
	u64 began_ns, took_ns;
	struct sk_buff *skb;

	ringbus_lock(node, &later);
	train->number++;
	train->out = frames;
	while (frames-- && node->ports[RINGBUS_PORT_A].dev) {
		skb = ringbus_master_packet(master, RINGBUS_T_MAIL, 0, train->number, ETH_ZLEN);
		if (!skb)
			break;
		ringbus_packet_put(skb, sizeof(struct ringbus_mail));
		ringbus_send(&later, &node->ports[RINGBUS_PORT_A], skb);
	}
	began_ns = ktime_get_ns();
	ringbus_unlock(node, &later);

	ringbus_master_wait(master, is_home, 0, PATIENCE_NS, NULL);
	spin_lock_bh(&node->lock);
	took_ns = train->out ? 0 : train->home_ns - began_ns;
	train->out = 0;
	spin_unlock_bh(&node->lock);
	return took_ns;
}

/* Only a whole ring asks both ways, and only if its nodes do not share a CPU. */
static bool is_needed(struct ringbus_master *master)
{
	bool needed;

	spin_lock_bh(&master->node->lock);
	master->survey.train.spacing_ns = 0;
	needed = master->cabling.closed && !ringbus_peers_share_cpu(master);
	spin_unlock_bh(&master->node->lock);
	return needed;
}

/* On a stopped ring, whose slaves are known. This sleeps. */
void ringbus_train_run(struct ringbus_master *master)
{
	u64 lone_ns = U64_MAX, train_ns = U64_MAX;
	unsigned int tries;

	if (!is_needed(master))
		return;
	for (tries = 0; tries < TRIES && lone_ns && train_ns; tries++) {
		lone_ns = min(lone_ns, time_train(master, 1));
		train_ns = min(train_ns, time_train(master, TRAIN_FRAMES));
	}
	if (!lone_ns || train_ns <= lone_ns)
		return;
	spin_lock_bh(&master->node->lock);
	master->survey.train.spacing_ns = div_u64(train_ns - lone_ns, TRAIN_FRAMES - 1);
	spin_unlock_bh(&master->node->lock);
}

void ringbus_train_receive(struct ringbus_master *master, const struct ringbus_hdr *hdr)
{
	struct ringbus_train *train = &master->survey.train;

	lockdep_assert_held(&master->node->lock);

	if (hdr->turn || ringbus_flag(hdr, RINGBUS_F_TURNED | RINGBUS_F_BROKEN) || !train->out ||
	    be32_to_cpu(hdr->cycle) != train->number || --train->out)
		return;
	train->home_ns = ktime_get_ns();
	wake_up(&master->progress);
}
