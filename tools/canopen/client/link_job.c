// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/names.h"
#include "link_job.h"
#include "util/format.h"
#include "util/parse.h"

struct reversal {
	struct change_job change;
	const struct link_job *done;
};

static int parse_cob_id(const char *name, const char *text, canid_t *id, struct error *err)
{
	if (parse_can_id(name, text, id, err))
		return -1;
	return link_check_id(*id, err) ? bad_usage(err, "%s %s", name, err->text) : 0;
}

/* INDEX[:SUB]/BITS, or the entry's eight hex digits */
static int parse_entry(const char *text, size_t len, uint32_t *entry, struct error *err)
{
	const char *slash = memchr(text, '/', len), *last = slash ? slash + 1 : text;
	struct text number;
	uint64_t value;
	uint16_t index;
	uint8_t sub;

	snprintf(number.s, sizeof(number.s), "%.*s", (int)(text + len - last), last);
	if (slash) {
		if (parse_object(text, slash - text, &index, &sub, err) ||
		    parse_number("--map's length in bits", number.s, 1, PDO_MAX_BITS, &value, err))
			return -1;
		value |= (uint32_t)index << 16 | sub << 8;
	} else if (len != 10 || !value_parse(type_by_code(TYPE_U32), number.s, &value) ||
		   !MAP_BITS(value) || !has_hex_prefix(text)) {
		return bad_usage(err, "--map's entry '%.*s' is not like 0x6041:0/16 or 0x60410010",
				 (int)len, text);
	}
	*entry = value;
	return 0;
}

static int parse_mapping(const char *text, struct mapping *mapping, struct error *err)
{
	mapping->count = 0;
	do {
		size_t len = strcspn(text, ",");

		if (parse_entry(text, len, &mapping->entries[mapping->count++], err))
			return -1;
		if (mapping_bits(mapping) + (text[len] == ',') > PDO_MAX_BITS)
			return bad_usage(err, "--map has more than the %d bits of a frame",
					 PDO_MAX_BITS);
		text += len;
	} while (*text++);
	return 0;
}

static int parse_units(const char *name, const char *text, uint64_t unit_ns, int64_t *units,
		       struct error *err)
{
	uint64_t ns = 0;

	if (strcmp(text, "0") != 0 && parse_time(name, text, &ns, err))
		return -1;
	if (ns % unit_ns || ns / unit_ns > UINT16_MAX)
		return bad_usage(err, "%s '%s' is not a multiple of %s up to %d times that", name,
				 text, time_text(unit_ns).s, UINT16_MAX);
	*units = ns / unit_ns;
	return 0;
}

static int parse_transmission(const char *text, struct pdo *end, struct error *err)
{
	uint64_t type = !strcmp(text, "sync") ? 1 : UINT8_MAX;

	if (strcmp(text, "sync") != 0 && strcmp(text, "event") != 0 &&
	    parse_number("--type", text, 0, UINT8_MAX, &type, err))
		return -1;
	if (!pdo_type_is_legal(end->ref.dir, type))
		return bad_usage(err, "--type %s is reserved for %s: use 0 to 240, 254 or 255",
				 text, pdo_name(end->ref).s);
	end->parameters[PDO_TYPE] = type;
	return 0;
}

int link_job_set(struct link_job *job, const char *name, const char *text, struct error *err)
{
	const char *key = name + strspn(name, "-");
	struct link_request *request = &job->request;
	const char *equals = strchr(text, '=');
	struct pdo *end = request->ends;
	struct pdo_ref ref;

	if (!strcmp(key, "cob-id"))
		return parse_cob_id(name, text, &request->id, err);
	if (equals) {
		if (parse_pdo(text, equals - text, &ref, err))
			return -1;
		end = link_find_end(request, ref);
		if (!end)
			return bad_usage(err, "%s names %s, which is not in this link", name,
					 pdo_name(ref).s);
		text = equals + 1;
	}
	if (!strcmp(key, "map"))
		return parse_mapping(text, &end->mapping, err);
	if (!strcmp(key, "type"))
		return parse_transmission(text, end, err);
	if (end != request->ends)
		return bad_usage(err, "%s is a setting of the producer", name);
	if (!strcmp(key, "inhibit"))
		return parse_units(name, text, CO_MS / 10, &end->parameters[PDO_INHIBIT], err);
	return parse_units(name, text, CO_MS, &end->parameters[PDO_EVENT_TIMER], err);
}

static int plan(struct change_job *change)
{
	struct link_job *job = container_of(change, struct link_job, change);
	struct watchlist *list = &change->watchlist;
	bool listed = watchlist_has(list, change->named[0]);

	if (link_plan(&job->request, &change->bus_nodes, &change->before, &change->after))
		return -1;
	change->change.force = job->request.force;
	job->was_monitored = listed;
	job->monitor |= listed && !job->no_monitor;
	change->watchlist_edited = listed || job->monitor;
	watchlist_remove(list, change->named[0]);
	if (job->monitor)
		watchlist_set(list, &change->after, change->named[0]);
	return 0;
}

/* A producer whose COB-ID cannot change can still be heard on the one that it has. */
static bool keep_fixed_id(struct change_job *change)
{
	struct link_job *job = container_of(change, struct link_job, change);
	const struct pdo *producer = pdo_table_find(&change->before, change->named[0]);
	struct error *err = change->client.err;

	if (!pdo_same(change->change.fixed_id, change->named[0]) || !pdo_is_on(producer))
		return false;
	if (job->request.id) {
		error_append(err, "; leave out --cob-id to link it on %s",
			     can_id_text(pdo_id(producer)).s);
		return false;
	}
	job->request.id = pdo_id(producer);
	warn_of(err, "the COB-ID of %s is read-only, so it stays on %s after all",
		pdo_name(producer->ref).s, can_id_text(job->request.id).s);
	watchlist_free(&change->watchlist);
	return !watchlist_load(&change->watchlist, change->client.port->name, err);
}

int link_job_add_end(struct link_job *job, const char *text, struct error *err)
{
	struct pdo_ref ref;

	if (parse_pdo(text, strlen(text), &ref, err))
		return -1;
	if (link_add_end(&job->request, ref, err))
		return bad_usage(err, "%s", err->text);
	job->change.named[job->change.count++] = ref;
	job->change.plan = plan;
	job->change.replan = keep_fixed_id;
	return 0;
}

/* Give each PDO that the link changed what it had. */
static int plan_reversal(struct change_job *job)
{
	const struct link_job *done = container_of(job, struct reversal, change)->done;
	const struct pdo_table *before = &done->change.before, *after = &done->change.after;

	pdo_table_copy(&job->after, &job->before);
	for (size_t i = 0; i < before->count; i++) {
		const struct pdo *old = &before->pdos[i], *new = &after->pdos[i];
		struct pdo *now = pdo_table_find(&job->after, old->ref);

		if (now &&
		    (memcmp(old->parameters, new->parameters, sizeof(old->parameters)) != 0 ||
		     !mapping_same(&old->mapping, &new->mapping)))
			*now = *old;
	}
	job->watchlist_edited = done->change.watchlist_edited;
	watchlist_remove(&job->watchlist, job->named[0]);
	if (done->was_monitored)
		watchlist_set(&job->watchlist, &job->after, job->named[0]);
	return 0;
}

int link_job_undo(const struct link_job *done, const char *dev, struct error *err)
{
	struct reversal *reversal = checked(calloc(1, sizeof(*reversal)));
	struct change_job *job = &reversal->change;
	int result;

	reversal->done = done;
	job->plan = plan_reversal;
	job->only_if_needed = true;
	job->save = done->change.save;
	job->client.max_pdo = done->change.client.max_pdo;
	job->client.timeout_ns = done->change.client.timeout_ns;
	job->count = done->change.count;
	memcpy(job->named, done->change.named, sizeof(job->named));
	result = change_job_run(job, dev, err);
	change_job_free(job);
	free(reversal);
	return result;
}
