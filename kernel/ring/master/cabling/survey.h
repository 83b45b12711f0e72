/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_MASTER_CABLING_SURVEY_H
#define RINGBUS_MASTER_CABLING_SURVEY_H

#include "core/packet.h"
#include "master/cabling/announce.h"
#include "master/cabling/lossy.h"
#include "master/cabling/spares.h"
#include "master/cabling/train.h"

/* A device's name, a space, and its address in brackets. */
#define RINGBUS_MASTER_NAME_LEN (IFNAMSIZ + 3 * ETH_ALEN + 2)

/**
 * struct ringbus_survey - finding out the cabling: by discovery, or by probes while running
 * @round: the number of the latest requests or probes
 * @current_rounds: so many of the latest count; what comes back from others is out of date
 * @results: counts the rounds that were completed, and discovery's responses
 * @lists: what has come back for each port
 * @arms: the same without the spares
 * @arm_round: in which round
 * @complete: and whether that is all
 * @loop_len: slaves that a request from each port passed to reach the other; -1 if none did
 * @other_master: a second master at the end of each arm, or ""
 * @conflict_ns: since when all rounds have had a second master or a duplicate ID; or 0
 * @duplicate_id: that ID, as reported to users; or 0
 * @second_master: that master, likewise; or ""
 * @side_by_side: two slaves that have answered in the same place, as behind a switch; or zeros
 * @awaited: a round of probes is out
 * @chasing: one was lost, so the next follow at once and verify each link
 * @tokens: how many more may do so
 * @losing: the last cycle was lost
 * @refilled_ns: when a token was last added
 * @next_ns: when the next routine round is due
 * @closed_ns: since when a ring that is kept open has been whole; or 0
 * @doubt_ns: since when something has been amiss that users are not told of yet; or 0
 * @guessed: the ring was opened on a first sign, and no round has confirmed a break
 * @ends_in_doubt: it has just opened, and no round has reached the slaves next to the break
 * @proof_rounds: of probes that a lossy link has to carry without loss, before it is used again
 * @rounds_left: of those; 0 unless such a link is left out
 * @lossy: links that lose frames
 * @train: how closely frames can follow each other
 * @spares: slaves without an ID
 * @announced: what users have been told
 */
struct ringbus_survey {
	u32 round;
	u16 current_rounds;
	unsigned int results;
	struct ringbus_arm lists[RINGBUS_PORTS];
	struct ringbus_arm arms[RINGBUS_PORTS];
	u32 arm_round[RINGBUS_PORTS];
	bool complete[RINGBUS_PORTS];
	int loop_len[RINGBUS_PORTS];
	char other_master[RINGBUS_PORTS][RINGBUS_MASTER_NAME_LEN];
	u64 conflict_ns;
	u16 duplicate_id;
	char second_master[RINGBUS_MASTER_NAME_LEN];
	u16 side_by_side[2];
	bool awaited;
	bool chasing;
	unsigned int tokens;
	bool losing;
	u64 refilled_ns;
	u64 next_ns;
	u64 closed_ns;
	u64 doubt_ns;
	bool guessed;
	bool ends_in_doubt;
	unsigned int proof_rounds;
	unsigned int rounds_left;
	struct ringbus_lossy lossy;
	struct ringbus_train train;
	struct ringbus_spares spares;
	struct ringbus_announced announced;
};

void ringbus_survey_reset(struct ringbus_master *master);
void ringbus_survey_publish(struct ringbus_master *master);
void ringbus_survey_check_ports(struct ringbus_master *master);
void ringbus_survey_check_hellos(struct ringbus_master *master);
void ringbus_survey_cut(struct ringbus_master *master, enum ringbus_side side,
			unsigned int last_id);
bool ringbus_survey_seems_whole(const struct ringbus_master *master);
bool ringbus_survey_can_avoid(const struct ringbus_master *master);
void ringbus_survey_avoid(struct ringbus_master *master, unsigned int link, unsigned int rounds);
void ringbus_survey_restart_quarantine(struct ringbus_master *master);
void ringbus_survey_tick(struct ringbus_master *master, bool whole, bool silence,
			 struct ringbus_deferred *later);
bool ringbus_survey_forks(struct ringbus_survey *survey, enum ringbus_side side,
			  const struct ringbus_hdr *hdr);
enum ringbus_verdict ringbus_survey_read_list(struct ringbus_survey *survey,
					      enum ringbus_side side, const struct sk_buff *skb);
enum ringbus_verdict ringbus_survey_receive(struct ringbus_port *in, const struct sk_buff *skb);
void ringbus_survey_set_conflict(struct ringbus_master *master, unsigned int duplicate_id,
				 const char *second_master);
int ringbus_survey_refuse_conflict(const struct ringbus_survey *survey,
				   struct netlink_ext_ack *extack);

static inline bool ringbus_survey_is_current(const struct ringbus_survey *survey,
					     const struct ringbus_hdr *hdr)
{
	return survey->round - be32_to_cpu(hdr->cycle) < survey->current_rounds;
}

/* Have the next cycle send probes, unless some are out. */
static inline void ringbus_survey_hasten(struct ringbus_survey *survey)
{
	if (!survey->awaited)
		survey->next_ns = 0;
}

static inline u32 ringbus_survey_next_round(struct ringbus_survey *survey)
{
	if (survey->current_rounds < U16_MAX)
		survey->current_rounds++;
	return ++survey->round;
}

static inline const char *ringbus_survey_other_master(const struct ringbus_survey *survey)
{
	return survey->other_master[*survey->other_master[RINGBUS_PORT_A] ? RINGBUS_PORT_A :
									    RINGBUS_PORT_B];
}

int ringbus_discover(struct ringbus_master *master, bool forget, struct netlink_ext_ack *extack);
int ringbus_rescan(struct ringbus_master *master, struct netlink_ext_ack *extack);
enum ringbus_verdict ringbus_discovery_receive(struct ringbus_port *in, const struct sk_buff *skb);

#endif
