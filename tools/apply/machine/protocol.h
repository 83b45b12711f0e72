/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a master and a managed station say of files. Each request names a set by its "digest", and
 * may be repeated. Each reply is the board's whole state, so a master that has lost a reply or
 * the connection only has to ask for that.
 *
 *	none --put--> offered --check--> checked --try--> on trial --keep--> kept
 *
 * Before the last step, drop takes it back to none. So does a refusal, a restart of the station,
 * and hearing nothing of that set for the "lease_ms" of its last request.
 */
#ifndef APPLY_MACHINE_PROTOCOL_H
#define APPLY_MACHINE_PROTOCOL_H

#include "util/document.h"
#include "util/error.h"

#define FILES_STATE	"files-state"
/* The bytes from "offset" on, of "size" in all */
#define FILES_PUT	"files-put"
#define FILES_CHECK	"files-check"
#define FILES_TRY	"files-try"
#define FILES_KEEP	"files-keep"
#define FILES_DROP	"files-drop"

enum sources_state {
	SOURCES_STARTING,
	SOURCES_RUNNING,
	SOURCES_FAILED,
};

/**
 * struct files_state - of a board; a set is a digest, or 0 for none
 * @kept: the set that it boots with
 * @trial: the one that it runs for now
 * @offer: the one that it is being sent
 * @received: so many bytes of that
 * @checked: it is whole, fits the board, and is on its disk
 * @refused: the last that failed, until another is sent
 * @refusal: why; a line for each fault
 * @sources: with @trial, or else with @kept
 * @failure: why those have failed
 */
struct files_state {
	uint64_t kept;
	uint64_t trial;
	uint64_t offer;
	uint64_t received;
	bool checked;
	uint64_t refused;
	struct error refusal;
	enum sources_state sources;
	struct error failure;
};

void files_state_put(json_object *reply, const struct files_state *state);
void files_state_get(json_object *reply, struct files_state *state);

#endif
