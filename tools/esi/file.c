// SPDX-License-Identifier: GPL-2.0
/* A file, the files of modules that it refers to, and picking a device from it. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "element.h"
#include "notes.h"
#include "util/array.h"
#include "util/parse.h"
#include "util/pool.h"
#include "util/text.h"

#define REFERENCES_MAX	256
#define CHOICES_SHOWN	40

struct reader {
	struct esi_xml xml;
	struct esi_file *file;
	bool modules_only;
	const char **references;
	size_t reference_count;
	size_t with_vendor;
};

static void read_info(struct reader *reader, const xmlNode *info)
{
	const xmlNode *id = esi_xml_child(esi_xml_child(info, "Vendor"), "Id");
	struct esi_file *file = reader->file;
	struct esi_xml *xml = &reader->xml;
	uint32_t vendor_id;

	if (reader->with_vendor < file->device_count && !esi_xml_text(id))
		esi_xml_fail(xml, info, "the file has no Vendor with an Id");
	vendor_id = esi_xml_number(xml, id, UINT32_MAX);
	while (reader->with_vendor < file->device_count)
		file->devices[reader->with_vendor++].vendor_id = vendor_id;
	for_each_child(node, info, "InfoReference") {
		const char *path = esi_xml_string(xml, esi_xml_text(node));

		*array_push(file->pool, reader->references, reader->reference_count) = path;
	}
	if (reader->reference_count > REFERENCES_MAX)
		esi_xml_fail(xml, info, "more than %d InfoReference elements", REFERENCES_MAX);
}

static void check_root(struct reader *reader, const xmlNode *root)
{
	const struct esi_file *file = reader->file;
	struct esi_xml *xml = &reader->xml;
	bool usable = false;

	for (size_t i = 0; i < file->device_count; i++)
		usable |= !file->devices[i].fault;
	if (esi_xml_is(root, "EtherCATModule"))
		esi_xml_fail(xml, root, "only modules are here: use the file of their device");
	else if (!esi_xml_is(root, "EtherCATInfo") && !esi_xml_is(root, "EtherCATInfoList"))
		esi_xml_fail(xml, root, "not an ESI file: the root is %s, not EtherCATInfo",
			     root->name);
	else if (!file->device_count)
		esi_xml_fail(xml, root, "the file describes no Device");
	else if (reader->with_vendor < file->device_count)
		esi_xml_fail(xml, root, "a Device is in no EtherCATInfo");
	else if (!usable && !xml->failed)
		xml->failed = fail_with(xml->error, "%s", file->devices->fault);
}

/* What is wrong with one device or module is no fault of the others. */
static const char *take_fault(struct esi_xml *xml)
{
	if (!xml->failed)
		return NULL;
	xml->failed = false;
	return pool_format(xml->pool, "%s", xml->error->text);
}

static bool on_element(struct esi_xml *xml, const xmlNode *node)
{
	struct reader *reader = (struct reader *)xml;
	struct esi_file *file = reader->file;
	struct esi_element *module;
	struct esi_device *device;

	if (esi_xml_is(node, "Module") && esi_xml_is(node->parent, "Modules")) {
		module = esi_read_module(xml, node);
		module->fault = take_fault(xml);
		*array_push(file->pool, file->modules, file->module_count) = module;
		return true;
	}
	if (esi_xml_is(node, "Device") && esi_xml_is(node->parent, "Devices")) {
		if (!reader->modules_only) {
			device = array_push(file->pool, file->devices, file->device_count);
			esi_read_device(xml, node, device);
			device->fault = take_fault(xml);
		}
		return true;
	}
	if (!reader->modules_only && esi_xml_is(node, "EtherCATInfo"))
		read_info(reader, node);
	if (!reader->modules_only && node->parent->type == XML_DOCUMENT_NODE)
		check_root(reader, node);
	return false;
}

static struct reader new_reader(struct esi_file *file, const char *name, struct error *error)
{
	return (struct reader){
		.xml = { .name = name, .pool = file->pool, .notes = &file->notes, .error = error,
			 .element = on_element },
		.file = file,
	};
}

/* Vendors declare an encoding that does not exist, or another than they save in. */
static int read_document(struct reader *reader, const void *data, size_t size)
{
	struct esi_file *file = reader->file, before = *file;

	if (!esi_xml_parse(&reader->xml, data, size))
		return 0;
	if (!reader->xml.malformed)
		return -1;
	*file = before;
	reader->reference_count = 0;
	reader->with_vendor = 0;
	return esi_xml_parse_as_text(&reader->xml, data, size);
}

/* NULL if the reference leads out of the file's folder. On Windows, its case did not matter. */
static const char *locate(struct esi_file *file, const char *reference)
{
	char *rest = pool_format(file->pool, "%s", reference), *part;
	const char *slash = strrchr(file->name, '/'), *path = ".";

	if (strspn(reference, "/\\") || strchr(reference, ':'))
		return NULL;
	if (slash)
		path = pool_format(file->pool, "%.*s", (int)(slash - file->name), file->name);
	while ((part = strsep(&rest, "/\\"))) {
		if (!strcmp(part, ".."))
			return NULL;
		if (*part)
			path = file_in_any_case(file->pool, path, part);
	}
	return path;
}

static int follow(struct esi_file *file, const char *reference, size_t *room, struct error *error)
{
	const char *path = locate(file, reference);
	struct reader reader = new_reader(file, path, error);
	size_t size;
	void *data;
	int result;

	if (!path || file_kind(path) != S_IFREG) {
		esi_note(file->pool, &file->notes,
			 "%s: InfoReference '%s' is no file in or below its folder: "
			 "modules may be missing",
			 file->name, reference);
		return 0;
	}
	data = text_read_file(path, *room, &size, error);
	if (!data)
		return -1;
	*room -= size;
	reader.modules_only = true;
	result = read_document(&reader, data, size);
	free(data);
	return result;
}

static struct esi_file *parse(const char *name, const void *data, size_t size, bool on_disk,
			      struct error *error)
{
	struct pool *pool = pool_new();
	struct esi_file *file = pool_alloc(pool, 1, sizeof(*file));
	size_t room = ESI_FILE_MAX - size;
	struct reader reader;
	int result;

	file->pool = pool;
	file->name = pool_format(pool, "%s", name);
	reader = new_reader(file, name, error);
	if (size > ESI_FILE_MAX)
		result = fail_with(error, "%s: larger than the limit of %d MiB", name,
				   ESI_FILE_MAX >> 20);
	else
		result = read_document(&reader, data, size);
	for (size_t i = 0; !result && on_disk && i < reader.reference_count; i++)
		result = follow(file, reader.references[i], &room, error);
	if (!result)
		return file;
	pool_free(pool);
	return NULL;
}

struct esi_file *esi_parse(const char *name, const void *data, size_t size, struct error *error)
{
	return parse(name, data, size, false, error);
}

struct esi_file *esi_parse_file(const char *path, const void *data, size_t size,
				struct error *error)
{
	return parse(path, data, size, true, error);
}

struct esi_file *esi_read(const char *path, struct error *error)
{
	size_t size;
	void *data = text_read_file(path, ESI_FILE_MAX, &size, error);
	struct esi_file *file = data ? esi_parse_file(path, data, size, error) : NULL;

	free(data);
	return file;
}

void esi_free(struct esi_file *file)
{
	if (file)
		pool_free(file->pool);
}

bool esi_selects(const struct esi_selector *selector, const struct esi_device *device)
{
	return (!selector->by_product || selector->product_code == device->product_code) &&
	       (!selector->by_revision || selector->revision == device->revision);
}

/* A colon that no number follows is part of the name. */
void esi_split_selector(char *path, struct esi_selector *selector)
{
	for (int i = 0; i < 2; i++) {
		char *colon = strrchr(path, ':');
		const char *end = colon ? colon + 1 : "";
		uint64_t number;

		if (!colon || !scan_number(&end, 10, &number) || *end || number > UINT32_MAX)
			return;
		*colon = '\0';
		*selector = (struct esi_selector){ true, i, number, selector->product_code };
	}
}

static void list_choices(const struct esi_file *file, const struct esi_selector *selector,
			 struct error *error)
{
	size_t count = 0;

	for (size_t i = 0; i < file->device_count; i++) {
		const struct esi_device *device = &file->devices[i];

		if (esi_selects(selector, device) && count++ < CHOICES_SHOWN)
			error_append(error, "\n  --product 0x%08x --revision 0x%08x  %s",
				     device->product_code, device->revision, device->name);
	}
	if (count > CHOICES_SHOWN)
		error_append(error, "\n  and %zu more, which 'ringctl esi list' shows",
			     count - CHOICES_SHOWN);
}

const struct esi_device *esi_pick(struct esi_file *file, const struct esi_selector *selector,
				  struct error *error)
{
	const struct esi_device *first = NULL;
	bool ambiguous = false;
	size_t count = 0;

	for (size_t i = 0; i < file->device_count; i++) {
		const struct esi_device *device = &file->devices[i];

		if (!esi_selects(selector, device))
			continue;
		if (!count++)
			first = device;
		ambiguous |= device->product_code != first->product_code ||
			     device->revision != first->revision;
	}
	if (!first) {
		error_set(error, "%s: no such device; choose one of:", file->name);
		list_choices(file, &(struct esi_selector){}, error);
		return NULL;
	}
	if (ambiguous) {
		error_set(error, "%s: %zu devices match; choose one:", file->name, count);
		list_choices(file, selector, error);
		return NULL;
	}
	if (count > 1)
		esi_note(file->pool, &file->notes,
			 "%s: %zu devices have the same identity; the first, %s, is taken",
			 file->name, count, first->name);
	return esi_resolve(file, first - file->devices, error);
}
