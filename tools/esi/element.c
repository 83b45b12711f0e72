// SPDX-License-Identifier: GPL-2.0
/* The Device and Module elements. */
#include <string.h>
#include <strings.h>

#include "element.h"
#include "util/array.h"
#include "util/pool.h"

#define ENTRIES_MAX	4096
#define MEMORY_START	0x1000
#define CONTROL_MAILBOX	0x02

static const char *const pdo_tags[PDO_DIRS] = { "RxPdo", "TxPdo" };

struct esi_index esi_read_index(struct esi_xml *xml, const xmlNode *node)
{
	return (struct esi_index){
		.base = esi_xml_index(xml, node),
		.moves = esi_xml_flag(xml, node, "DependOnSlot") * ESI_BY_SLOT |
			 esi_xml_flag(xml, node, "DependOnSlotGroup") * ESI_BY_GROUP,
	};
}

static const xmlNode *required(struct esi_xml *xml, const xmlNode *parent, const char *name)
{
	const xmlNode *child = esi_xml_child(parent, name);

	if (!esi_xml_text(child))
		esi_xml_fail(xml, parent, "%s has no %s", parent->name, name);
	return child;
}

/* 1600 and 1A00 are PDOs only in hex. Who writes them so writes 6040 in hex too. */
static bool writes_bare_hex(const xmlNode *node)
{
	uint32_t index;

	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++) {
		for_each_child(pdo, node, pdo_tags[dir]) {
			const char *text = esi_xml_field(pdo, "Index");

			if (text && *text == '1' && esi_scan_number(text, true, 0xffff, &index) &&
			    esi_is_mapping_index(index))
				return true;
		}
	}
	return false;
}

static struct esi_entry read_entry(struct esi_xml *xml, const xmlNode *node, bool sercos)
{
	const xmlNode *field = required(xml, node, "Index");
	struct esi_index index = esi_read_index(xml, field);
	uint32_t hex;

	/* As a decimal, 6040 would be a mapping object, which no PDO can map. */
	if (!sercos && esi_is_mapping_index(index.base) &&
	    esi_scan_number(esi_xml_text(field), true, UINT16_MAX, &hex))
		index.base = hex;
	return (struct esi_entry){
		.index = index.base,
		.moves = index.moves,
		.subindex = esi_xml_number(xml, esi_xml_child(node, "SubIndex"), UINT8_MAX),
		.bits = esi_xml_number(xml, required(xml, node, "BitLen"), UINT16_MAX),
		.type = esi_type_code(esi_xml_field(node, "DataType")),
		.role = ESI_OTHER,
		.name = esi_xml_name(xml, node),
		.is_idn = sercos,
	};
}

static void read_pdo(struct esi_xml *xml, const xmlNode *node, enum pdo_dir dir, bool sercos,
		     struct esi_pdo *pdo)
{
	struct esi_index index = esi_read_index(xml, required(xml, node, "Index"));

	pdo->index = index.base;
	pdo->moves = index.moves;
	pdo->dir = dir;
	pdo->name = esi_xml_name(xml, node);
	pdo->fixed = esi_xml_flag(xml, node, "Fixed");
	pdo->mandatory = esi_xml_flag(xml, node, "Mandatory");
	pdo->has_sm = esi_xml_attribute(node, "Sm");
	pdo->sm = esi_xml_number_attribute(xml, node, "Sm", ESI_SM_COUNT - 1);
	for_each_child(child, node, "Exclude") {
		struct esi_index other = esi_read_index(xml, child);

		*array_push(xml->pool, pdo->excludes, pdo->exclude_count) = other;
	}
	for_each_child(child, node, "Entry") {
		struct esi_entry entry = read_entry(xml, child, sercos);

		pdo->bits += entry.bits;
		if (entry.bits)
			*array_push(xml->pool, pdo->entries, pdo->entry_count) = entry;
	}
	if (pdo->entry_count > ENTRIES_MAX)
		esi_xml_fail(xml, node, "a PDO has more than %d entries", ENTRIES_MAX);
}

static void read_profile_number(struct esi_xml *xml, const xmlNode *node,
				struct esi_element *element)
{
	uint32_t number;

	if (esi_scan_number(esi_xml_field(node, "ProfileNo"), false, UINT32_MAX, &number) && number)
		*array_push(xml->pool, element->profiles, element->profile_count) = number & 0xffff;
}

static void read_init(struct esi_xml *xml, const xmlNode *node, struct esi_element_init *to)
{
	struct esi_init *init = &to->init;
	uint32_t idn = 0;

	init->is_idn = esi_xml_is(node->parent, "SoE");
	to->index = esi_read_index(xml, esi_xml_child(node, "Index"));
	if (esi_scan_number(esi_xml_field(node, "IDN"), false, UINT16_MAX, &idn))
		to->index.base = idn;
	init->subindex = esi_xml_number(xml, esi_xml_child(node, "SubIndex"), UINT8_MAX);
	init->complete = strspn(esi_xml_attribute(node, "CompleteAccess") ?: "", "1tT");
	init->size = esi_scan_bytes(xml->pool, esi_xml_field(node, "Data"), &init->data);
	init->comment = esi_xml_string(xml, esi_xml_field(node, "Comment") ?: "from the file");
	for_each_child(transition, node, "Transition") {
		const char *text = esi_xml_text(transition) ?: "";

		init->transitions |= !strncasecmp(text, "IP", 2) ? ESI_INIT_TO_PREOP :
				     !strncasecmp(text, "PS", 2) ? ESI_PREOP_TO_SAFEOP :
								   ESI_OTHER_TRANSITION;
	}
	init->transitions = init->transitions ?: ESI_PREOP_TO_SAFEOP;
}

static const xmlNode *find_mailbox(const xmlNode *node, const char *protocol)
{
	return esi_xml_child(esi_xml_child(node, "Mailbox"), protocol);
}

static struct esi_element *read_element(struct esi_xml *xml, const xmlNode *node)
{
	struct esi_element *element = pool_alloc(xml->pool, 1, sizeof(*element));
	const char *type = esi_xml_field(node, "Type");

	element->sercos = find_mailbox(node, "SoE") && !find_mailbox(node, "CoE");
	xml->bare_hex = writes_bare_hex(node);
	element->name = type ? esi_xml_string(xml, type) : esi_xml_name(xml, node);
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		for_each_child(pdo, node, pdo_tags[dir])
			read_pdo(xml, pdo, dir, element->sercos,
				 array_push(xml->pool, element->pdos, element->pdo_count));
	for_each_child(init, find_mailbox(node, element->sercos ? "SoE" : "CoE"), "InitCmd")
		read_init(xml, init, array_push(xml->pool, element->inits, element->init_count));
	for_each_child(profile, node, "Profile") {
		read_profile_number(xml, profile, element);
		for_each_child(channel, profile, "ChannelInfo")
			read_profile_number(xml, channel, element);
		esi_read_dictionary(xml, esi_xml_child(profile, "Dictionary"), element);
	}
	esi_sort_dictionary(element);
	return element;
}

struct esi_element *esi_read_module(struct esi_xml *xml, const xmlNode *node)
{
	struct esi_element *element = read_element(xml, node);
	const xmlNode *type = esi_xml_child(node, "Type");

	element->ident = esi_xml_number_attribute(xml, type, "ModuleIdent", UINT32_MAX);
	element->class = esi_xml_string(xml, esi_xml_attribute(type, "ModuleClass"));
	return element;
}

static uint16_t read_increment(struct esi_xml *xml, const xmlNode *slot, const char *name)
{
	return esi_xml_number_attribute(xml, esi_xml_attribute(slot, name) ? slot : slot->parent,
					name, UINT16_MAX);
}

static void read_slot(struct esi_xml *xml, const xmlNode *node, struct esi_slot *slot)
{
	struct esi_offer *offer;

	slot->min_instances = esi_xml_number_attribute(xml, node, "MinInstances", UINT16_MAX);
	slot->group = esi_xml_number_attribute(xml, node, "SlotGroup", UINT8_MAX);
	slot->by_slot.pdo = read_increment(xml, node, "SlotPdoIncrement");
	slot->by_slot.index = read_increment(xml, node, "SlotIndexIncrement");
	slot->by_group.pdo = read_increment(xml, node, "SlotGroupPdoIncrement");
	slot->by_group.index = read_increment(xml, node, "SlotGroupIndexIncrement");
	for_each_child(ident, node, "ModuleIdent") {
		offer = array_push(xml->pool, slot->offers, slot->offer_count);
		offer->ident = esi_xml_number(xml, ident, UINT32_MAX);
		offer->is_default = esi_xml_flag(xml, ident, "Default");
	}
	for_each_child(class, node, "ModuleClass") {
		offer = array_push(xml->pool, slot->offers, slot->offer_count);
		offer->class = esi_xml_string(xml, esi_xml_field(class, "Class"));
	}
}

static uint32_t address_of(const xmlNode *sm)
{
	uint32_t address = 0;

	esi_scan_number(esi_xml_attribute(sm, "StartAddress"), false, UINT16_MAX, &address);
	return address;
}

/*
 * Its buffers lie between its address and the next one's, or the end of the memory if the
 * file gives that. There are three unless it works as a mailbox. Returns 0 if not known.
 */
static unsigned int buffer_bytes(const xmlNode *device, const xmlNode *sm)
{
	const xmlNode *chip = esi_xml_child(esi_xml_child(device, "Info"), "EtherCATController");
	uint32_t start = address_of(sm), end = 0, control = 0;

	if (esi_scan_number(esi_xml_field(chip, "DpramSize"), false, UINT16_MAX, &end))
		end += MEMORY_START;
	for_each_child(other, device, "Sm")
		if (address_of(other) > start && (!end || address_of(other) < end))
			end = address_of(other);
	esi_scan_number(esi_xml_attribute(sm, "ControlByte"), false, UINT8_MAX, &control);
	if (start < MEMORY_START || end <= start)
		return 0;
	return control & CONTROL_MAILBOX ? end - start : (end - start) / 3 & ~1U;
}

static void read_sync_manager(struct esi_xml *xml, const xmlNode *node, enum pdo_dir dir,
			      struct esi_element *element)
{
	const char *kind = dir == PDO_RX ? "Outputs" : "Inputs";
	unsigned int number = 0, found = 0;

	element->sm[dir] = 2 + dir;
	for_each_child(sm, node, "Sm") {
		if (number < ESI_SM_COUNT &&
		    !strncasecmp(esi_xml_text(sm) ?: "", kind, strlen(kind)) && !found++) {
			element->sm[dir] = number;
			element->max_bytes[dir] = esi_xml_number_attribute(xml, sm, "MaxSize",
									   UINT16_MAX);
			element->buffer_bytes[dir] = buffer_bytes(node, sm);
		}
		number++;
	}
	if (found > 1) {
		element->max_bytes[dir] = 0;
		element->buffer_bytes[dir] = 0;
	}
}

void esi_read_device(struct esi_xml *xml, const xmlNode *node, struct esi_device *device)
{
	const xmlNode *type = esi_xml_child(node, "Type"), *slots = esi_xml_child(node, "Slots");
	struct esi_element *element = read_element(xml, node);
	const xmlNode *coe = find_mailbox(node, "CoE");

	if (!type)
		esi_xml_fail(xml, node, "Device has no Type");
	device->element = element;
	device->name = element->name;
	device->product_code = esi_xml_number_attribute(xml, type, "ProductCode", UINT32_MAX);
	device->revision = esi_xml_number_attribute(xml, type, "RevisionNo", UINT32_MAX);
	device->has_slots = slots;
	device->coe = coe;
	device->pdo_assign = esi_xml_flag(xml, coe, "PdoAssign");
	device->pdo_config = esi_xml_flag(xml, coe, "PdoConfig");
	for (size_t i = 0; i < element->pdo_count; i++) {
		const struct esi_pdo *pdo = &element->pdos[i];

		device->own_pdos[pdo->dir]++;
		if (pdo->has_sm)
			device->default_bits[pdo->dir] += pdo->bits;
	}
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		read_sync_manager(xml, node, dir, element);
	esi_read_clock_modes(xml, esi_xml_child(node, "Dc"), element);
	element->wants_module_list = esi_xml_flag(xml, slots, "DownloadModuleIdentList");
	for_each_child(slot, slots, "Slot")
		read_slot(xml, slot, array_push(xml->pool, element->slots, element->slot_count));
}
