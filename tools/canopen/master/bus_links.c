// SPDX-License-Identifier: GPL-2.0
/* The identifiers of the links that a master keeps. A node that it does not run may hear one. */
#include "bus_setup.h"

static bool is_given(const struct bus_setup *bus, canid_t id)
{
	for (size_t i = 0; i < bus->wishes.link_count; i++)
		if (bus->wishes.links[i].id == id)
			return true;
	return false;
}

static bool is_free(const struct bus_setup *bus, const struct client *c, canid_t id)
{
	for (unsigned int n = 0; n < 2 * PDO_MAX; n++) {
		uint16_t index = pdo_communication_index(n % 2, 1 + n / 2);

		for (size_t i = 0; i < bus->count; i++)
			if (dictionary_number(&bus->nodes[i].dict, index, PDO_COB_ID, 0) == id)
				return false;
	}
	return !is_given(bus, id) && !(c && c->heard[id]);
}

static canid_t id_in(const struct sdo_transfer *t)
{
	uint32_t cob_id = sdo_number(t, 4);

	return t->outcome == SDO_DONE && !(cob_id & COB_ID_INVALID) ? cob_id_to_can_id(cob_id) : 0;
}

/* A producer whose COB-ID is read-only is heard on the one that it has. */
static int ask_ends(struct bus_setup *bus, struct kept_link *link, struct client *c)
{
	const struct link_request *request = link->request;
	struct sdo_transfer reads[LINK_MAX_ENDS];

	for (size_t i = 0; i < request->count; i++) {
		struct pdo_ref ref = request->ends[i].ref;

		reads[i] = sdo_reading(ref.node, pdo_communication_index(ref.dir, ref.number),
				       PDO_COB_ID);
		reads[i].probe = true;
	}
	if (client_run(c, reads, request->count, NULL))
		return -1;
	for (size_t i = 0; i < request->count && !link->id; i++) {
		canid_t id = id_in(&reads[i]);

		if ((is_link_id(id) || (i && id == id_in(reads))) && !is_given(bus, id))
			link->id = id;
	}
	return 0;
}

static void put_into_plans(struct bus_setup *bus, const struct kept_link *link)
{
	struct pdo *pdo;

	for (size_t i = 0; i < bus->count; i++)
		pdo_table_for_each(&bus->nodes[i].plan.pdos, pdo)
			if (link_find_end(link->request, pdo->ref))
				pdo_set_id(pdo, link->id, true);
}

int bus_setup_find_links(struct bus_setup *bus, struct client *c, struct error *err)
{
	struct kept_link *links = bus->wishes.links;
	size_t count = bus->wishes.link_count;
	canid_t id = LINK_ID_FIRST;

	for (size_t i = 0; i < count; i++)
		links[i].id = links[i].request->id;
	for (size_t i = 0; c && i < count; i++)
		if (!links[i].id && ask_ends(bus, &links[i], c))
			return -1;
	for (size_t i = 0; i < count; i++) {
		while (!links[i].id && id <= LINK_ID_LAST && !is_free(bus, c, id))
			id++;
		if (id > LINK_ID_LAST)
			return fail_with(err, "no COB-ID from 0x%x to 0x%x is free: give cob-id",
					 LINK_ID_FIRST, LINK_ID_LAST);
		links[i].id = links[i].id ?: id;
		put_into_plans(bus, &links[i]);
	}
	return 0;
}
