// SPDX-License-Identifier: GPL-2.0
/* Text files as editors on any system save them. */
#include <errno.h>
#include <iconv.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

#define BOM "\xef\xbb\xbf"

void *text_read_file(const char *path, size_t limit, size_t *size, struct co_error *err)
{
	FILE *file = fopen(path, "rbe");
	/* Pages that the file does not fill are never touched. */
	char *data = file ? malloc(limit + 1) : NULL;

	*size = data ? fread(data, 1, limit + 1, file) : 0;
	if (!data || ferror(file) || *size > limit) {
		if (*size > limit)
			co_set_error(err, "%s: the file is larger than the limit of %zu MiB", path,
				     limit >> 20);
		else
			co_set_error(err, "%s: %s", path, strerror(errno));
		free(data);
		data = NULL;
	}
	if (file)
		fclose(file);
	return data;
}

/* Without a mark, UTF-16 shows by the zero byte in its first, ASCII, character. */
static const char *utf16_kind(const uint8_t *data, size_t size)
{
	if (size < 2)
		return NULL;
	if ((data[0] == 0xff && data[1] == 0xfe) || (data[0] && !data[1]))
		return "UTF-16LE";
	if ((data[0] == 0xfe && data[1] == 0xff) || (!data[0] && data[1]))
		return "UTF-16BE";
	return NULL;
}

/* Returns the length, or -1. If @lenient, a byte that stands for nothing becomes '?'. */
static ssize_t convert(const char *encoding, bool lenient, const void *data, size_t size,
		       char *text, size_t room)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *in = (char *)data, *out = text;

	if ((intptr_t)converter == -1)
		return -1;
	while (iconv(converter, &in, &size, &out, &room) == (size_t)-1 && lenient && room) {
		*out++ = '?';
		room--;
		in++;
		size--;
	}
	iconv_close(converter);
	return size ? -1 : out - text;
}

static int to_utf8(const char *name, const void *data, size_t size, char *text, size_t room,
		   struct co_error *err)
{
	const char *wide = utf16_kind(data, size);
	ssize_t len = convert(wide ?: "UTF-8", false, data, size, text, room);

	if (len < 0 && !wide)
		len = convert("WINDOWS-1252", true, data, size, text, room);
	if (len < 0)
		return co_fail(err, "%s: cannot decode it as %s: save it as UTF-8", name,
			       wide ?: "Windows-1252");
	/* Files read out of a device come padded with zeros; DOS ends them with ^Z. */
	while (len && (!text[len - 1] || text[len - 1] == '\x1a'))
		len--;
	text[len] = '\0';
	if (strlen(text) != (size_t)len)
		return co_fail(err, "%s: not text in UTF-8, UTF-16 or Windows-1252", name);
	return 0;
}

char *text_decode(const char *name, const void *data, size_t size, struct co_error *err)
{
	size_t room = 3 * size, mark = strlen(BOM);
	char *text = malloc(room + 1);

	if (!text) {
		co_set_error(err, "out of memory");
		return NULL;
	}
	/* Some files have UTF-8's mark and then bytes of a code page. */
	if (size >= mark && !memcmp(data, BOM, mark)) {
		data = (const char *)data + mark;
		size -= mark;
	}
	if (to_utf8(name, data, size, text, room, err)) {
		free(text);
		return NULL;
	}
	if (!strncmp(text, BOM, mark))
		memmove(text, text + mark, strlen(text + mark) + 1);
	return text;
}
