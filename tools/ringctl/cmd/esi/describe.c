// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "describe.h"

void put_identity(json_object *obj, const struct esi_device *device)
{
	put_uint(obj, "vendor_id", device->vendor_id);
	put_uint(obj, "product_code", device->product_code);
	put_uint(obj, "revision", device->revision);
	put_string(obj, "name", device->name);
	put_bool(obj, "pdo_assign", device->pdo_assign);
	put_bool(obj, "pdo_config", device->pdo_config);
	put_uint(obj, "default_rx_bits", device->default_bits[PDO_RX]);
	put_uint(obj, "default_tx_bits", device->default_bits[PDO_TX]);
	put_uint(obj, "rx_pdos", device->own_pdos[PDO_RX]);
	put_uint(obj, "tx_pdos", device->own_pdos[PDO_TX]);
	put_bool(obj, "has_slots", device->has_slots);
}

static void push_notes(json_object *array, const struct esi_notes *notes)
{
	for (size_t i = 0; i < notes->count; i++)
		push_string(array, notes->lines[i]);
}

static void put_pdo(json_object *obj, const struct esi_pdo *pdo, unsigned int *offset)
{
	json_object *entries;

	put_uint(obj, "index", pdo->index);
	put_string(obj, "name", pdo->name);
	put_uint(obj, "sync_manager", pdo->sm);
	entries = put_array(obj, "entries");
	for (size_t i = 0; i < pdo->entry_count; i++) {
		const struct esi_entry *entry = &pdo->entries[i];
		json_object *row = push_object(entries);

		put_uint(row, "index", entry->index);
		put_uint(row, "subindex", entry->subindex);
		put_uint(row, "bits", entry->bits);
		put_string(row, "name", entry->name);
		put_uint(row, "offset_bits", *offset);
		put_string(row, "type", type_listed_name(entry->type));
		put_string(row, "role",
			   esi_is_padding(entry) ? "padding" : esi_role_name(entry->role));
		*offset += entry->bits;
	}
}

static void put_list(json_object *obj, const struct esi_list *list)
{
	unsigned int offset = 0;
	json_object *pdos;

	put_bool(obj, "remapped", list->remapped);
	put_uint(obj, "bits", list->bits);
	pdos = put_array(obj, "pdos");
	for (size_t i = 0; i < list->pdo_count; i++)
		put_pdo(push_object(pdos), &list->pdos[i], &offset);
	push_notes(put_array(obj, "reasons"), &list->reasons);
}

void put_chosen(json_object *doc, const struct esi_choice *choice)
{
	json_object *array, *row;

	put_identity(put_object(doc, "device"), choice->device);
	put_string(doc, "mode", choice->mode);
	put_uint(doc, "axes", choice->axis_count);
	array = put_array(doc, "modules");
	for (size_t i = 0; i < choice->module_count; i++) {
		row = push_object(array);
		put_uint(row, "slot", choice->modules[i].slot);
		put_uint(row, "ident", choice->modules[i].ident);
		put_string(row, "name", choice->modules[i].name);
		put_bool(row, "default", choice->modules[i].is_default);
	}
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++)
		put_list(put_object(doc, pdo_dir_name(dir)), &choice->lists[dir]);
	array = put_array(doc, "writes");
	for (size_t i = 0; i < choice->write_count; i++) {
		row = push_object(array);
		put_uint(row, "index", choice->writes[i].index);
		put_uint(row, "subindex", choice->writes[i].subindex);
		put_uint(row, "bits", choice->writes[i].bytes * 8);
		put_uint(row, "value", choice->writes[i].value);
	}
	push_notes(put_array(doc, "notes"), &choice->notes);
}

static void print_pdo(json_object *pdo)
{
	json_object *entry;

	printf("  PDO 0x%04llx %s\n", get_uint(pdo, "index"), get_string(pdo, "name"));
	for (size_t i = 0; (entry = list_at(get(pdo, "entries"), i)); i++)
		printf("  %4llu.%llu  0x%04llx:%-3llu %4llu  %-6s  %-9s  %s\n",
		       get_uint(entry, "offset_bits") / 8, get_uint(entry, "offset_bits") % 8,
		       get_uint(entry, "index"), get_uint(entry, "subindex"),
		       get_uint(entry, "bits"), get_string(entry, "type"),
		       get_string(entry, "role"), get_string(entry, "name"));
}

static void print_list(const char *title, json_object *list)
{
	json_object *item;

	printf("\n%s: %llu bits%s\n", title, get_uint(list, "bits"),
	       get_bool(list, "remapped") ? ", remapped" : "");
	if (get_uint(list, "bits"))
		puts("  OFFSET  OBJECT     BITS  TYPE    ROLE       NAME");
	for (size_t i = 0; (item = list_at(get(list, "pdos"), i)); i++)
		print_pdo(item);
	for (size_t i = 0; (item = list_at(get(list, "reasons"), i)); i++)
		printf("  %s %s\n", i ? "    " : "why:", json_object_get_string(item));
}

void print_chosen(json_object *doc)
{
	json_object *device = get(doc, "device"), *module;

	printf("%s: vendor 0x%08llx, product 0x%08llx, revision 0x%08llx, mode %s\n",
	       get_string(device, "name"), get_uint(device, "vendor_id"),
	       get_uint(device, "product_code"), get_uint(device, "revision"),
	       get_string(doc, "mode"));
	for (size_t i = 0; (module = list_at(get(doc, "modules"), i)); i++)
		printf("slot %llu: module 0x%08llx %s (%s)\n", get_uint(module, "slot"),
		       get_uint(module, "ident"), get_string(module, "name"),
		       get_bool(module, "default") ? "the default" : "it suits the mode best");
	print_list("rx (command)", get(doc, "rx"));
	print_list("tx (feedback)", get(doc, "tx"));
}
