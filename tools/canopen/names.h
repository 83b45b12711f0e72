/* SPDX-License-Identifier: GPL-2.0 */
/* Nodes, PDOs, objects and types as users write them. */
#ifndef CANOPEN_NAMES_H
#define CANOPEN_NAMES_H

#include "cia301.h"
#include "util/format.h"
#include "value.h"

/* A mode of operation: its name, or a vendor's number */
struct text drive_mode_text(int mode);

/* A timeout or an interval */
int parse_duration(const char *what, const char *text, uint64_t *ns, struct error *err);
int parse_node(const char *text, unsigned int *node, struct error *err);
/* These two read the first @len characters: NODE:tpdoN, and INDEX[:SUB]. */
int parse_pdo(const char *text, size_t len, struct pdo_ref *ref, struct error *err);
int parse_object(const char *text, size_t len, uint16_t *index, uint8_t *sub, struct error *err);
int parse_type(const char *text, const struct data_type **type, struct error *err);

#endif
