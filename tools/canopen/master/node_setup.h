/* SPDX-License-Identifier: GPL-2.0 */
/* One node: its file, the user's wishes, and the plan of what it is to have. */
#ifndef CANOPEN_MASTER_NODE_SETUP_H
#define CANOPEN_MASTER_NODE_SETUP_H

#include "canopen/client/link.h"
#include "canopen/file/dictionary.h"
#include "profile/rest.h"

#define MODE_ALTERNATIVES	8
/* At most a set point, a speed, the mode and the homing method of each axis */
#define UNMAPPED_MAX		(4 * DRIVE_AXES_MAX)

/*
 * One of these mapping entries, preferably the first. An entry with no bits has any size. One
 * that is a sensor's is only for a master that exchanges PDOs, on a bus that has room for it.
 */
struct mode_need {
	bool essential;
	bool of_sensor;
	size_t count;
	uint32_t any[MODE_ALTERNATIVES];
};

/**
 * struct drive_mode - a mode of operation, as a profile has it
 * @name: for messages
 * @device_profile: the nodes that it is for
 * @select: the object that picks it, as a mapping entry; or 0
 * @value: for that
 * @need_count: of @needs
 * @needs: by enum pdo_dir; the essential ones first
 */
struct drive_mode {
	const char *name;
	unsigned int device_profile;
	uint32_t select;
	uint32_t value;
	size_t need_count[PDO_DIRS];
	struct mode_need *needs[PDO_DIRS];
};

/* A link that the master keeps, and the identifier that it has been given */
struct kept_link {
	const struct link_request *request;
	canid_t id;
};

/**
 * struct setup_wishes - what is meant for all nodes; 0 leaves each to the files
 * @sync_ns: the SYNC period
 * @mode: for the nodes of its profile that have none of their own
 * @lean: the bus has no room for the drives' switches and latches
 * @heartbeat_ms: each node's
 * @master_id: a master with this node ID will stay. It must see each node's state, and
 *	sends a heartbeat that they can watch.
 * @follows_sync: that master leaves SYNC to another producer
 * @exchanges: it sends the RPDOs, and must know what the TPDOs carry
 * @link_count: of @links
 * @links: between the nodes
 */
struct setup_wishes {
	uint64_t sync_ns;
	const struct drive_mode *mode;
	bool lean;
	unsigned int heartbeat_ms;
	unsigned int master_id;
	bool follows_sync;
	bool exchanges;
	size_t link_count;
	struct kept_link *links;
};

#define DEFAULT_HEARTBEAT_MS	100
/* So many periods without a word, and a node or the master counts as gone. */
#define HEARTBEATS_MISSED	3

/**
 * struct setup_value - what an object is to have
 * @index: the object
 * @sub: its subindex
 * @size: of @number, in bytes; 0 for the text that the file has
 * @number: the value
 * @what: its purpose, in words
 * @required: the node is not run without it
 * @of_file: it is a DCF's, and the master has no use for it itself
 */
struct setup_value {
	uint16_t index;
	uint8_t sub;
	uint8_t size;
	uint64_t number;
	const char *what;
	bool required;
	bool of_file;
};

/**
 * struct node_plan - what a node is to have
 * @profile: of the device, such as 402
 * @axes: a bit for each that it has
 * @mode: that they are to show, by axis; or 0
 * @pdos: those that it has, as they are to be; what is not known stays as it is
 * @packed: they were picked for a mode
 * @unmapped_count: of @unmapped
 * @unmapped: by enum pdo_dir, the signals that go by SDO, as mapping entries
 * @value_count: of @values
 * @values: its other objects to set, in order
 * @guarded: it tells its state only when asked
 * @watch_ms: the period of its heartbeat or guarding; 0 for neither
 * @refresh_ms: an event-driven RPDO is sent at least this often
 * @emcy_id: the identifier of its emergencies
 * @watchdog: the value that arms it; zero disarms it. Without one, it has no size.
 * @notes: lines for the user
 */
struct node_plan {
	unsigned int profile;
	unsigned int axes;
	int8_t mode[DRIVE_AXES_MAX];
	struct pdo_table pdos;
	bool packed;
	size_t unmapped_count[PDO_DIRS];
	uint32_t unmapped[PDO_DIRS][UNMAPPED_MAX];
	size_t value_count;
	struct setup_value *values;
	bool guarded;
	unsigned int watch_ms;
	unsigned int refresh_ms;
	canid_t emcy_id;
	struct setup_value watchdog;
	char notes[2048];
};

/* An offset is what an axis adds to the indexes of the first. */
static inline unsigned int plan_axis_from(const struct node_plan *plan, unsigned int offset)
{
	unsigned int left = plan->axes >> offset / DRIVE_AXIS_STEP;

	return left ? offset + __builtin_ctz(left) * DRIVE_AXIS_STEP : UINT16_MAX;
}

#define plan_for_each_axis(plan, offset)						\
	for (unsigned int (offset) = plan_axis_from(plan, 0); (offset) != UINT16_MAX;	\
	     (offset) = plan_axis_from(plan, (offset) + DRIVE_AXIS_STEP))

/* What the user has an output rest at: @value, or with @keep the last one written */
struct safe_value {
	const struct object *object;
	uint64_t value;
	bool keep;
};

/**
 * struct node_setup - one node
 * @id: its node ID
 * @eds: its file
 * @dict: the file's objects
 * @mode: that it is to have if it is of that profile, or NULL
 * @saved_from: the other node whose identifiers the file has, or 0
 * @unguarded: it is run even without a watchdog
 * @any_identity: it is run even if it is not the file's device
 * @every: its PDOs are exchanged at every so many SYNCs; 0 leaves that to its file
 * @turn: at those whose number leaves this remainder
 * @safe_count: of @safes
 * @safes: for its outputs
 * @plan: from the file alone, until the node has been asked
 */
struct node_setup {
	unsigned int id;
	struct eds *eds;
	struct dictionary dict;
	const struct drive_mode *mode;
	unsigned int saved_from;
	bool unguarded;
	bool any_identity;
	unsigned int every;
	unsigned int turn;
	size_t safe_count;
	struct safe_value *safes;
	struct node_plan plan;
};

static inline uint64_t node_period_ns(const struct node_setup *node,
				      const struct setup_wishes *wishes)
{
	return wishes->sync_ns * (node->every ?: 1);
}

/* Start with zeros. @word is [NODE:]FILE. Free the node even if this fails. */
int node_setup_read(struct node_setup *node, const char *word, struct error *err);
void node_setup_free(struct node_setup *node);
void node_plan_free(struct node_plan *plan);

/* By its name in any case, or as INDEX[:SUB], from the first @len bytes of @text */
int node_setup_find(const struct node_setup *node, const char *text, int len,
		    struct object **object, struct error *err);
/* @text is OBJECT=VALUE. */
int node_setup_add_safe(struct node_setup *node, const char *text, struct error *err);

/* How a mapped command rests, and with REST_SAFE at which value */
enum rest_kind node_setup_rest(const struct node_setup *node, unsigned int profile, uint32_t entry,
			       uint64_t *safe);

/* A control word, a set point or an output */
bool node_setup_is_command(const struct node_setup *node, const struct node_plan *plan,
			   const struct object *object);
/* Whether a DCF, or a user since, gives the object a value of its own */
bool node_setup_states(const struct node_setup *node, uint16_t index, uint8_t sub);
/* The name of a mapped object, or "" */
const char *node_setup_name(const struct node_setup *node, uint32_t entry);

/* Warn of the notes that an @earlier plan did not have. */
void node_plan_tell(const struct node_plan *plan, const struct node_plan *earlier,
		    struct error *err);
struct setup_value *node_plan_value(const struct node_plan *plan, uint16_t index, uint8_t sub);
/* Whether a PDO of that direction is on, and maps the object */
bool node_plan_maps(const struct node_plan *plan, enum pdo_dir dir, uint16_t index, uint8_t sub);

#endif
