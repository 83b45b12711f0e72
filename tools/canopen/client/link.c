// SPDX-License-Identifier: GPL-2.0
#include "link.h"

#define ID_FORMAT	"0x%03x"
#define BARE(id)	((id) & CAN_EFF_MASK)

struct plan {
	const struct link_request *request;
	const struct bus_nodes *bus_nodes;
	struct client *client;
	const struct pdo_table *before;
	const struct pdo *producer;	/* in @before */
	canid_t id;
};

struct pdo *link_find_end(const struct link_request *request, struct pdo_ref ref)
{
	const struct pdo_table ends = { request->count, (struct pdo *)request->ends };

	return pdo_table_find(&ends, ref);
}

int link_add_end(struct link_request *request, struct pdo_ref ref, struct error *err)
{
	if (!request->count && ref.dir != PDO_TX)
		return fail_with(err, "%s cannot produce: name a TPDO first", pdo_name(ref).s);
	if (request->count && ref.dir != PDO_RX)
		return fail_with(err,
				 "%s is a second producer: give each a link and an RPDO of its own",
				 pdo_name(ref).s);
	for (size_t i = 0; i < request->count; i++)
		if (request->ends[i].ref.node == ref.node)
			return fail_with(err, "%s and %s are on one node, which %s",
					 pdo_name(request->ends[i].ref).s, pdo_name(ref).s,
					 i ? "takes a frame only once" :
					     "does not hear its own frames");
	request->ends[request->count++] = pdo_blank(ref);
	return 0;
}

int link_check_id(canid_t id, struct error *err)
{
	const char *owner = id == CO_ID_NMT ? "NMT" : id == CO_ID_SYNC ? "SYNC" :
			    id == CO_ID_TIME ? "TIME" : NULL;

	if (co_node_of(id, CO_ID_SDO_REPLY) || co_node_of(id, CO_ID_SDO_REQUEST))
		owner = "SDO";
	if (id > CO_ID_HEARTBEAT && id <= CAN_SFF_MASK)
		owner = "error control and LSS";
	return owner ? fail_with(err, ID_FORMAT " is kept for %s: choose another", id, owner) : 0;
}

static struct pdo *need(const struct pdo_table *table, struct pdo_ref ref, struct error *err)
{
	struct pdo *pdo = pdo_table_find(table, ref);

	if (!pdo)
		error_set(err, "%s does not exist: node %u has no object 0x%04x:1",
			  pdo_name(ref).s, ref.node,
			  pdo_communication_index(ref.dir, ref.number));
	return pdo;
}

static bool is_end(const struct plan *p, const struct pdo *pdo)
{
	return link_find_end(p->request, pdo->ref);
}

static bool hears_producer(const struct plan *p, const struct pdo *pdo)
{
	return pdo_is_on(p->producer) && pdo_uses(pdo, PDO_RX, pdo_id(p->producer));
}

/* Who stands in the way of @id, or NULL. With @dormant, a PDO that is off counts too. */
static const struct pdo *user_of(const struct plan *p, canid_t id, bool dormant)
{
	const struct pdo *pdo;

	pdo_table_for_each(p->before, pdo)
		if (pdo_id(pdo) == id && (dormant || pdo_is_on(pdo)) && !is_end(p, pdo) &&
		    !hears_producer(p, pdo))
			return pdo;
	return NULL;
}

static bool is_sent_by_another(const struct plan *p, canid_t id)
{
	return id <= CAN_SFF_MASK && p->client->heard[id] && !pdo_uses(p->producer, PDO_TX, id);
}

static int check_forced_id(const struct plan *p)
{
	const struct pdo *other = user_of(p, p->id, false);
	unsigned int node = co_node_of(p->id, CO_ID_EMCY);
	struct client *c = p->client;

	if (other)
		return fail_with(c->err,
				 ID_FORMAT " is in use by %s: choose another, or unlink that",
				 BARE(p->id), pdo_name(other->ref).s);
	if (p->bus_nodes->answers[node])
		return fail_with(c->err,
				 ID_FORMAT " carries the emergencies of node %u: choose another",
				 p->id, node);
	if (is_sent_by_another(p, p->id))
		return fail_with(c->err, ID_FORMAT " is in use: something on the bus is sending it",
				 p->id);
	other = user_of(p, p->id, true);
	if (other)
		warn_of(c->err, "%s is off but has " ID_FORMAT " too: do not switch it on",
			pdo_name(other->ref).s, BARE(p->id));
	if (co_id_is_restricted(p->id))
		warn_of(c->err, "CiA 301 restricts " ID_FORMAT ": a conforming node refuses it",
			p->id);
	return 0;
}

static int choose_id(struct plan *p)
{
	canid_t old = pdo_id(p->producer);

	p->id = p->request->id;
	if (p->id)
		return check_forced_id(p);
	/* More consumers join the link that there is. */
	p->id = old;
	if (pdo_table_is_link(p->before, p->producer) && !user_of(p, old, false))
		return 0;
	for (p->id = LINK_ID_FIRST; p->id <= LINK_ID_LAST; p->id++)
		if (!user_of(p, p->id, true) && !is_sent_by_another(p, p->id))
			return 0;
	return fail_with(p->client->err, "no COB-ID from 0x%x to 0x%x is free: give --cob-id",
			 LINK_ID_FIRST, LINK_ID_LAST);
}

void link_edit(struct pdo *pdo, const struct pdo *wish, canid_t id)
{
	pdo_set_id(pdo, id, true);
	for (int sub = PDO_TYPE; sub <= PDO_EVENT_TIMER; sub++)
		if (wish->parameters[sub] != EDS_NONE)
			pdo->parameters[sub] = wish->parameters[sub];
	if (wish->mapping.count != EDS_NONE)
		pdo->mapping = wish->mapping;
}

/* For a failure that has just been set. */
static int unless_forced(const struct plan *p)
{
	struct error *err = p->client->err;

	if (!p->request->force)
		return fail_with(err, "%s; --force links it all the same", err->text);
	warn_of(err, "%s", err->text);
	return 0;
}

static int check_usable(const struct pdo *pdo, struct error *err)
{
	int bits = mapping_bits(&pdo->mapping);

	if (bits == EDS_NONE)
		return fail_with(err, "the mapping of %s is %s, so its length cannot be checked",
				 pdo_name(pdo->ref).s,
				 pdo->mapping.count == EDS_NONE ? "unreadable" : "multiplexed");
	if (!bits)
		return fail_with(err, "%s maps nothing: give --map %s=OBJECT/BITS,...",
				 pdo_name(pdo->ref).s, pdo_name(pdo->ref).s);
	if (bits > PDO_MAX_BITS)
		return fail_with(err, "%s maps %d bits, and a frame takes %d", pdo_name(pdo->ref).s,
				 bits, PDO_MAX_BITS);
	return 0;
}

/* Whether each object that the consumer takes is exactly one that the producer sends */
static bool lines_up(const struct mapping *sent, const struct mapping *taken)
{
	int from = 0, sent_at = 0, taken_at = 0;

	for (int i = 0; i < taken->count; taken_at += MAP_BITS(taken->entries[i++])) {
		while (from < sent->count && sent_at < taken_at)
			sent_at += MAP_BITS(sent->entries[from++]);
		if (MAP_INDEX(taken->entries[i]) >= MAP_FIRST_OBJECT &&
		    (sent_at != taken_at || from == sent->count ||
		     MAP_BITS(sent->entries[from]) != MAP_BITS(taken->entries[i])))
			return false;
	}
	return true;
}

static int check_fit(struct client *c, const struct pdo *producer,
		     const struct pdo *consumer)
{
	int sent = mapping_bits(&producer->mapping), taken = mapping_bits(&consumer->mapping);

	if (check_usable(consumer, c->err))
		return -1;
	if (sent == EDS_NONE)
		return 0;
	if (taken > sent)
		return fail_with(c->err,
				 "the lengths do not fit: %s sends %d bits and %s needs %d; "
				 "change one with --map",
				 pdo_name(producer->ref).s, sent, pdo_name(consumer->ref).s, taken);
	if (taken < sent)
		warn_of(c->err,
			"%s takes only the first %d of %d bits; some nodes report that as an error",
			pdo_name(consumer->ref).s, taken, sent);
	if (!lines_up(&producer->mapping, &consumer->mapping))
		warn_of(c->err, "the objects of %s do not line up with those of %s",
			pdo_name(consumer->ref).s, pdo_name(producer->ref).s);
	return 0;
}

static int check_consumer_is_free(const struct plan *p, const struct pdo *consumer)
{
	const struct pdo *source;

	if (!pdo_is_on(consumer) || hears_producer(p, consumer))
		return 0;
	source = pdo_table_user(p->before, PDO_TX, pdo_id(consumer));
	if (source)
		return fail_with(p->client->err,
				 "%s already hears %s, and two producers never share "
				 "an ID: use another RPDO, or unlink this one",
				 pdo_name(consumer->ref).s, pdo_name(source->ref).s);
	if (pdo_id(consumer) != p->id)
		warn_of(p->client->err, "%s no longer takes what the master sends on " ID_FORMAT,
			pdo_name(consumer->ref).s, BARE(pdo_id(consumer)));
	return 0;
}

/* Those that hear the producer now, and that the user did not name */
static int check_bystanders(const struct plan *p, const struct pdo *producer)
{
	canid_t old = pdo_id(p->producer);
	const struct pdo *pdo;

	pdo_table_for_each(p->before, pdo) {
		if (!hears_producer(p, pdo) || is_end(p, pdo))
			continue;
		if (old != p->id)
			warn_of(p->client->err, "%s no longer hears %s: name it too to keep it",
				pdo_name(pdo->ref).s, pdo_name(producer->ref).s);
		else if (!mapping_same(&producer->mapping, &p->producer->mapping))
			return fail_with(p->client->err, "%s hears %s too, "
					 "and its data would change: name it as well, or unlink it",
					 pdo_name(pdo->ref).s, pdo_name(producer->ref).s);
		for (size_t i = 1; i < p->request->count && old == p->id; i++)
			if (p->request->ends[i].ref.node == pdo->ref.node)
				return fail_with(p->client->err, "%s already hears %s, "
						 "and a node takes a frame only once",
						 pdo_name(pdo->ref).s, pdo_name(producer->ref).s);
	}
	if (pdo_is_on(p->producer) && old != p->id &&
	    (old == pdo_predefined_id(producer->ref) || !pdo_table_is_link(p->before, p->producer)))
		warn_of(p->client->err,
			"taking over %s: a master that was receiving it on " ID_FORMAT
			" must now listen to " ID_FORMAT,
			pdo_name(producer->ref).s, BARE(old), BARE(p->id));
	return 0;
}

int link_plan(const struct link_request *request, const struct bus_nodes *bus_nodes,
	      const struct pdo_table *before, struct pdo_table *after)
{
	struct plan p = { .request = request, .bus_nodes = bus_nodes, .client = bus_nodes->client,
			  .before = before };
	struct error *err = p.client->err;
	struct pdo *producer;

	p.producer = need(before, request->ends[0].ref, err);
	if (!p.producer)
		return -1;
	if (request->count == 1 && !pdo_table_is_link(before, p.producer))
		return fail_with(err, "%s is not linked yet: name its consumers",
				 pdo_name(p.producer->ref).s);
	if (choose_id(&p))
		return -1;
	pdo_table_copy(after, before);
	producer = pdo_table_find(after, p.producer->ref);
	link_edit(producer, &request->ends[0], p.id);
	/* Monitoring a link that is there asks nothing of its mapping. */
	if ((request->count > 1 || request->ends->mapping.count != EDS_NONE) &&
	    check_usable(producer, err) && unless_forced(&p))
		return -1;

	for (const struct pdo *end = request->ends + 1; end < request->ends + request->count;
	     end++) {
		struct pdo *consumer = need(after, end->ref, err);

		if (!consumer || check_consumer_is_free(&p, consumer))
			return -1;
		link_edit(consumer, end, p.id);
		if (check_fit(p.client, producer, consumer) && unless_forced(&p))
			return -1;
	}
	return check_bystanders(&p, producer);
}

static int release(struct pdo_table *after, struct pdo *pdo, bool defaults, struct error *err)
{
	canid_t id = pdo_predefined_id(pdo->ref);
	const struct pdo *other;

	pdo_set_id(pdo, id, false);
	if (!defaults || !id)
		return 0;
	other = pdo_table_user(after, PDO_TX, id);
	if (other)
		return fail_with(err, "%s cannot return to " ID_FORMAT ", which %s sends: "
				 "leave out --defaults",
				 pdo_name(pdo->ref).s, id, pdo_name(other->ref).s);
	pdo_set_id(pdo, id, true);
	return 0;
}

static int release_link(struct pdo_table *after, struct pdo *producer, bool defaults,
			struct error *err)
{
	canid_t id = pdo_id(producer);
	struct pdo *pdo;

	/* On its predefined identifier it still serves the master. */
	if (id != pdo_predefined_id(producer->ref) && release(after, producer, defaults, err))
		return -1;
	pdo_table_for_each(after, pdo)
		if (pdo_uses(pdo, PDO_RX, id) && release(after, pdo, defaults, err))
			return -1;
	return 0;
}

static bool is_linked(const struct pdo_table *table, const struct pdo *pdo)
{
	if (pdo->ref.dir == PDO_TX)
		return pdo_table_is_link(table, pdo);
	return pdo_is_on(pdo) && (pdo_id(pdo) != pdo_predefined_id(pdo->ref) ||
				  pdo_table_user(table, PDO_TX, pdo_id(pdo)));
}

int unlink_plan(const struct pdo_ref *refs, size_t count, bool defaults, struct client *c,
		const struct pdo_table *before, struct pdo_table *after)
{
	pdo_table_copy(after, before);
	for (size_t i = 0; i < count; i++) {
		const struct pdo *old = need(before, refs[i], c->err);
		struct pdo *pdo = pdo_table_find(after, refs[i]);

		if (!old)
			return -1;
		if (!is_linked(before, old))
			return fail_with(c->err,
					 "%s is not linked: 'ringctl can links %s' lists the links",
					 pdo_name(refs[i]).s, c->port->name);
		if (pdo_uses(pdo, refs[i].dir, pdo_id(old)) &&
		    (refs[i].dir == PDO_TX ? release_link : release)(after, pdo, defaults, c->err))
			return -1;
	}
	return 0;
}
