// SPDX-License-Identifier: GPL-2.0
/*
 * libxml2 builds the tree, but each device is dropped from it once it is read.
 * No DTD is loaded and none may declare anything, so there are no entities to
 * fetch or to expand.
 */
#include <ctype.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "notes.h"
#include "text.h"
#include "xml.h"

/* libxml2's time grows with the square of these. */
#define ATTRIBUTES_MAX	256
#define NAMES_MAX	20000
/* Beyond this, libxml2 refuses some texts and not others. */
#define TEXT_MAX	10000000

#define BLANKS		" \t\r\n"
#define LCID_ENGLISH	"1033"

static void fail_at(struct esi_xml *xml, long line, const char *cause)
{
	if (!xml->failed)
		error_set(xml->error, "%s:%ld: %s", xml->name, line,
			  esi_printable(xml->pool, cause));
	xml->failed = true;
}

void esi_xml_fail(struct esi_xml *xml, const xmlNode *node, const char *format, ...)
{
	char cause[512];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	if (!xml->failed)
		fail_at(xml, xmlGetLineNo(node), cause);
}

static void refuse(xmlParserCtxt *parser, const char *cause)
{
	fail_at(parser->_private, xmlSAX2GetLineNumber(parser), cause);
	xmlStopParser(parser);
}

/* Its argument became const in libxml2 2.12. */
static void on_error(void *context, const xmlError *error)
{
	struct esi_xml *xml = ((xmlParserCtxt *)context)->_private;

	if (error->level != XML_ERR_FATAL && error->code != XML_ERR_NO_MEMORY &&
	    error->code != XML_WAR_UNDECLARED_ENTITY)
		return;
	xml->malformed |= !xml->failed;
	fail_at(xml, error->line, error->message ?: "malformed XML");
}

static void on_doctype(void *context, const xmlChar *name, const xmlChar *public_id,
		       const xmlChar *system_id)
{
	xmlParserCtxt *parser = context;

	if (*parser->input->cur == '[')
		refuse(parser, "a DOCTYPE that declares entities or anything else is not accepted");
	else
		xmlSAX2InternalSubset(parser, name, public_id, system_id);
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
		     int namespace_count, const xmlChar **namespaces, int attribute_count,
		     int defaulted_count, const xmlChar **attributes)
{
	xmlParserCtxt *parser = context;
	struct esi_xml *xml = parser->_private;

	if (parser->nodeNr >= ESI_DEPTH_MAX)
		refuse(parser, pool_format(xml->pool, "elements are nested more than %d deep",
					   ESI_DEPTH_MAX));
	else if (xmlDictSize(parser->dict) > NAMES_MAX || parser->nsNr > 2 * ATTRIBUTES_MAX)
		refuse(parser, "too many different names for an ESI file");
	else
		xmlSAX2StartElementNs(parser, name, prefix, uri, namespace_count, namespaces,
				      attribute_count, defaulted_count, attributes);
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
	xmlParserCtxt *parser = context;
	struct esi_xml *xml = parser->_private;
	xmlNode *node = parser->node;

	xmlSAX2EndElementNs(parser, name, prefix, uri);
	if (strnlen(esi_xml_text(node) ?: "", TEXT_MAX + 1) > TEXT_MAX)
		refuse(parser, "a text is longer than the limit of 10 MB");
	if (!xml->failed && xml->element(xml, node)) {
		xmlFreeNodeList(node->children);
		node->children = NULL;
		node->last = NULL;
	}
	if (xml->failed)
		xmlStopParser(parser);
}

/* The parser has paid for an element's attributes by the time that it reports them. */
static void check_attributes(struct esi_xml *xml, const char *data, size_t size)
{
	unsigned int count = 0;
	char last = 0;

	for (const char *at = data; at < data + size && !xml->failed; at++) {
		if (*at == '<')
			count = 0;
		else if (last == '=' && (*at == '"' || *at == '\'') && ++count > ATTRIBUTES_MAX)
			fail_at(xml, text_line_at(data, at - data), "too many attributes");
		if ((uint8_t)*at > ' ')
			last = *at;
	}
}

/* libxml2 does not survive every allocation that fails, so it sees none. */
static void *allocate(size_t size)
{
	return checked(malloc(size ?: 1));
}

static void *reallocate(void *old, size_t size)
{
	return checked(realloc(old, size ?: 1));
}

static char *duplicate(const char *text)
{
	return checked(strdup(text));
}

/* What it cannot decode also ends the document, which is told with its line. */
static void say_nothing(void *context __maybe_unused, const char *format __maybe_unused, ...)
{
}

static void parse_bytes(struct esi_xml *xml, const char *data, size_t size)
{
	xmlParserCtxt *parser = checked(xmlCreateMemoryParserCtxt(data, (int)size));

	xmlCtxtUseOptions(parser, XML_PARSE_NONET | XML_PARSE_NOCDATA | XML_PARSE_NODICT |
			  XML_PARSE_BIG_LINES | XML_PARSE_COMPACT);
	parser->_private = xml;
	parser->sax->serror = (xmlStructuredErrorFunc)on_error;
	parser->sax->internalSubset = on_doctype;
	parser->sax->externalSubset = NULL;
	parser->sax->comment = NULL;
	parser->sax->processingInstruction = NULL;
	parser->sax->startElementNs = on_start;
	parser->sax->endElementNs = on_end;
	if (xmlParseDocument(parser) && !xml->failed) {
		xml->malformed = true;
		refuse(parser, "malformed XML");
	}
	xmlFreeDoc(parser->myDoc);
	xmlFreeParserCtxt(parser);
}

int esi_xml_parse(struct esi_xml *xml, const void *data, size_t size)
{
	xmlMemSetup(free, allocate, reallocate, duplicate);
	xmlSetGenericErrorFunc(NULL, say_nothing);
	if (!size)
		fail_at(xml, 1, "the file is empty");
	check_attributes(xml, data, size);
	if (!xml->failed)
		parse_bytes(xml, data, size);
	return xml->failed ? -1 : 0;
}

int esi_xml_parse_as_text(struct esi_xml *xml, const void *data, size_t size)
{
	struct error first = *xml->error;
	char *text = text_decode(xml->name, data, size, xml->error), *start;

	if (!text)
		return -1;
	/* Under another name, the declaration is an instruction that nobody follows. */
	start = text + strspn(text, BLANKS);
	if (!strncmp(start, "<?xml", 5))
		start[2] = '_';
	xml->failed = false;
	if (!esi_xml_parse(xml, text, strlen(text)))
		esi_note(xml->pool, xml->notes, "%s; it is read as Unicode or Windows-1252",
			 first.text);
	free(text);
	return xml->failed ? -1 : 0;
}

bool esi_xml_is(const xmlNode *node, const char *name)
{
	return node && node->type == XML_ELEMENT_NODE && !strcmp((const char *)node->name, name);
}

static const xmlNode *find_from(const xmlNode *node, const char *name)
{
	while (node && !esi_xml_is(node, name))
		node = node->next;
	return node;
}

const xmlNode *esi_xml_child(const xmlNode *parent, const char *name)
{
	return parent ? find_from(parent->children, name) : NULL;
}

const xmlNode *esi_xml_next(const xmlNode *node, const char *name)
{
	return node ? find_from(node->next, name) : NULL;
}

/* Without comments, CDATA or entities in the tree, a text is one node. */
static const char *content(const xmlNode *child)
{
	const char *text;

	if (!child || child->type != XML_TEXT_NODE || !child->content)
		return NULL;
	text = (const char *)child->content;
	text += strspn(text, BLANKS);
	return *text ? text : NULL;
}

const char *esi_xml_text(const xmlNode *node)
{
	return node ? content(node->children) : NULL;
}

const char *esi_xml_field(const xmlNode *parent, const char *name)
{
	return esi_xml_text(esi_xml_child(parent, name));
}

const char *esi_xml_attribute(const xmlNode *node, const char *name)
{
	const struct _xmlAttr *attr;

	for (attr = node ? node->properties : NULL; attr; attr = attr->next)
		if (!strcmp((const char *)attr->name, name))
			return content(attr->children);
	return NULL;
}

const char *esi_xml_string(struct esi_xml *xml, const char *text)
{
	return text ? esi_printable(xml->pool, text) : "";
}

const char *esi_xml_name(struct esi_xml *xml, const xmlNode *parent)
{
	for_each_child(name, parent, "Name")
		if (!strcmp(esi_xml_attribute(name, "LcId") ?: "", LCID_ENGLISH))
			return esi_xml_string(xml, esi_xml_text(name));
	return esi_xml_string(xml, esi_xml_field(parent, "Name"));
}

static bool is_blank(const char *text)
{
	return !text[strspn(text, BLANKS)];
}

static bool is_word(const char *text, const char *word)
{
	return !strncasecmp(text, word, strlen(word)) && is_blank(text + strlen(word));
}

bool esi_xml_flag(struct esi_xml *xml, const xmlNode *node, const char *attribute)
{
	const char *text = esi_xml_attribute(node, attribute);

	if (!text || is_word(text, "0") || is_word(text, "false"))
		return false;
	if (!is_word(text, "1") && !is_word(text, "true"))
		esi_xml_fail(xml, node, "%s '%s' is not 0, 1, false or true", attribute, text);
	return true;
}

bool esi_scan_number(const char *text, bool hex, uint32_t max, uint32_t *value)
{
	unsigned long long number;
	size_t len;

	if (!text)
		return false;
	if (!strncasecmp(text, "#x", 2) || !strncasecmp(text, "0x", 2)) {
		text += 2;
		hex = true;
	} else if (*text == '+') {
		text++;
	}
	len = strspn(text, "0123456789abcdefABCDEF");
	number = strtoull(text, NULL, hex || strspn(text, "0123456789") < len ? 16 : 10);
	if (!len || !is_blank(text + len) || number > max)
		return false;
	*value = number;
	return true;
}

size_t esi_scan_bytes(struct pool *pool, const char *text, const uint8_t **bytes)
{
	uint8_t *to = text ? pool_alloc(pool, strlen(text) / 2 + 1, 1) : NULL;
	size_t size = 0;

	*bytes = to;
	for (; text && isxdigit((unsigned char)text[0]) && isxdigit((unsigned char)text[1]);
	     text += 2 + strspn(text + 2, BLANKS))
		to[size++] = strtoul((char[]){ text[0], text[1], 0 }, NULL, 16);
	return text && !*text ? size : 0;
}

static uint32_t read_number(struct esi_xml *xml, const xmlNode *node, const char *what,
			    const char *text, uint32_t max)
{
	uint32_t value = 0;

	if (!text || esi_scan_number(text, false, max, &value))
		return value;
	/* The schema's decimals are signed, so some tools write large IDs as negative. */
	if (max == UINT32_MAX && *text == '-' && esi_scan_number(text + 1, false, 1U << 31, &value))
		return -value;
	esi_xml_fail(xml, node, "%s '%s' is not a number from 0 to %u", what, text, max);
	return 0;
}

uint32_t esi_xml_number(struct esi_xml *xml, const xmlNode *node, uint32_t max)
{
	return node ? read_number(xml, node, (const char *)node->name, esi_xml_text(node), max) : 0;
}

uint32_t esi_xml_number_attribute(struct esi_xml *xml, const xmlNode *node, const char *name,
				  uint32_t max)
{
	return read_number(xml, node, name, esi_xml_attribute(node, name), max);
}

uint16_t esi_xml_index(struct esi_xml *xml, const xmlNode *node)
{
	uint32_t value;

	if (xml->bare_hex && esi_scan_number(esi_xml_text(node), true, UINT16_MAX, &value))
		return value;
	return esi_xml_number(xml, node, UINT16_MAX);
}
