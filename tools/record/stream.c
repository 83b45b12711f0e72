// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>

#include "libringbus/call.h"
#include "station/records.h"
#include "stream.h"

#define PART_EVENTS_MAX 256

json_object *stream_request(const struct stream *stream)
{
	json_object *request = ringbus_call_request("events");

	put_uint(request, "start", stream->cursor.start);
	put_uint(request, "seq", stream->cursor.seq);
	return request;
}

/* The offset moves a little with each part, and must not swap two events of one station. */
static int64_t time_of(struct stream *stream, json_object *event, int64_t now_ns)
{
	int64_t own_ns = MAX(get_time(event, "at_ns"), 0);
	int64_t at_ns = station_clock_master_ns(&stream->clock, own_ns);

	if (stream->last.at_ns && own_ns >= stream->last.at_ns)
		at_ns = MAX(at_ns, stream->last.at_ns + stream->last.offset_ns);
	at_ns = MIN(at_ns, now_ns);
	stream->last = (struct clock_mark){ own_ns, at_ns - own_ns };
	return at_ns;
}

static void add(struct stream *stream, json_object *entry, uint64_t seq, int64_t at_ns,
		struct queue *queue)
{
	put_string(entry, "name", stream->ring);
	put_uint(entry, "id", stream->id);
	put_int(entry, "at_ns", at_ns);
	put_uint(entry, "start", stream->cursor.start);
	put_uint(entry, "seq", seq);
	stream->cursor.seq = seq;
	stream->turn_ns = MAX(stream->turn_ns, at_ns);
	queue_add(queue, entry, stream->turn_ns);
}

static json_object *entry_of(json_object *event)
{
	json_object *entry = json_object_new_object();
	uint64_t node = get_uint(event, "node");

	copy_line(entry, event, "event");
	copy_line(entry, event, "text");
	if (*get_string(event, "source"))
		copy_line(entry, event, "source");
	if (node && node <= STATION_DEVICES_MAX)
		put_uint(entry, "node", node);
	if (get_bool(event, "stop"))
		put_bool(entry, "stop", true);
	if (get(event, "code"))
		copy_emergency(entry, event);
	return entry;
}

void stream_take(struct stream *stream, json_object *part, int64_t sent_ns, int64_t now_ns,
		 struct queue *queue)
{
	json_object *events = get(part, "events");
	uint64_t start = get_uint(part, "start"), after = get_uint(part, "after");

	if (!start || after > INT64_MAX)
		return;
	if (start != stream->cursor.start)
		*stream = (struct stream){ .ring = stream->ring, .id = stream->id,
					   .cursor.start = start };
	if (!stream->clock.count)
		stream->turn_ns = INT64_MIN;
	station_clock_note(&stream->clock, MAX(get_time(part, "now_ns"), 0), sent_ns);

	for (size_t i = 0; i < MIN(list_len(events), PART_EVENTS_MAX); i++) {
		uint64_t seq = after + 1 + i;
		int64_t at_ns;

		if (seq <= stream->cursor.seq)
			continue;
		at_ns = time_of(stream, list_at(events, i), now_ns);
		if (seq - 1 > stream->cursor.seq)
			add(stream, entry_new("events-lost", "%llu earlier events are lost: the "
					      "station had no room to keep them",
					      (unsigned long long)(seq - 1 - stream->cursor.seq)),
			    seq - 1, at_ns, queue);
		add(stream, entry_of(list_at(events, i)), seq, at_ns, queue);
	}
}
