// SPDX-License-Identifier: GPL-2.0
/* ringctl can link */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "can_link.h"

static int take_setting(const char *name, const char *text, void *to)
{
	struct link_job *job = to;

	if (job->setting_count == MAX_LINK_SETTINGS)
		return usage_error("too many options");
	job->settings[job->setting_count].name = name;
	job->settings[job->setting_count++].text = text;
	return EXIT_OK;
}

static int take_cob_id(const char *name, const char *text, void *to)
{
	struct co_error err;

	if (parse_can_id(name, text, to))
		return EXIT_USAGE;
	return link_check_id(*(canid_t *)to, &err) ? usage_error("%s %s", name, err.text) : EXIT_OK;
}

/* INDEX[:SUB]/BITS, or the entry's eight hex digits */
static int parse_entry(const char *text, size_t len, uint32_t *entry)
{
	const char *slash = memchr(text, '/', len), *last = slash ? slash + 1 : text;
	struct text number;
	uint64_t value;
	uint16_t index;
	uint8_t sub;

	snprintf(number.s, sizeof(number.s), "%.*s", (int)(text + len - last), last);
	if (slash) {
		if (parse_object(text, slash - text, &index, &sub) ||
		    parse_number("--map's length in bits", number.s, 1, PDO_MAX_BITS, &value))
			return EXIT_USAGE;
		value |= (uint32_t)index << 16 | sub << 8;
	} else if (len != 10 || !value_parse(value_type_by_name("u32"), number.s, &value) ||
		   !MAP_BITS(value) || tolower(text[1]) != 'x') {
		return usage_error("--map's entry '%.*s' is not like 0x6041:0/16 or 0x60410010",
				   (int)len, text);
	}
	*entry = value;
	return EXIT_OK;
}

static int parse_mapping(const char *text, struct mapping *mapping)
{
	mapping->count = 0;
	do {
		size_t len = strcspn(text, ",");

		if (parse_entry(text, len, &mapping->entries[mapping->count++]))
			return EXIT_USAGE;
		if (mapping_bits(mapping) + (text[len] == ',') > PDO_MAX_BITS)
			return usage_error("--map has more than the %d bits of a frame",
					   PDO_MAX_BITS);
		text += len;
	} while (*text++);
	return EXIT_OK;
}

static int parse_units(const char *name, const char *text, uint64_t unit_ns, int64_t *units)
{
	uint64_t ns = 0;

	if (strcmp(text, "0") != 0 && parse_time(name, text, &ns))
		return EXIT_USAGE;
	if (ns % unit_ns || ns / unit_ns > UINT16_MAX)
		return usage_error("%s '%s' is not a multiple of %s up to %d times that", name,
				   text, time_text(unit_ns).s, UINT16_MAX);
	*units = ns / unit_ns;
	return EXIT_OK;
}

static int parse_transmission(const char *text, struct live_pdo *end)
{
	uint64_t type = !strcmp(text, "sync") ? 1 : UINT8_MAX;

	if (strcmp(text, "sync") != 0 && strcmp(text, "event") != 0 &&
	    parse_number("--type", text, 0, UINT8_MAX, &type))
		return EXIT_USAGE;
	if (!pdo_type_is_legal(end->ref.dir, type))
		return usage_error("--type %s is reserved for %s: use 0 to 240, 254 or 255", text,
				   pdo_name(end->ref).s);
	end->parameters[PDO_TYPE] = type;
	return EXIT_OK;
}

static int apply_setting(struct link_request *request, const char *name, const char *text)
{
	const char *equals = strchr(text, '=');
	struct live_pdo *end = request->ends;
	struct pdo_ref ref;

	if (equals) {
		if (parse_pdo(text, equals - text, &ref))
			return EXIT_USAGE;
		end = link_find_end(request, ref);
		if (!end)
			return usage_error("%s names %s, which is not in this link", name,
					   pdo_name(ref).s);
		text = equals + 1;
	}
	if (!strcmp(name, "--map"))
		return parse_mapping(text, &end->mapping);
	if (!strcmp(name, "--type"))
		return parse_transmission(text, end);
	if (end != request->ends)
		return usage_error("%s is a setting of the producer", name);
	if (!strcmp(name, "--inhibit"))
		return parse_units(name, text, CO_MS / 10, &end->parameters[PDO_INHIBIT]);
	return parse_units(name, text, CO_MS, &end->parameters[PDO_EVENT_TIMER]);
}

static bool asks_nothing_of_nodes(const struct link_job *job)
{
	return job->request.count == 1 && !job->setting_count && !job->request.id &&
	       !job->change.save;
}

static int parse_ends(struct link_job *job, int argc, char **argv)
{
	struct co_error err;
	struct pdo_ref ref;

	if (job->monitor && job->no_monitor)
		return usage_error("give --monitor or --no-monitor, not both");
	for (int i = 0; i < argc; i++) {
		if (parse_pdo(argv[i], strlen(argv[i]), &ref))
			return EXIT_USAGE;
		if (link_add_end(&job->request, ref, &err))
			return usage_error("%s", err.text);
		job->change.named[job->change.count++] = ref;
	}
	if (asks_nothing_of_nodes(job) && !job->monitor && !job->no_monitor)
		return usage_error("name at least one consumer, like 2:rpdo1");
	for (size_t i = 0; i < job->setting_count; i++)
		if (apply_setting(&job->request, job->settings[i].name, job->settings[i].text))
			return EXIT_USAGE;
	return EXIT_OK;
}

static int plan(struct change_job *change)
{
	struct link_job *job = (struct link_job *)change;
	struct watchlist *list = &change->watchlist;
	bool listed = watchlist_has(list, change->named[0]);

	if (link_plan(&job->request, &change->roster, &change->before, &change->after))
		return -1;
	job->was_monitored = listed;
	job->monitor |= listed && !job->no_monitor;
	change->watchlist_edited = listed || job->monitor;
	watchlist_remove(list, change->named[0]);
	return job->monitor ? watchlist_set(list, &change->after, change->named[0],
					    &change->bus.err) : 0;
}

static void describe(struct change_job *change, json_object *doc)
{
	put_link(doc, &change->after, survey_find(&change->after, change->named[0]));
	put_bool(doc, "monitor", ((struct link_job *)change)->monitor);
}

static void print_linked(json_object *doc)
{
	unsigned long long id = get_uint(doc, "cob_id");

	print_link(doc);
	putchar('\n');
	if (id > CO_ID_SDO_REQUEST + CO_MAX_NODE && id <= CAN_SFF_MASK)
		printf("note: 0x%llx loses arbitration to all SDO traffic, and the shaper paces\n"
		       "only this gateway's own. Give an urgent link a --cob-id below 0x580.\n",
		       id);
	print_dry_run(doc);
}

/* This must work when the link, or its nodes, have gone. */
static int stop_monitoring(struct change_job *job, const char *dev)
{
	struct watchlist *list = &job->watchlist;
	struct co_error *err = &job->bus.err;
	json_object *doc;
	int result;

	if (bus_open(&job->bus, dev))
		return EXIT_FAILED;
	result = socket_claim(job->bus.master.port, err) ?: watchlist_load(list, dev, err);
	if (!result && !job->dry_run && watchlist_has(list, job->named[0])) {
		watchlist_remove(list, job->named[0]);
		result = watchlist_stage(list, err) ?: watchlist_commit(list, err);
	}
	watchlist_free(list);
	doc = json_object_new_object();
	put_pdo_ref(put_object(doc, "producer"), job->named[0]);
	put_bool(doc, "monitor", false);
	return conclude(bus_close(&job->bus, result), doc, NULL);
}

int parse_link(struct link_job *job, int argc, char **argv)
{
	const struct can_option options[] = {
		{ "--cob-id", NULL, take_cob_id, &job->request.id },
		{ "--monitor", &job->monitor, NULL, NULL },
		{ "--no-monitor", &job->no_monitor, NULL, NULL },
		{ "--map", NULL, take_setting, job },
		{ "--type", NULL, take_setting, job },
		{ "--inhibit", NULL, take_setting, job },
		{ "--event-timer", NULL, take_setting, job },
		{}
	};

	job->change.plan = plan;
	job->change.describe = describe;
	return take_change_options(&job->change, options, &argc, argv, ANY_ARGS) ?:
	       parse_ends(job, argc - 1, argv + 1);
}

static int can_link(int argc, char **argv)
{
	static struct link_job job;
	int status = parse_link(&job, argc, argv);

	if (status)
		return status;
	if (job.no_monitor && asks_nothing_of_nodes(&job))
		return stop_monitoring(&job.change, argv[0]);
	return run_change(&job.change, argv[0], print_linked);
}

static const struct command link_commands[] = {
	{
		.name = "can link",
		.usage = "DEV NODE:tpdoN [NODE:rpdoN]... [OPTION]...",
		.summary = "Let slaves hear another slave's PDO directly",
		.help = "The nodes are pre-operational while they are changed. If anything fails,\n"
			"all are rolled back. PDO= names an end of the link; the default is\n"
			"the producer.\n\n"
			"  --cob-id ID          default: the next free from 0x681. Those lose\n"
			"                       to SDO: give an urgent link one below 0x580\n"
			"  --monitor            show it in 'ringctl can monitor'\n"
			"  --no-monitor         no longer do\n"
			"  --map [PDO=]LIST     the objects, like 0x6041/16,0x6000:1/8\n"
			"  --type [PDO=]TYPE    the transmission type: 0 to 255, sync or event\n"
			"  --inhibit TIME       the least time between two frames\n"
			"  --event-timer TIME   the most\n"
			CHANGE_HELP,
		.min_args = 2, .max_args = ANY_ARGS, .run = can_link,
	},
};

COMMAND_FAMILY(link_commands, 62)
