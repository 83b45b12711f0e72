// SPDX-License-Identifier: GPL-2.0
/* Text files as editors on any system save them. ICU knows the encodings. */
#include <stdlib.h>
#include <string.h>
#include <unicode/uclean.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/ustdio.h>

#include "text.h"

#define DEFAULT_CODE_PAGE	"windows-1252"
/* Up to this confidence, ICU says only that the bytes could be in an encoding. */
#define POSSIBLE		25
#define HEAD_BYTES		64

unsigned int text_line_at(const char *data, size_t offset)
{
	unsigned int line = 1;

	while (offset--)
		line += *data++ == '\n';
	return line;
}

/* ICU does not survive every allocation that fails, so it sees none. */
static void *reallocate(const void *context __maybe_unused, void *old, size_t size)
{
	return checked(realloc(old, size ?: 1));
}

static void *allocate(const void *context, size_t size)
{
	return reallocate(context, NULL, size);
}

static void release(const void *context __maybe_unused, void *memory)
{
	free(memory);
}

/*
 * The form of Unicode that the bytes are in, or NULL. ICU would also pick a code page, but by
 * the frequency of letters, which says nothing about a file of numbers.
 */
static const char *unicode_form(const char *data, size_t size, int32_t *mark_len)
{
	UErrorCode status = U_ZERO_ERROR;
	const char *form = NULL;
	const struct UCharsetMatch **matches;
	struct UCharsetDetector *detector;
	int32_t count = 0;

	u_setMemoryFunctions(NULL, allocate, reallocate, release, &status);
	ucnv_detectUnicodeSignature(data, (int32_t)size, mark_len, &status);
	while (size && !data[size - 1])
		size--;
	detector = ucsdet_open(&status);
	ucsdet_setText(detector, data, (int32_t)size, &status);
	matches = ucsdet_detectAll(detector, &count, &status);
	for (int32_t i = 0; i < count && !form; i++)
		if (ucsdet_getConfidence(matches[i], &status) > POSSIBLE &&
		    !strncmp(ucsdet_getName(matches[i], &status), "UTF", 3))
			form = ucsdet_getName(matches[i], &status);
	ucsdet_close(detector);
	return form;
}

int text_decode_as(const char *code_page, const char *name, const void *data, size_t size,
		   struct file_text *text, struct error *err)
{
	UErrorCode status = U_ZERO_ERROR;
	size_t room = 3 * size + 1;
	const char *form, *encoding;
	int32_t mark_len = 0;

	form = unicode_form(data, size, &mark_len);
	encoding = code_page && !mark_len ? code_page : form ?: DEFAULT_CODE_PAGE;
	text->data = checked(malloc(room));
	text->len = ucnv_convert("UTF-8", encoding, text->data, (int32_t)room,
				 (const char *)data + mark_len, (int32_t)size - mark_len, &status);
	if (U_FAILURE(status)) {
		free(text->data);
		return fail_with(err, "%s: no code page is called '%s': write it like GB18030, "
				 "Shift_JIS or windows-1251", name, encoding);
	}
	text->data = checked(realloc(text->data, text->len + 1));
	text->data[text->len] = '\0';
	text->guessed = !code_page && !form && text->len != size - mark_len;

	/* Files read out of a device are padded, and DOS ended them with ^Z. */
	while (text->len && (!text->data[text->len - 1] || text->data[text->len - 1] == '\x1a'))
		text->data[--text->len] = '\0';
	if (strlen(text->data) == text->len)
		return 0;
	error_set(err, "%s:%u: a zero byte: this is not a text file", name,
		  text_line_at(text->data, strlen(text->data)));
	free(text->data);
	return -1;
}

char *text_decode(const char *name, const void *data, size_t size, struct error *err)
{
	struct file_text text;

	return text_decode_as(NULL, name, data, size, &text, err) ? NULL : text.data;
}

static int next_character(struct text_lines *lines)
{
	uint16_t code;

	if (lines->at == lines->count) {
		lines->count = u_file_read(lines->units, ARRAY_SIZE(lines->units), lines->stream);
		lines->at = 0;
	}
	if (!lines->count)
		return EOF;
	code = lines->units[lines->at++];
	return code == '\x1a' ? ' ' : code < 0x80 ? code : '?';
}

void text_lines_open(struct text_lines *lines, FILE *file)
{
	char head[HEAD_BYTES];
	int32_t mark_len = 0;
	const char *form;

	rewind(file);
	form = unicode_form(head, fread(head, 1, sizeof(head), file), &mark_len);
	fseek(file, mark_len, SEEK_SET);
	*lines = (struct text_lines){
		.stream = checked(u_finit(file, "", form ?: DEFAULT_CODE_PAGE)), .end = '\n',
	};
	lines->ahead = next_character(lines);
}

void text_lines_close(struct text_lines *lines)
{
	u_fclose(lines->stream);
}

bool text_lines_next(struct text_lines *lines)
{
	int c = lines->ahead;
	size_t len = 0;

	if (c == EOF)
		return false;
	lines->number += lines->end == '\n';
	for (; c > 0 && c != '\n' && c != '\r'; c = next_character(lines))
		if (len < TEXT_LINE_MAX)
			lines->line[len++] = (char)c;
	lines->line[len] = '\0';
	lines->end = c > 0 ? '\n' : c;
	do
		lines->ahead = next_character(lines);
	while ((c == '\r' || !c) && lines->ahead == c);
	if (c == '\r' && lines->ahead == '\n')
		lines->ahead = next_character(lines);
	return true;
}
