/* SPDX-License-Identifier: GPL-2.0 */
/* A thread that keeps one station's events coming, so that no station waits for another. */
#ifndef RECORD_FOLLOWER_H
#define RECORD_FOLLOWER_H

#include <net/if.h>
#include <pthread.h>
#include <stdatomic.h>

#include "stream.h"

/**
 * struct inbox - where the entries of all sources meet
 * @wake: an eventfd, for the one that takes them
 * @streams: how many stations are being heard
 * @denied: it has been told that this user may hear none
 * @lock: guards @queue
 * @queue: the entries
 */
struct inbox {
	int wake;
	atomic_int streams;
	atomic_bool denied;
	pthread_mutex_t lock;
	struct queue queue;
};

/**
 * struct follower - from follower_start()
 * @next: the caller's
 * @ring: the master's name
 * @id: the slave
 * @wanted: the slave is within reach. Kick it after a change.
 * @kicked: its connection may be dead, or a station may have come
 * @ended: the thread is to end
 * @inbox: for its entries
 * @thread: which alone has the rest
 * @stream: what it has had
 * @told: it has been told that the station has no address, or the master
 */
struct follower {
	struct follower *next;
	char ring[IF_NAMESIZE];
	unsigned int id;
	atomic_bool wanted;
	atomic_bool kicked;
	atomic_bool ended;
	struct inbox *inbox;
	pthread_t thread;
	struct stream stream;
	bool told;
};

/* This takes @entry, which has its "at_ns". */
void inbox_add(struct inbox *inbox, json_object *entry);

/* NULL if there is no thread to be had. */
struct follower *follower_start(struct inbox *inbox, const char *ring, unsigned int id,
				struct cursor cursor);
/* Set @ended first; in all that are to end, so that they do so together. */
void follower_free(struct follower *follower);

#endif
