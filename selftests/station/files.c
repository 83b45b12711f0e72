// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "files.h"
#include "lib/unit.h"
#include "util/array.h"
#include "util/text.h"

#ifndef SOURCE_TREE
#define SOURCE_TREE ""
#endif

static char **strings, **paths, *folder;
static size_t string_count, path_count;

char *text(const char *format, ...)
{
	char **string = array_push(NULL, strings, string_count);
	va_list args;

	va_start(args, format);
	assert_true(vasprintf(string, format, args) >= 0);
	va_end(args);
	return *string;
}

char *file_text(const char *path)
{
	size_t size;
	char *read =
		text_read_file(text(SOURCE_TREE "%s", path), 1 << 24, &size, &(struct error){});
	char *copy = read ? text("%.*s", (int)size, read) : NULL;

	free(read);
	return copy;
}

static bool begins_with_any(const char *name, const char *prefixes)
{
	while (*prefixes) {
		size_t len = strcspn(prefixes, " ");

		if (!strncasecmp(name, prefixes, len))
			return true;
		prefixes += len + (prefixes[len] == ' ');
	}
	return false;
}

char *without(const char *file, const char *prefixes)
{
	char *kept = text("%s", file), *to = kept;
	bool keeps = true;

	for (const char *line = file; *line;) {
		size_t len = strcspn(line, "\n");

		len += line[len] == '\n';
		if (*line == '[')
			keeps = !begins_with_any(line + 1, prefixes);
		if (keeps)
			to = mempcpy(to, line, len);
		line += len;
	}
	*to = '\0';
	return kept;
}

char *object(const char *name, unsigned int type, const char *access, const char *value)
{
	return text("%s[%s]\nParameterName=Object %s\nDataType=%u\nAccessType=%s\n"
		    "DefaultValue=%s\nPDOMapping=1\n",
		    name[4] ? text("[%.4s]\nObjectType=9\n", name) : "", name, name, type, access,
		    value);
}

static char *member(unsigned int index, unsigned int sub, unsigned int type, const char *access,
		    const char *value)
{
	return object(text("%04Xsub%X", index, sub), type, access, value);
}

char *pdo(unsigned int index, unsigned int base_id, unsigned int type, const char *access,
	  const char *entries)
{
	char *all = text("%s%s", member(index, 1, 7, "rw", text("$NODEID+0x%x", base_id)),
			 member(index, 2, 5, "rw", text("%u", type)));
	unsigned int count = 0;

	if (index >= 0x1800)
		all = text("%s%s%s", all, member(index, 3, 6, "rw", "0"),
			   member(index, 5, 6, "rw", "0"));
	for (char *end; *entries; entries = end)
		all = WITH(all, member(index + 0x200, ++count, 7, access,
				       text("0x%lx", strtoul(entries, &end, 16))));
	return WITH(all, member(index + 0x200, 0, 5, access, text("%u", count)));
}

char *io_module(void)
{
	return text("%s\n[1000]\nDefaultValue=401\n%s%s%s%s%s%s%s%s%s%s%s%s%s",
		    without(IO, "14 16 18 1A 2"),
		    object("6000sub1", 5, "ro", "0"), object("6200sub1", 5, "rww", "0"),
		    object("6206sub1", 5, "rw", "0xff"), object("6207sub1", 5, "rw", "0"),
		    object("6401sub1", 3, "ro", "0"), object("6411sub1", 3, "rww", "0"),
		    object("6423", 1, "rw", "0"), object("6443sub1", 5, "rw", "1"),
		    object("6444sub1", 4, "rw", "0"),
		    pdo(0x1400, 0x200, 255, "rw", "62000108"),
		    pdo(0x1401, 0x300, 255, "rw", "64110110"),
		    pdo(0x1800, 0x180, 255, "rw", "60000108"),
		    pdo(0x1801, 0x280, 255, "rw", "64010110"));
}

char *file_with(const char *name, const char *content)
{
	char *path;
	FILE *file;

	folder = folder ?: mkdtemp(text("%s/ringbus-XXXXXX", getenv("TMPDIR") ?: P_tmpdir));
	assert_non_null(folder);
	path = text("%s/%s", folder, name);
	*array_push(NULL, paths, path_count) = path;
	file = fopen(path, "w");
	assert_non_null(file);
	fputs(content, file);
	assert_int_equal(fclose(file), 0);
	return path;
}

void files_forget(void)
{
	while (path_count)
		unlink(paths[--path_count]);
	if (folder)
		rmdir(folder);
	while (string_count)
		free(strings[--string_count]);
	free(strings);
	free(paths);
	strings = NULL;
	paths = NULL;
	folder = NULL;
}
