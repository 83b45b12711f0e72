/* SPDX-License-Identifier: GPL-2.0 */
/* XML from strangers, and the values in it. */
#ifndef ESI_XML_H
#define ESI_XML_H

#include <libxml/tree.h>

#include "esi.h"

/**
 * struct esi_xml - one document being read
 * @name: of its file
 * @pool: for what is kept
 * @notes: where remarks go
 * @error: the first thing that went wrong
 * @failed: @error is set. Reading may go on, with zero for every bad value
 * @malformed: it is libxml2 that has refused the document
 * @bare_hex: this device writes its indices in hex without saying so
 * @element: called as each element ends; true if its content may be dropped
 */
struct esi_xml {
	const char *name;
	struct pool *pool;
	struct esi_notes *notes;
	struct error *error;
	bool failed;
	bool malformed;
	bool bare_hex;
	bool (*element)(struct esi_xml *xml, const xmlNode *node);
};

int esi_xml_parse(struct esi_xml *xml, const void *data, size_t size);
/* For a document that was malformed: once more, without its declaration. */
int esi_xml_parse_as_text(struct esi_xml *xml, const void *data, size_t size);
void esi_xml_fail(struct esi_xml *xml, const xmlNode *node, const char *format, ...) __printf(3, 4);

/* All of these take NULL for a node or a text that is absent. */
bool esi_xml_is(const xmlNode *node, const char *name);
const xmlNode *esi_xml_child(const xmlNode *parent, const char *name);
const xmlNode *esi_xml_next(const xmlNode *node, const char *name);

#define for_each_child(node, parent, name)					\
	for (const xmlNode *(node) = esi_xml_child(parent, name); (node);	\
	     (node) = esi_xml_next(node, name))

/* These point into the tree, and are NULL for nothing but blanks. */
const char *esi_xml_text(const xmlNode *node);
const char *esi_xml_field(const xmlNode *parent, const char *name);
const char *esi_xml_attribute(const xmlNode *node, const char *name);

/* Printable copies. Of several Name children, the English one is taken. */
const char *esi_xml_string(struct esi_xml *xml, const char *text);
const char *esi_xml_name(struct esi_xml *xml, const xmlNode *parent);

bool esi_xml_flag(struct esi_xml *xml, const xmlNode *node, const char *attribute);

/* Decimal; hex after #x or 0x, with a letter in it, or if @hex. */
bool esi_scan_number(const char *text, bool hex, uint32_t max, uint32_t *value);

/* Pairs of hex digits, with any blanks. Returns how many bytes, or 0 for anything else. */
size_t esi_scan_bytes(struct pool *pool, const char *text, const uint8_t **bytes);

/* An absent number is 0; a bad one is an error that names it. */
uint32_t esi_xml_number(struct esi_xml *xml, const xmlNode *node, uint32_t max);
uint32_t esi_xml_number_attribute(struct esi_xml *xml, const xmlNode *node, const char *name,
				  uint32_t max);

/* The Index or Exclude in @node, in hex if @bare_hex. */
uint16_t esi_xml_index(struct esi_xml *xml, const xmlNode *node);

#endif
