// SPDX-License-Identifier: GPL-2.0
#include "asks.h"

struct answer answer;

/* The supervisor is a fiber here, and keeps the lock while it waits. Nothing else runs then. */
static const char *run(struct errand errand)
{
	desk_leave(rig.desk, &errand);
	AWAIT(errand.done, 600000);
	answer = (struct answer){ errand.value, text("%s", errand.dcf ?: ""),
				  text("%s", errand.notes) };
	errand_free(&errand);
	assert_int_equal(!errand.result, !*errand.err.text);
	return text("%s", errand.err.text);
}

const char *ask_get(unsigned int node, const char *key)
{
	return run((struct errand){ .kind = ERRAND_GET, .node = node, .key = key });
}

const char *ask_set(unsigned int node, const char *key, const char *value)
{
	return run((struct errand){ .kind = ERRAND_SET, .node = node, .key = key, .text = value });
}

const char *ask_save(unsigned int node)
{
	return run((struct errand){ .kind = ERRAND_SAVE, .node = node });
}
