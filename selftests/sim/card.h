/* SPDX-License-Identifier: GPL-2.0 */
/* Ethernet cards, and the cables between them. */
#ifndef SIM_CARD_H
#define SIM_CARD_H

#include "shim/kernel.h"

#define MBIT 1000000ULL

/**
 * struct sim_way - one direction of a cable; a case may change it at any time
 * @rate_bps: with 0, a frame takes no time
 * @delay_ns: after its last bit
 * @jitter_ns: and up to this much more, though frames stay in order
 * @loss_ppm: the chance that it is lost
 * @corrupt_ppm: that one of its bits is changed, and no checksum tells
 * @alter: may change it in any other way, from its Ethernet header on
 * @duplicate_ppm: that it comes twice
 * @late_ppm: that it is overtaken
 * @late_ns: by taking this much longer
 * @stall_until_ns: frames are held until that true time
 */
struct sim_way {
	u64 rate_bps;
	u32 delay_ns;
	u32 jitter_ns;
	u32 loss_ppm;
	u32 corrupt_ppm;
	void (*alter)(u8 *frame, unsigned int len);
	u32 duplicate_ppm;
	u32 late_ppm;
	u32 late_ns;
	u64 stall_until_ns;
};

/* How a card delivers a frame. All but the first pad it to 60 bytes. */
enum sim_buffer {
	SIM_SENDERS_BUFFER,	/* as veth */
	SIM_TIGHT_BUFFER,	/* with no room at either end */
	SIM_ROOM_AT_HEAD,
	SIM_ROOM_AT_TAIL,
	SIM_WITH_CHECKSUM,	/* and with that left on */
	SIM_IN_PAGES,
	SIM_BUFFERS,
};

/**
 * struct sim_card - the private part of its device
 * @dev: that
 * @peer: at the other end of its cable, or NULL
 * @way: to there
 * @buffer: for what it receives
 * @tapped: a capture holds each buffer too
 * @watch: sees each frame that comes in, from its Ethernet header on
 * @watch_data: for that
 * @unplugged: the cable gives no carrier
 * @free_ns: when the last frame has left
 * @last_ns: and when it arrives
 */
struct sim_card {
	struct net_device *dev;
	struct sim_card *peer;
	struct sim_way way;
	enum sim_buffer buffer;
	bool tapped;
	void (*watch)(struct sim_card *card, const u8 *frame, unsigned int len);
	void *watch_data;
	bool unplugged;
	u64 free_ns;
	u64 last_ns;
};

struct sim_card *card_new(struct sim_host *host, const char *name);
/* Any cables that they had are taken away. */
void card_connect(struct sim_card *a, struct sim_card *b, struct sim_way way);
void card_plug(struct sim_card *card, bool plugged);
/* Have a frame come in now, as if by the cable. */
void card_receive(struct sim_card *card, const void *frame, unsigned int len);

#endif
