// SPDX-License-Identifier: GPL-2.0
#include "protocol.h"

void files_state_put(json_object *reply, const struct files_state *state)
{
	put_uint(reply, "kept", state->kept);
	put_uint(reply, "trial", state->trial);
	put_uint(reply, "offer", state->offer);
	put_uint(reply, "received", state->received);
	put_bool(reply, "checked", state->checked);
	put_uint(reply, "refused", state->refused);
	put_uint(reply, "sources", state->sources);
	if (state->refused)
		put_string(reply, "refusal", state->refusal.text);
	if (state->sources == SOURCES_FAILED)
		put_string(reply, "failure", state->failure.text);
}

void files_state_get(json_object *reply, struct files_state *state)
{
	uint64_t sources = get_uint(reply, "sources");

	state->kept = get_uint(reply, "kept");
	state->trial = get_uint(reply, "trial");
	state->offer = get_uint(reply, "offer");
	state->received = get_uint(reply, "received");
	state->checked = get_bool(reply, "checked");
	state->refused = get_uint(reply, "refused");
	state->sources = sources < SOURCES_FAILED ? sources : SOURCES_FAILED;
	error_set(&state->refusal, "%s", get_string(reply, "refusal"));
	error_set(&state->failure, "%s", get_string(reply, "failure"));
}
