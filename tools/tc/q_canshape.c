// SPDX-License-Identifier: GPL-2.0
/* tc's plugin for canshape. Options are spelled as in ringctl, by the same code. */
#include <inttypes.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <string.h>

#include "canopen/shaper/options.h"
#include "tc_abi.h"

static void tell(struct error *err __maybe_unused, bool fault, const char *text)
{
	fprintf(stderr, TC_CANSHAPE_KIND ": %s%s\n", fault ? "" : "warning: ", text);
}

static int add_options(struct nlmsghdr *request, const struct shaper_options *options)
{
	struct nl_msg *scratch = nlmsg_alloc();
	struct nlattr *nest;
	int err = -1;

	if (scratch && shaper_put_options(scratch, options)) {
		/* libnl leaves an empty nest out. */
		nest = nlmsg_find_attr(nlmsg_hdr(scratch), 0, TCA_OPTIONS);
		err = nest ? addattr_l(request, TC_REQUEST_BYTES, TCA_OPTIONS, nla_data(nest),
				       nla_len(nest)) : 0;
	}
	nlmsg_free(scratch);
	return err;
}

static int parse(const struct tc_plugin *self __attribute__((unused)), int argc, char **argv,
		 struct nlmsghdr *request, const char *dev __attribute__((unused)))
{
	struct shaper_options options = {};
	struct error err = { .tell = tell };

	for (int i = 0; i < argc; i += 2) {
		int type = shaper_keyword_type(argv[i]);

		if (!type) {
			if (strcmp(argv[i], "help") != 0)
				error_tell(&err, bad_usage(&err, "unknown option '%s'", argv[i]));
			fputs("Usage: ... canshape [OPTION VALUE]...\n" SHAPER_KEYWORD_HELP,
			      stderr);
			return -1;
		}
		if (i + 1 == argc)
			return error_tell(&err, bad_usage(&err, "%s needs a value", argv[i]));
		if (error_tell(&err, parse_shaper_option(type, argv[i + 1], &options, &err)))
			return -1;
	}
	return add_options(request, &options);
}

static void json_number(const char *key, uint64_t value, bool is_share)
{
	if (is_share)
		print_color_float(TC_JSON, 0, key, NULL, ppm_to_percent(value));
	else
		print_color_u64(TC_JSON, 0, key, NULL, value);
}

static void print_ranges(FILE *to, const struct shaper_options *options)
{
	open_json_array(TC_JSON, shaper_keywords[TCA_CANSHAPE_SDO_RANGES].key);
	for (size_t i = 0; i < options->range_count; i++) {
		const struct tc_canshape_range *range = &options->ranges[i];

		open_json_object(NULL);
		json_number("first", range->first, false);
		json_number("last", range->last, false);
		close_json_object();
		if (!is_json_context())
			fprintf(to, "%s%s-%s%s", i ? "" : "sdo ", can_id_text(range->first).s,
				can_id_text(range->last).s,
				i + 1 < options->range_count ? "," : " ");
	}
	close_json_array(TC_JSON, NULL);
}

static int print_options(const struct tc_plugin *self __attribute__((unused)), FILE *to,
			 struct nlattr *nest)
{
	struct shaper_options options;

	shaper_get_options(nest, &options);
	for (int type = 1; type <= TCA_CANSHAPE_MAX; type++) {
		const struct shaper_keyword *keyword = &shaper_keywords[type];
		uint32_t value = options.value[type];
		const char *word = shaper_value_word(keyword->unit, value);

		if (!options.given[type])
			continue;
		if (keyword->unit == UNIT_RANGES)
			print_ranges(to, &options);
		else if (is_json_context() && word)
			print_color_string(TC_JSON, 0, keyword->key, NULL, word);
		else if (is_json_context())
			json_number(keyword->key, value, keyword->unit == UNIT_PERCENT);
		else if (!value && keyword->unit == UNIT_AGE)
			fprintf(to, "%s off ", keyword->name);
		else if (value || !keyword->zero_is_off)
			fprintf(to, "%s %s ", keyword->name,
				shaper_value_text(keyword->unit, value).s);
	}
	return 0;
}

static void print_figures(FILE *to, const struct shaper_figure *figures, const uint64_t *values)
{
	for (const struct shaper_figure *figure = figures; figure->key; figure++) {
		uint64_t value = values[figure->type];

		if (is_json_context())
			json_number(figure->key, value, figure->is_share);
		else if (figure->is_share)
			fprintf(to, " %s %.1f", figure->key, ppm_to_percent(value));
		else
			fprintf(to, " %s %" PRIu64, figure->key, value);
	}
}

static int print_stats(const struct tc_plugin *self __attribute__((unused)), FILE *to,
		       struct nlattr *nest)
{
	struct shaper_stats stats;
	bool overloaded;

	shaper_get_stats(nest, &stats);
	overloaded = stats.value[TCA_CANSHAPE_STATS_OVERLOADED];
	print_figures(to, shaper_figures, stats.value);
	print_color_bool(TC_JSON, 0, "overloaded", NULL, overloaded);
	if (overloaded && !is_json_context())
		fputs(" OVERLOADED", to);

	open_json_object("classes");
	for (int id = 0; id < __TC_CANSHAPE_CLASSES; id++) {
		print_nl();
		if (!is_json_context())
			fprintf(to, "  %-9s", shaper_class_names[id]);
		open_json_object(shaper_class_names[id]);
		print_figures(to, shaper_class_figures, stats.classes[id]);
		close_json_object();
	}
	close_json_object();
	return 0;
}

struct tc_plugin canshape_qdisc_util = {
	.kind = TC_CANSHAPE_KIND,
	.parse = parse,
	.print_options = print_options,
	.print_stats = print_stats,
};
