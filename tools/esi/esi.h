/* SPDX-License-Identifier: GPL-2.0 */
/*
 * EtherCAT Slave Information files, and the choice of process data from them.
 *
 * A function that can fail returns NULL and fills its &struct error. Text is
 * UTF-8 without control characters, and never NULL. Running out of memory ends
 * the program.
 */
#ifndef ESI_H
#define ESI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "profile/mapping.h"
#include "profile/types.h"
#include "util/error.h"

#define ESI_FILE_MAX		(256 << 20)	/* bytes, with the files that it refers to */
#define ESI_DEPTH_MAX		64		/* nested elements */
#define ESI_AXES_MAX		8
#define ESI_SIZE_MAX		4096		/* bytes, for &esi_request.size */

/* The mode that takes the vendor's assignment. No profile defines it. */
#define ESI_MODE_DEFAULT	"default"

struct pool;
struct esi_profile;
struct esi_element;

/* Things that the user should know, a sentence each. */
struct esi_notes {
	const char **lines;
	size_t count;
};

enum esi_role {
	ESI_ESSENTIAL,
	ESI_AUXILIARY,
	ESI_OPTIONAL,
	ESI_OTHER,
};

/* What a module's index moves with */
enum esi_moves {
	ESI_BY_SLOT	= 1,
	ESI_BY_GROUP	= 2,
};

/* @moves is a set of &enum esi_moves. */
struct esi_index {
	uint16_t base;
	uint8_t moves;
};

/**
 * struct esi_entry - an object in a PDO, or one that may be put there
 * @index: of the object
 * @moves: as in &struct esi_index
 * @subindex: as in the file, even where the vendor got it wrong
 * @bits: its size, which is right where @type disagrees
 * @type: an &enum type_code. Bit strings of up to 64 bits count as unsigned
 * @module: 0 if the device itself has it, else 1 + its place in &esi_device.modules
 * @role: in a choice, what the profile makes of it
 * @name: may be empty
 * @is_idn: @index is a Sercos parameter's number
 */
struct esi_entry {
	uint16_t index;
	uint8_t moves;
	uint8_t subindex;
	uint16_t bits;
	uint16_t type;
	unsigned int module;
	enum esi_role role;
	const char *name;
	bool is_idn;
};

static inline bool esi_is_padding(const struct esi_entry *entry)
{
	return entry->is_idn ? !entry->index :
			       is_padding(entry->index, entry->subindex, entry->name);
}

/**
 * struct esi_pdo - a process data object
 * @dir: its direction
 * @index: that of its mapping object
 * @moves: as in &struct esi_index
 * @name: may be empty
 * @fixed: its entries cannot change. Nor can any without &esi_device.pdo_config
 * @mandatory: every assignment has it, if its module is chosen
 * @assigned: it is in the default assignment; of modules, only the default ones count
 * @has_sm: the file names its sync manager: it is assigned if its module is chosen
 * @sm: that sync manager, else the device's first for @dir
 * @module: as in &struct esi_entry. Modules of one slot may use the same @index
 * @excludes: PDOs that cannot be assigned with it; the other may not say so
 * @exclude_count: how many
 * @max_entries: the most that it can take, padding included
 * @entries: what it has
 * @entry_count: how many
 * @bits: their sum
 */
struct esi_pdo {
	enum pdo_dir dir;
	uint16_t index;
	uint8_t moves;
	const char *name;
	bool fixed;
	bool mandatory;
	bool assigned;
	bool has_sm;
	uint8_t sm;
	unsigned int module;
	struct esi_index *excludes;
	size_t exclude_count;
	unsigned int max_entries;
	struct esi_entry *entries;
	size_t entry_count;
	unsigned int bits;
};

enum esi_transition {
	ESI_INIT_TO_PREOP	= 1,
	ESI_PREOP_TO_SAFEOP	= 2,
	ESI_OTHER_TRANSITION	= 4,
};

/**
 * struct esi_init - a write that the vendor asks for at start-up
 * @index: the object, or with @is_idn the Sercos parameter
 * @subindex: its subindex
 * @module: as in &struct esi_entry
 * @transitions: a set of &enum esi_transition
 * @complete: by complete access, from @subindex on
 * @is_idn: by SoE
 * @data: in the order of the wire
 * @size: its bytes; 0 if the file gives none that can be read
 * @comment: never empty
 */
struct esi_init {
	uint16_t index;
	uint8_t subindex;
	unsigned int module;
	unsigned int transitions;
	bool complete;
	bool is_idn;
	const uint8_t *data;
	size_t size;
	const char *comment;
};

/**
 * struct esi_clock - distributed clocks, for one cycle time
 * @name: of the file's operation mode
 * @assign_activate: the word for registers 0x980 and 0x981; 0 if they are not used
 * @sync0_ns: the period of SYNC0
 * @shift_ns: its shift
 * @sync1_ns: for register 0x9a4, the time from a SYNC0 to the SYNC1 that follows it
 */
struct esi_clock {
	const char *name;
	uint16_t assign_activate;
	uint32_t sync0_ns;
	int32_t shift_ns;
	uint32_t sync1_ns;
};

/**
 * struct esi_module - a module in one slot that may take it
 * @ident: its number in the file
 * @name: its type
 * @slot: from 0. The modules of a slot are adjacent
 * @index_shift: what the slot has added to the indices of its objects
 * @is_default: the slot has it unless told otherwise
 */
struct esi_module {
	uint32_t ident;
	const char *name;
	unsigned int slot;
	unsigned int index_shift;
	bool is_default;
};

/**
 * struct esi_device - one revision of one product
 * @vendor_id: its identity
 * @product_code: likewise
 * @revision: likewise
 * @name: its type
 * @fault: why its description cannot be used, or NULL
 * @coe: it has a CANopen mailbox
 * @pdo_assign: the master may choose which PDOs are assigned
 * @pdo_config: the master may change the PDOs that are not fixed
 * @has_slots: it takes modules
 * @own_pdos: how many PDOs it has without them
 * @default_bits: the size of its own assigned PDOs, without those of modules
 * @element: private. The members below are filled by esi_resolve() and esi_pick()
 * @max_assigned: the most PDOs in a list, 255 if the file is silent
 * @max_bytes: the largest list that its sync manager takes, 0 if the file is silent
 * @pads: the vendor pads lists to keep objects at even offsets
 * @wants_module_list: the master must write the chosen modules to 0xf030
 * @profiles: the device profiles that it declares, such as 402
 * @profile_count: how many
 * @modules: every module that a slot may take
 * @module_count: how many
 * @pdos: its own, then those of @modules with the slots' increments applied
 * @pdo_count: how many
 * @objects: what may be mapped, sorted by index and subindex; once for each
 *	module that has it
 * @object_count: how many
 * @inits: the vendor's start-up writes
 * @init_count: how many
 * @notes: what is odd about its description
 */
struct esi_device {
	uint32_t vendor_id;
	uint32_t product_code;
	uint32_t revision;
	const char *name;
	const char *fault;
	bool coe;
	bool pdo_assign;
	bool pdo_config;
	bool has_slots;
	unsigned int own_pdos[PDO_DIRS];
	unsigned int default_bits[PDO_DIRS];
	struct esi_element *element;

	unsigned int max_assigned[PDO_DIRS];
	unsigned int max_bytes[PDO_DIRS];
	bool pads;
	bool wants_module_list;
	uint32_t *profiles;
	size_t profile_count;
	struct esi_module *modules;
	size_t module_count;
	struct esi_pdo *pdos;
	size_t pdo_count;
	struct esi_entry *objects[PDO_DIRS];
	size_t object_count[PDO_DIRS];
	struct esi_init *inits;
	size_t init_count;
	struct esi_notes notes;
};

/**
 * struct esi_file - what a file describes; it owns all that it points to
 * @name: as given to esi_read() or esi_parse()
 * @devices: in document order
 * @device_count: at least one has no fault
 * @notes: such as a guessed encoding; each names the file
 * @modules: private
 * @module_count: private
 * @pool: private
 */
struct esi_file {
	const char *name;
	struct esi_device *devices;
	size_t device_count;
	struct esi_notes notes;
	struct esi_element **modules;
	size_t module_count;
	struct pool *pool;
};

/* Errors read "FILE:LINE: cause". Only esi_parse() follows no InfoReference. */
struct esi_file *esi_read(const char *path, struct error *error);
struct esi_file *esi_parse(const char *name, const void *data, size_t size,
			   struct error *error);
struct esi_file *esi_parse_file(const char *path, const void *data, size_t size,
				struct error *error);
void esi_free(struct esi_file *file);

/* Fill in the PDOs, objects and modules of devices[@i]. It may be called again. */
const struct esi_device *esi_resolve(struct esi_file *file, size_t i, struct error *error);

struct esi_selector {
	bool by_product;
	bool by_revision;
	uint32_t product_code;
	uint32_t revision;
};

bool esi_selects(const struct esi_selector *selector, const struct esi_device *device);

/* Cut ":PRODUCT[:REVISION]" off @path, if it is there, and put it in @selector. */
void esi_split_selector(char *path, struct esi_selector *selector);

/* The one device selected, resolved. With none or several, the error lists the choices. */
const struct esi_device *esi_pick(struct esi_file *file, const struct esi_selector *selector,
				  struct error *error);

/* A NULL @path gives the built-in profile for CiA 402. */
struct esi_profile *esi_profile_read(const char *path, struct error *error);
struct esi_profile *esi_profile_parse(const char *name, const void *data, size_t size,
				      struct error *error);
void esi_profile_free(struct esi_profile *profile);

/* If not, the error lists the modes. */
int esi_check_mode(const struct esi_profile *profile, const char *mode,
		   struct error *error);

/**
 * struct esi_request - what to choose
 * @profile: what the modes need
 * @mode: one of its modes, or ESI_MODE_DEFAULT
 * @size: the most bytes in each list, and what a remapped one is padded to; 0 for any
 * @cycle_ns: the EtherCAT master's cycle time; 0 to leave out all that depends on it
 */
struct esi_request {
	const struct esi_profile *profile;
	const char *mode;
	unsigned int size;
	uint32_t cycle_ns;
};

/**
 * struct esi_list - the PDOs to assign in one direction
 * @remapped: the entries of some were chosen here, not by the vendor
 * @bits: the size of all
 * @pdos: in the order of the process data
 * @pdo_count: how many
 * @reasons: why these
 */
struct esi_list {
	bool remapped;
	unsigned int bits;
	struct esi_pdo *pdos;
	size_t pdo_count;
	struct esi_notes reasons;
};

/* An SDO download of 1, 2 or 4 bytes. */
struct esi_write {
	uint16_t index;
	uint8_t subindex;
	uint8_t bytes;
	uint32_t value;
	const char *purpose;
};

/* An object of the rx list in which zero stops the drive. @value is 0 if none is known. */
struct esi_start {
	const struct esi_entry *entry;
	uint32_t value;
};

/**
 * struct esi_choice - process data for a mode; free it before the device's file
 * @device: whose it is
 * @mode: the mode's name
 * @lists: by &enum pdo_dir
 * @axis_count: the axes that the lists serve; 0 for ESI_MODE_DEFAULT
 * @modules: those chosen, by rising slot
 * @module_count: how many
 * @writes: what sets the device up, in order: modules, lists, mode, period
 * @write_count: how many
 * @inits: the vendor's writes that go with those, each for one of the first two transitions
 * @init_count: how many
 * @cycle_ns: as in the request
 * @clock: for that
 * @starts: what to send from the first cycle on
 * @start_count: how many
 * @untyped: a warning of the entries whose sign is not known, or NULL
 * @caveats: what the user of any export has to see to
 * @notes: what else the user should know, the device's notes included
 * @pool: private
 */
struct esi_choice {
	const struct esi_device *device;
	const char *mode;
	struct esi_list lists[PDO_DIRS];
	unsigned int axis_count;
	struct esi_module *modules;
	size_t module_count;
	struct esi_write *writes;
	size_t write_count;
	struct esi_init *inits;
	size_t init_count;
	uint32_t cycle_ns;
	struct esi_clock clock;
	struct esi_start *starts;
	size_t start_count;
	const char *untyped;
	struct esi_notes caveats;
	struct esi_notes notes;
	struct pool *pool;
};

/* The error reads like "mode csp is not supported by NAME: rx lacks 0x607a". */
struct esi_choice *esi_choose(const struct esi_device *device, const struct esi_request *request,
			      struct error *error);
void esi_choice_free(struct esi_choice *choice);

/* From "essential" to "other" */
const char *esi_role_name(enum esi_role role);

#endif
