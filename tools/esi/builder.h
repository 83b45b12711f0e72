/* SPDX-License-Identifier: GPL-2.0 */
/* A list in the making. */
#ifndef ESI_BUILDER_H
#define ESI_BUILDER_H

#include "element.h"
#include "profile.h"

/**
 * struct esi_task - what to choose
 * @device: for which device
 * @profile: by which profile
 * @mode: which of its modes; NULL for the vendor's assignment
 * @size: as in &struct esi_request
 * @shifts: what each of the device's axes adds to the profile's indices
 * @shift_count: how many axes it has
 * @first_axis: the first to serve
 * @end_axis: one past the last
 * @present: for each &esi_entry.module, whether it is in its slot
 * @declares_profile: the device says that it follows @profile
 * @declares_other: it names only others
 * @effort: how many more steps the choice may take; it is void once this is negative
 */
struct esi_task {
	const struct esi_device *device;
	const struct esi_profile *profile;
	const struct esi_mode *mode;
	unsigned int size;
	unsigned int shifts[ESI_AXES_MAX];
	unsigned int shift_count;
	unsigned int first_axis;
	unsigned int end_axis;
	bool *present;
	bool declares_profile;
	bool declares_other;
	long long effort;
};

/**
 * struct esi_builder - the state of one direction
 * @task: what it is for
 * @pool: for all that is made here
 * @dir: the direction
 * @wants: the mode's objects for it
 * @want_count: how many
 * @pdos: copies of the PDOs at hand, where @assigned means that the list has it
 * @pdo_count: how many
 * @assigned: how many the list has
 * @bits: their size
 * @max_bits: what the user and the device allow
 * @remapped: as in &struct esi_list
 * @reasons: likewise
 * @obstacle: why there is no list
 */
struct esi_builder {
	struct esi_task *task;
	struct pool *pool;
	enum pdo_dir dir;
	const struct esi_want *wants;
	size_t want_count;
	struct esi_pdo *pdos;
	size_t pdo_count;
	unsigned int assigned;
	unsigned int bits;
	unsigned int max_bits;
	bool remapped;
	struct esi_notes reasons;
	const char *obstacle;
};

#define for_each_pdo(pdo, builder) \
	for (struct esi_pdo *(pdo) = (builder)->pdos; \
	     (pdo) < (builder)->pdos + (builder)->pdo_count; (pdo)++)

#define for_each_axis(axis, task) \
	for (unsigned int (axis) = (task)->first_axis; (axis) < (task)->end_axis; (axis)++)

#define for_each_want(want, builder)					\
	for (const struct esi_want *(want) = (builder)->wants;		\
	     (want) && (want) < (builder)->wants + (builder)->want_count; (want)++)

enum esi_match {
	ESI_MATCH_NONE,
	ESI_MATCH_LOOSE,	/* the object, with a wrong subindex or size */
	ESI_MATCH_EXACT,
};

/* match.c: @object and @want are the profile's, to be found on @axis. */
uint32_t esi_axis_index(const struct esi_task *task, const struct esi_object *object,
			unsigned int axis);
enum esi_match esi_match(const struct esi_task *task, const struct esi_object *object,
			 unsigned int axis, const struct esi_entry *entry);
bool esi_maps(struct esi_task *task, const struct esi_pdo *pdo, const struct esi_object *object,
	      unsigned int axis);
bool esi_meets(struct esi_task *task, const struct esi_pdo *pdo, const struct esi_want *want,
	       unsigned int axis);
bool esi_find_mappable(struct esi_task *task, enum pdo_dir dir, const struct esi_want *want,
		       unsigned int axis, struct esi_entry *entry);
const char *esi_address(struct pool *pool, unsigned int index, unsigned int subindex);

/* builder.c: a builder starts with the PDOs that cannot be left out. */
void esi_builder_start(struct esi_builder *builder, struct esi_task *task, enum pdo_dir dir,
		       struct pool *pool);
void esi_builder_set(struct esi_builder *builder, struct esi_pdo *pdo, bool assigned);
bool esi_exclusive(struct esi_task *task, const struct esi_pdo *a, const struct esi_pdo *b);
bool esi_builder_admits(struct esi_builder *builder, const struct esi_pdo *pdo);
bool esi_builder_meets(struct esi_builder *builder, const struct esi_want *want, unsigned int axis);

/* Add @want to a list in words, which starts as NULL. */
const char *esi_builder_name(struct esi_builder *builder, const char *list,
			     const struct esi_want *want, unsigned int axis);
const char *esi_builder_essentials(struct esi_builder *builder, unsigned int axis);
const char *esi_builder_limit(struct esi_builder *builder);

/* Each completes a builder, or fails. Only esi_remap() may name no obstacle. */
bool esi_remap(struct esi_builder *builder);
bool esi_assign(struct esi_builder *builder);

/* drive.c: what CiA 402 says beyond a profile's lists. Each takes a choice with its lists. */
bool esi_is_drive(const struct esi_choice *choice);
void esi_find_types(struct esi_task *task, struct esi_choice *choice);
void esi_check_drive(struct esi_task *task, struct esi_choice *choice);
/* From the dictionary, for that axis or else the first; NULL if it has neither. */
const struct esi_element_object *esi_drive_object(const struct esi_device *device, uint16_t base,
						  unsigned int shift);

/* writes.c */
void esi_plan_writes(const struct esi_task *task, struct esi_choice *choice);
bool esi_init_selects(const struct esi_task *task, const struct esi_init *init, unsigned int axis);

#endif
