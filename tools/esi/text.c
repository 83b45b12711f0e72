// SPDX-License-Identifier: GPL-2.0
/*
 * Vendors misspell the name of the encoding, or save in another than they declare,
 * and libxml2 gives up on both. So the text is decoded here first.
 */
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

#define PRINTABLE_MAX	200
#define ENCODING_MAX	40
#define BLANKS		" \t\r\n"

static const struct mark {
	const char *bytes;
	size_t len;
	size_t skip;
	const char *encoding;
} marks[] = {
	{ "\xff\xfe\0\0", 4, 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, 4, "UTF-32BE" },
	{ "\xff\xfe", 2, 2, "UTF-16LE" },
	{ "\xfe\xff", 2, 2, "UTF-16BE" },
	{ "<\0", 2, 0, "UTF-16LE" },
	{ "\0<", 2, 0, "UTF-16BE" },
	{ "{\0", 2, 0, "UTF-16LE" },
	{ "\0{", 2, 0, "UTF-16BE" },
	{ "\xef\xbb\xbf", 3, 3, "UTF-8" },
};

/* By their letters and digits. Editors write the superset under the subset's name. */
static const char *const aliases[][2] = {
	{ "ISO88591", "CP1252" }, { "88591", "CP1252" }, { "LATIN1", "CP1252" },
	{ "WINDOWS1252", "CP1252" }, { "ANSI", "CP1252" },
	{ "GB2312", "GB18030" }, { "GBK", "GB18030" }, { "SHIFTJIS", "CP932" },
	/* A declaration that can be read bytewise is not in UTF-16. */
	{ "UTF8", "UTF-8" }, { "UTF16", "UTF-8" }, { "UTF16LE", "UTF-8" }, { "UTF16BE", "UTF-8" },
	{ "UTF32", "UTF-8" }, { "UNICODE", "UTF-8" }, { "ASCII", "UTF-8" }, { "USASCII", "UTF-8" },
	{ "", "UTF-8" },
};

bool esi_load(const char *path, size_t limit, struct esi_text *bytes, struct esi_error *error)
{
	FILE *file = fopen(path, "re");
	size_t room = 0;
	int cause;

	*bytes = (struct esi_text){};
	if (!file)
		return esi_fail(error, "%s: %s", path, strerror(errno));
	while (bytes->len == room && room <= limit) {
		room = room < limit / 2 ? 2 * room + 4096 : limit + 1;
		bytes->data = esi_checked(realloc(bytes->data, room));
		bytes->len += fread(bytes->data + bytes->len, 1, room - bytes->len, file);
	}
	cause = ferror(file) ? errno : 0;
	fclose(file);
	if (!cause && bytes->len <= limit)
		return true;
	free(bytes->data);
	if (cause)
		return esi_fail(error, "%s: %s", path, strerror(cause));
	return esi_fail(error, "%s: larger than the limit of %zu MiB", path, limit >> 20);
}

unsigned int esi_line_at(const char *data, size_t offset)
{
	unsigned int line = 1;

	while (offset--)
		line += *data++ == '\n';
	return line;
}

/* Returns 0, -ENOENT for an unknown encoding, or the line of the first bad byte. */
static int convert(const char *encoding, const char *data, size_t size, struct esi_text *text)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = size + 16, left;
	char *in = (char *)data, *out;
	int result = 0;

	if ((intptr_t)converter == -1)
		return -ENOENT;
	*text = (struct esi_text){};
	for (; size || !text->data; room *= 2) {
		text->data = esi_checked(realloc(text->data, room + 1));
		out = text->data + text->len;
		left = room - text->len;
		errno = 0;
		if (size)
			iconv(converter, &in, &size, &out, &left);
		text->len = out - text->data;
		*out = '\0';
		if (size && errno != E2BIG) {
			result = esi_line_at(text->data, text->len);
			break;
		}
	}
	iconv_close(converter);
	if (result)
		free(text->data);
	return result;
}

/* Returns the length of the declaration with the blanks before it, or 0. */
static size_t find_declaration(const char *data, size_t size)
{
	const char *end;
	size_t at = 0;

	while (at < size && isspace((unsigned char)data[at]))
		at++;
	if (size - at < 6 || memcmp(data + at, "<?xml", 5) != 0 ||
	    !isspace((unsigned char)data[at + 5]))
		return 0;
	end = memchr(data + at, '>', size - at);
	return end && end[-1] == '?' ? end + 1 - data : 0;
}

static const char *declared_encoding(const char *data, size_t size, char name[ENCODING_MAX])
{
	size_t len = find_declaration(data, size), name_len = 0, key_len = 0;
	const char *at = len ? memmem(data, len, "encoding", 8) : NULL;
	char key[ENCODING_MAX];

	if (!at)
		return "UTF-8";
	/* The declaration's "?>" ends both scans. */
	for (at += 8 + strspn(at + 8, BLANKS "=\"'"); !strchr("\"'?", *at); at++) {
		if (name_len == ENCODING_MAX - 1)
			break;
		if (isalnum((unsigned char)*at))
			key[key_len++] = toupper((unsigned char)*at);
		name[name_len++] = isalnum((unsigned char)*at) ? *at : '-';
	}
	name[name_len] = '\0';
	key[key_len] = '\0';
	for (size_t i = 0; i < ESI_COUNT(aliases); i++)
		if (!strcmp(key, aliases[i][0]))
			return aliases[i][1];
	return name;
}

static const struct mark *find_mark(const char *data, size_t size)
{
	for (size_t i = 0; i < ESI_COUNT(marks); i++)
		if (size >= marks[i].len && !memcmp(data, marks[i].bytes, marks[i].len))
			return &marks[i];
	return NULL;
}

/* Only names suffer from a wrong guess, so a guess serves better than a refusal. */
static bool decode_bytes(const char *encoding, const char *data, size_t size, struct esi_text *text,
			 unsigned int *guessed_line)
{
	int line = convert(encoding, data, size, text);

	if (line)
		line = convert("UTF-8", data, size, text);
	if (!line)
		return true;
	*guessed_line = line;
	return !convert("CP1252", data, size, text) || !convert("ISO-8859-1", data, size, text);
}

bool esi_decode(const char *name, const void *data, size_t size, struct esi_text *text,
		unsigned int *guessed_line, struct esi_error *error)
{
	const struct mark *mark = find_mark(data, size);
	const char *bytes = data, *encoding;
	char declared[ENCODING_MAX];
	int line;

	*guessed_line = 0;
	if (mark) {
		bytes += mark->skip;
		size -= mark->skip;
	}
	encoding = mark ? mark->encoding : declared_encoding(bytes, size, declared);
	if (mark && strcmp(encoding, "UTF-8") != 0) {
		line = convert(encoding, bytes, size, text);
		if (line)
			return esi_fail(error, "%s:%d: not valid %s", name, line, encoding);
	} else if (!decode_bytes(encoding, bytes, size, text, guessed_line)) {
		return esi_fail(error, "%s:%u: not valid %s", name, *guessed_line, encoding);
	}

	/* Files read out of a device are padded, and DOS ended them with ^Z. */
	while (text->len && (!text->data[text->len - 1] || text->data[text->len - 1] == '\x1a'))
		text->data[--text->len] = '\0';
	if (strlen(text->data) < text->len) {
		esi_set_error(error, "%s:%u: a zero byte: this is not a text file", name,
			      esi_line_at(text->data, strlen(text->data)));
		free(text->data);
		return false;
	}
	for (size_t i = find_declaration(text->data, text->len); i--;)
		if (text->data[i] != '\n')
			text->data[i] = ' ';
	return true;
}

/* The length of the blank, control character or change of writing direction at @at. */
static size_t unprintable(const unsigned char *at)
{
	if (at[0] <= ' ' || at[0] == 0x7f)
		return 1;
	if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] <= 0xa0)
		return 2;
	if (at[0] == 0xe2 && ((at[1] == 0x80 && at[2] >= 0xa8 && at[2] <= 0xae) ||
			      (at[1] == 0x81 && at[2] >= 0xa6 && at[2] <= 0xa9)))
		return 3;
	return 0;
}

const char *esi_printable(struct esi_pool *pool, const char *utf8)
{
	const unsigned char *at = (const unsigned char *)utf8;
	char text[PRINTABLE_MAX + 8];
	size_t len = 0;

	while (*at && len < sizeof(text) - 1) {
		size_t skip = unprintable(at);

		if (len >= PRINTABLE_MAX && (*at & 0xc0) != 0x80)
			break;
		if (!skip)
			text[len++] = *at++;
		else if (len && text[len - 1] != ' ')
			text[len++] = ' ';
		at += skip;
	}
	len -= len && text[len - 1] == ' ';
	text[len] = '\0';
	return esi_copy(pool, text, len + 1, 1);
}
