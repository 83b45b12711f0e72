/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGCTL_CMD_CAN_VALUES_H
#define RINGCTL_CMD_CAN_VALUES_H

#include "canopen/client/pdo_table.h"
#include "canopen/value.h"
#include "ringctl/output.h"

void put_escaped(struct json_object *obj, const char *key, const void *data, size_t size);
/* "value" and "data". Without a @type, up to eight bytes count as unsigned. */
void put_value(struct json_object *obj, const struct data_type *type, const uint8_t *data,
	       size_t size);
/* "index", "subindex" and "name". Returns the object's type if @eds, which may be NULL, has it. */
const struct data_type *put_object_name(struct json_object *obj, const struct eds *eds,
					uint16_t index, uint8_t sub);
/* "values": the mapped objects, with what @frame has for them unless it is NULL */
void put_mapped(struct json_object *obj, const char *key, const struct mapping *mapping,
		const struct eds *eds, const struct can_frame *frame);
void put_pdo_ref(struct json_object *obj, struct pdo_ref ref);
void put_cob_id(struct json_object *obj, canid_t id);
/* "cob_id", "producer" and "consumers" */
void put_link(struct json_object *obj, const struct pdo_table *table,
	      const struct pdo *producer);

struct text cob_id_text(struct json_object *obj);
struct text pdo_ref_text(struct json_object *obj, char letter);
void print_object(struct json_object *obj);
void print_value(struct json_object *obj);
void print_link(struct json_object *link);

#endif
