// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "feed.h"
#include "libringbus/admin/nodes.h"

/* A station's event takes some cycles to come, and those that it caused wait for that. */
#define HOLD_NS		(150 * MS_NS)
#define CLOCK_SET_NS	(100 * MS_NS)

#define for_each_follower(feed, f) \
	for (struct follower *(f) = (feed)->followers; (f); (f) = (f)->next)

static struct follower *find_follower(struct feed *feed, const char *ring, unsigned int id)
{
	for_each_follower(feed, f)
		if (f->id == id && !strcmp(f->ring, ring))
			return f;
	return NULL;
}

static void follow_slaves(struct feed *feed, const struct node_info *master, bool *wanted)
{
	const struct node node = node_of(master);
	struct replies slaves = {};

	feed->outdated |= driver_dump(&node, RINGBUS_CMD_SLAVE_GET, &slaves, &(struct error){});
	for (size_t i = 0; i < slaves.count; i++) {
		unsigned int id = (uint8_t)reply_number(slaves.all[i], RINGBUS_A_SLAVE_ID);
		struct follower *f;

		wanted[id] = reply_number(slaves.all[i], RINGBUS_A_SLAVE_STATE) !=
			     RINGBUS_STATE_MISSING;
		if (!wanted[id] || find_follower(feed, master->name, id))
			continue;
		f = follower_start(&feed->inbox, master->name, id,
				   feed->cursors ? feed->cursors[id] : (struct cursor){});
		feed->outdated |= !f;
		if (f) {
			f->next = feed->followers;
			feed->followers = f;
		}
	}
	replies_free(&slaves);
}

static void want(struct follower *f, bool wanted)
{
	if (atomic_exchange(&f->wanted, wanted) != wanted)
		f->kicked = true;
}

static bool is_running(const struct node_list *nodes, const char *ring)
{
	for (size_t i = 0; i < nodes->count; i++)
		if (nodes->all[i].running && !strcmp(nodes->all[i].name, ring))
			return true;
	return false;
}

static void survey(struct feed *feed)
{
	struct node_list nodes = {};

	feed->outdated = list_nodes(&nodes, &(struct error){});
	feed->runs = feed->ring && is_running(&nodes, feed->ring);
	for_each_follower(feed, f)
		if (!is_running(&nodes, f->ring))
			want(f, false);
	for (const struct node_info *node = nodes.all; node < nodes.all + nodes.count; node++) {
		bool wanted[1 + RINGBUS_ID_MAX] = {};

		if (!node->running || (feed->ring && strcmp(node->name, feed->ring) != 0))
			continue;
		follow_slaves(feed, node, wanted);
		for_each_follower(feed, f)
			if (!strcmp(f->ring, node->name))
				want(f, wanted[f->id]);
	}
	free(nodes.all);
}

/* A station that has only just ended may have last words on their way, so it is not cut off. */
static void note_change(struct feed *feed, json_object *entry)
{
	bool of_application = entry_is(entry, "application");

	if (!of_application && !entry_is(entry, "state") && !entry_is(entry, "rebooted") &&
	    !entry_is(entry, "replaced"))
		return;
	feed->outdated = true;
	if (of_application && strcmp(get_string(entry, "application"), "running") != 0)
		return;
	for_each_follower(feed, f)
		if (f->id == get_uint(entry, "id") && !strcmp(f->ring, get_string(entry, "name")))
			f->kicked = true;
}

/* A node keeps its events through a new name, and a name through a new node. */
static int read_event(struct nlmsghdr *message, void *context)
{
	struct nlattr *ifindex = nlmsg_find_attr(message, GENL_HDRLEN, RINGBUS_A_EVENT_IFINDEX);
	struct nlattr *name = nlmsg_find_attr(message, GENL_HDRLEN, RINGBUS_A_EVENT_IFNAME);
	struct feed *feed = context;
	json_object *entry;

	if (!ifindex || !name ||
	    (feed->ring && nla_get_u32(ifindex) != feed->ifindex && nla_strcmp(name, feed->ring)))
		return 0;
	entry = feed->decode(message);
	note_change(feed, entry);
	inbox_add(&feed->inbox, entry);
	return 0;
}

/* A driver that has been loaded anew has another family, and the old socket hears nothing. */
static int subscribe(struct feed *feed, struct error *err)
{
	struct ringbus_channel channel;
	int result = ringbus_channel_open(&channel, NETLINK_GENERIC) ?:
		     ringbus_channel_subscribe(&channel);

	if (result)
		error_set(err, "%s", channel.message);
	feed->outdated = !result;
	if (result || channel.family == feed->channel.family) {
		ringbus_channel_close(&channel);
		return result ? -1 : 0;
	}
	ringbus_channel_close(&feed->channel);
	driver_hang_up();
	feed->channel = channel;
	return 0;
}

static int look_for_ring(struct feed *feed, struct error *err)
{
	unsigned int ifindex = feed->ring ? if_nametoindex(feed->ring) : 0;

	if (!ifindex || ifindex == feed->ifindex)
		return 0;
	feed->ifindex = ifindex;
	return subscribe(feed, err);
}

static void look_at_clock(struct feed *feed)
{
	int64_t before_ns = master_ns(), day_ns = clock_now_ns(CLOCK_REALTIME);
	int64_t now_ns = master_ns(), moved_ns;

	/* To be held up between the two clocks would look like a step. */
	if (feed->day.count && now_ns - before_ns > MS_NS / 10)
		return;
	moved_ns = day_clock_note(&feed->day, now_ns, day_ns);
	if (llabs(moved_ns) >= CLOCK_SET_NS)
		inbox_add(&feed->inbox, entry_new("clock", "the time of day was set %s by %.3f s",
						  moved_ns < 0 ? "back" : "forward",
						  (double)llabs(moved_ns) / SECOND_NS));
}

int feed_open(struct feed *feed, struct error *err)
{
	pthread_mutex_init(&feed->inbox.lock, NULL);
	feed->inbox.wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (feed->inbox.wake < 0)
		return fail_with(err, "cannot make an eventfd: %s", strerror(errno));
	look_at_clock(feed);
	feed->ifindex = feed->ring ? if_nametoindex(feed->ring) : 0;
	/* A ring that is still to come may bring its driver along. */
	return subscribe(feed, err) && (!feed->ring || feed->ifindex) ? -1 : 0;
}

static int listen_for(struct feed *feed, int64_t wait_ns, struct error *err)
{
	struct pollfd fds[] = {
		{ feed->channel.sock ? nl_socket_get_fd(feed->channel.sock) : -1, POLLIN, 0 },
		{ feed->inbox.wake, POLLIN, 0 },
	};
	int result = 0;

	poll(fds, ARRAY_SIZE(fds), (int)((MAX(wait_ns, 0) + MS_NS - 1) / MS_NS));
	while (fds->revents && !result) {
		result = ringbus_channel_listen(&feed->channel, read_event, feed);
		poll(fds, 1, 0);
	}
	eventfd_read(feed->inbox.wake, &(eventfd_t){ 0 });
	if (result != -ENOBUFS)
		return result ? fail_with(err, "%s", feed->channel.message) : 0;
	feed->outdated = true;
	inbox_add(&feed->inbox, entry_new("events-lost", "some of the driver's events are lost: "
					  "they came faster than they were read"));
	return 0;
}

/* Sets *@next_ns to the turn of the one that is left first. */
static json_object *take(struct feed *feed, int64_t until_ns, int64_t *next_ns)
{
	json_object *entry;

	pthread_mutex_lock(&feed->inbox.lock);
	entry = queue_take(&feed->inbox.queue, until_ns);
	*next_ns = queue_next_ns(&feed->inbox.queue);
	pthread_mutex_unlock(&feed->inbox.lock);
	if (entry)
		put_int(entry, "time_us",
			MAX(day_clock_at(&feed->day, get_time(entry, "at_ns")), 0) / 1000);
	return entry;
}

int feed_next(struct feed *feed, int timeout_ms, json_object **entry, struct error *err)
{
	int64_t end_ns = master_ns() + timeout_ms * MS_NS, wait_ns = 0, next_ns;

	*entry = NULL;
	if (look_for_ring(feed, err))
		return -1;
	do {
		int64_t hold_ns, now_ns;

		if (listen_for(feed, wait_ns, err))
			return -1;
		if (feed->outdated)
			survey(feed);
		look_at_clock(feed);
		hold_ns = feed->inbox.streams ? HOLD_NS : 0;
		now_ns = master_ns();
		*entry = take(feed, now_ns - hold_ns, &next_ns);
		wait_ns = MIN(next_ns, end_ns - hold_ns) + hold_ns - now_ns;
	} while (!*entry && wait_ns > 0);
	return 0;
}

void feed_end(struct feed *feed)
{
	for_each_follower(feed, f)
		f->ended = true;
	while (feed->followers) {
		struct follower *f = feed->followers;

		feed->followers = f->next;
		follower_free(f);
	}
	listen_for(feed, 0, &(struct error){});
	ringbus_channel_close(&feed->channel);
}

json_object *feed_rest(struct feed *feed)
{
	return take(feed, INT64_MAX, &(int64_t){ 0 });
}

void feed_close(struct feed *feed)
{
	feed_end(feed);
	queue_free(&feed->inbox.queue);
	if (feed->inbox.wake >= 0)
		close(feed->inbox.wake);
}
