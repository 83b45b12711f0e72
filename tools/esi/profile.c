// SPDX-License-Identifier: GPL-2.0
/* The objects that each mode needs, from JSON. Documentation/esi.rst has the format. */
#include <ctype.h>
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>

#include "profile.h"
#include "text.h"
#include "util/array.h"

#define PROFILE_VERSION	1
#define PROFILE_MAX	(1 << 20)

/* The built-in profile is the very file that users get as a template. */
EMBED(esi_cia402, "tools/esi/cia402.json");

struct reader {
	const char *name;
	struct pool *pool;
	struct error *error;
};

static int reject(struct reader *r, const char *path, json_object *value, const char *expected)
{
	const char *text = json_object_to_json_string_ext(value, JSON_C_TO_STRING_NOSLASHESCAPE);

	return fail_with(r->error, "%s: %s must be %s, not %s", r->name, path, expected,
			 value ? esi_printable(r->pool, text) : "null or absent");
}

static const char *below(struct reader *r, const char *path, const char *key)
{
	return pool_format(r->pool, "%s.%s", path, key);
}

/* A misspelt key must not pass for an absent one. */
static int check_keys(struct reader *r, const char *path, json_object *obj,
		      const char *const *keys)
{
	struct json_object_iter member;

	if (!json_object_is_type(obj, json_type_object))
		return reject(r, path, obj, "a JSON object");
	json_object_object_foreachC(obj, member) {
		const char *const *key = keys;

		while (*key && strcmp(*key, member.key) != 0)
			key++;
		if (*key || !strcmp(member.key, "comment"))
			continue;
		error_set(r->error, "%s: %s has the unknown key '%s'; it may have", r->name,
			  path, esi_printable(r->pool, member.key));
		for (key = keys; *key; key++)
			error_append(r->error, " %s,", *key);
		error_append(r->error, " comment");
		return -1;
	}
	return 0;
}

/* Read a number at *@text and step past it. */
static bool scan(const char **text, bool hex, unsigned long max, unsigned long *value)
{
	const char *start = *text;
	char *end;

	*value = strtoul(start, &end, hex || !strncasecmp(start, "0x", 2) ? 16 : 10);
	*text = end;
	return isxdigit((unsigned char)*start) && end != start && *value <= max;
}

static bool scan_after(const char **text, char mark, unsigned long min, unsigned long *value)
{
	if (**text != mark)
		return true;
	++*text;
	return scan(text, false, UINT8_MAX, value) && *value >= min;
}

static const char *string_of(json_object *value)
{
	return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : "";
}

static int read_integer(struct reader *r, const char *path, json_object *value, int64_t min,
			int64_t max, uint32_t *result)
{
	int64_t number = json_object_get_int64(value);
	bool ok = json_object_is_type(value, json_type_int);
	const char *text = string_of(value);
	unsigned long scanned;

	if (scan(&text, false, UINT32_MAX, &scanned) && !*text) {
		number = scanned;
		ok = true;
	}
	if (!ok || number < min || number > max)
		return reject(r, path, value, pool_format(r->pool, "a number from %lld to %lld",
							  (long long)min, (long long)max));
	*result = number;
	return 0;
}

static int read_object(struct reader *r, const char *path, json_object *value,
		       struct esi_object *object)
{
	unsigned long index, subindex = 0, bits = 0;
	const char *text = string_of(value);

	if (!scan(&text, true, UINT16_MAX, &index) || index < FIRST_OBJECT ||
	    !scan_after(&text, ':', 0, &subindex) || !scan_after(&text, '/', 1, &bits) || *text)
		return reject(r, path, value, "INDEX[:SUBINDEX][/BITS], like \"0x60fe:1/32\"");
	*object = (struct esi_object){ index, subindex, bits };
	return 0;
}

static int read_want(struct reader *r, const char *path, json_object *value, struct esi_want *want)
{
	bool several = json_object_is_type(value, json_type_array);

	want->count = several ? json_object_array_length(value) : 1;
	if (!want->count || want->count > ESI_ALTERNATIVES_MAX)
		return reject(r, path, value, pool_format(r->pool, "from 1 to %d alternatives",
							  ESI_ALTERNATIVES_MAX));
	for (size_t i = 0; i < want->count; i++)
		if (read_object(r, path, several ? json_object_array_get_idx(value, i) : value,
				&want->any[i]))
			return -1;
	return 0;
}

static int read_direction(struct reader *r, const char *path, json_object *obj, enum pdo_dir dir,
			  struct esi_mode *mode)
{
	static const char *const roles[] = { "essential", "auxiliary", "optional", NULL };
	json_object *list;

	if (check_keys(r, path, obj, roles))
		return -1;
	for (enum esi_role role = 0; role < ESI_OTHER; role++) {
		const char *where = below(r, path, roles[role]);

		if (!json_object_object_get_ex(obj, roles[role], &list))
			continue;
		if (!json_object_is_type(list, json_type_array))
			return reject(r, where, list, "a list");
		for (size_t i = 0; i < json_object_array_length(list); i++) {
			struct esi_want want = { .role = role };

			if (mode->want_count[dir] == ESI_WANTS_MAX)
				return fail_with(r->error, "%s: %s names more than %d objects",
						 r->name, path, ESI_WANTS_MAX);
			if (read_want(r, pool_format(r->pool, "%s[%zu]", where, i),
				      json_object_array_get_idx(list, i), &want))
				return -1;
			*array_push(r->pool, mode->wants[dir], mode->want_count[dir]) = want;
		}
	}
	return 0;
}

static int read_select(struct reader *r, const char *path, json_object *obj, struct esi_mode *mode)
{
	static const char *const keys[] = { "object", "value", NULL };
	json_object *object = json_object_object_get(obj, "object");
	unsigned int bits;

	if (check_keys(r, path, obj, keys) ||
	    read_object(r, below(r, path, "object"), object, &mode->select))
		return -1;
	bits = mode->select.bits;
	if (bits != 8 && bits != 16 && bits != 32)
		return reject(r, below(r, path, "object"), object, "of /8, /16 or /32 bits");
	if (read_integer(r, below(r, path, "value"), json_object_object_get(obj, "value"),
			 -(1LL << (bits - 1)), (1LL << bits) - 1, &mode->value))
		return -1;
	mode->value &= UINT32_MAX >> (32 - bits);
	return 0;
}

static bool is_mode_name(const char *name)
{
	for (const char *at = name; *at; at++)
		if (!isalnum((unsigned char)*at) && *at != '-' && *at != '_')
			return false;
	return *name && strlen(name) <= 32 && strcmp(name, ESI_MODE_DEFAULT) != 0;
}

static int read_mode(struct reader *r, const char *name, json_object *obj, struct esi_mode *mode)
{
	static const char *const keys[] = { "rx", "tx", "select", NULL };
	const char *path = below(r, "modes", esi_printable(r->pool, name));
	bool has_essential = false;
	json_object *value;

	if (!is_mode_name(name))
		return fail_with(r->error,
				 "%s: %s: use up to 32 letters, digits, - and _, and not '%s'",
				 r->name, path, ESI_MODE_DEFAULT);
	mode->name = pool_format(r->pool, "%s", name);
	if (check_keys(r, path, obj, keys))
		return -1;
	for (enum pdo_dir dir = 0; dir < PDO_DIRS; dir++) {
		if (json_object_object_get_ex(obj, keys[dir], &value) &&
		    read_direction(r, below(r, path, keys[dir]), value, dir, mode))
			return -1;
		has_essential |= mode->want_count[dir] && mode->wants[dir]->role == ESI_ESSENTIAL;
	}
	if (!has_essential)
		return fail_with(r->error, "%s: %s has no essential object", r->name, path);
	if (!json_object_object_get_ex(obj, "select", &value))
		return 0;
	return read_select(r, below(r, path, "select"), value, mode);
}

static int read_setting(struct reader *r, json_object *obj, const char *key, uint32_t *result)
{
	json_object *value;

	if (!json_object_object_get_ex(obj, key, &value))
		return 0;
	return read_integer(r, key, value, 1, UINT16_MAX, result);
}

static int read_profile(struct reader *r, json_object *obj, struct esi_profile *profile)
{
	static const char *const keys[] = {
		"version", "device_profile", "axis_increment", "modes", NULL
	};
	json_object *modes = json_object_object_get(obj, "modes");
	uint32_t version = PROFILE_VERSION;
	struct json_object_iter mode;

	if (read_setting(r, obj, "version", &version))
		return -1;
	if (version != PROFILE_VERSION)
		return fail_with(r->error,
				 "%s: version %u needs a newer ringctl; this one reads %d", r->name,
				 version, PROFILE_VERSION);
	if (check_keys(r, "the profile", obj, keys) ||
	    read_setting(r, obj, "device_profile", &profile->device_profile) ||
	    read_setting(r, obj, "axis_increment", &profile->axis_increment))
		return -1;
	if (!json_object_is_type(modes, json_type_object) || !json_object_object_length(modes))
		return reject(r, "modes", modes, "a JSON object with a member for each mode");
	json_object_object_foreachC(modes, mode)
		if (read_mode(r, mode.key, mode.val,
			      array_push(r->pool, profile->modes, profile->mode_count)))
			return -1;
	return 0;
}

struct esi_profile *esi_profile_parse(const char *name, const void *data, size_t size,
				      struct error *error)
{
	struct reader r = { .name = name, .error = error };
	struct esi_profile *profile;
	json_object *obj;
	int result;

	if (size > PROFILE_MAX) {
		error_set(error, "%s: larger than the limit of 1 MiB", name);
		return NULL;
	}
	if (esi_decode_json(name, data, size, &obj, error))
		return NULL;
	r.pool = pool_new();
	profile = pool_alloc(r.pool, 1, sizeof(*profile));
	profile->pool = r.pool;
	result = read_profile(&r, obj, profile);
	json_object_put(obj);
	if (!result)
		return profile;
	pool_free(r.pool);
	return NULL;
}

struct esi_profile *esi_profile_read(const char *path, struct error *error)
{
	struct esi_profile *profile;
	size_t size;
	void *data;

	if (!path)
		return esi_profile_parse("cia402.json", esi_cia402, strlen(esi_cia402), error);
	data = text_read_file(path, PROFILE_MAX, &size, error);
	profile = data ? esi_profile_parse(path, data, size, error) : NULL;
	free(data);
	return profile;
}

void esi_profile_free(struct esi_profile *profile)
{
	if (profile)
		pool_free(profile->pool);
}

const struct esi_mode *esi_find_mode(const struct esi_profile *profile, const char *name)
{
	for (size_t i = 0; i < profile->mode_count; i++)
		if (!strcmp(profile->modes[i].name, name))
			return &profile->modes[i];
	return NULL;
}

int esi_check_mode(const struct esi_profile *profile, const char *mode,
		   struct error *error)
{
	if (!strcmp(mode, ESI_MODE_DEFAULT) || esi_find_mode(profile, mode))
		return 0;
	error_set(error, "unknown mode '%s': use", mode);
	for (size_t i = 0; i < profile->mode_count; i++)
		error_append(error, "%s %s", i ? "," : "", profile->modes[i].name);
	error_append(error, " or %s", ESI_MODE_DEFAULT);
	error->usage = true;
	return -1;
}
