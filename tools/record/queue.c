// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "queue.h"
#include "util/array.h"

void queue_add(struct queue *queue, json_object *entry, int64_t turn_ns)
{
	struct queued *place = array_push(NULL, queue->all, queue->count);

	for (; place > queue->all && place[-1].turn_ns <= turn_ns; place--)
		*place = place[-1];
	*place = (struct queued){ turn_ns, entry };
}

int64_t queue_next_ns(const struct queue *queue)
{
	return queue->count ? queue->all[queue->count - 1].turn_ns : INT64_MAX;
}

json_object *queue_take(struct queue *queue, int64_t until_ns)
{
	return queue->count && queue_next_ns(queue) <= until_ns ? queue->all[--queue->count].entry :
								  NULL;
}

void queue_free(struct queue *queue)
{
	while (queue->count)
		json_object_put(queue_take(queue, INT64_MAX));
	free(queue->all);
	queue->all = NULL;
}
