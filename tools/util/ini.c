// SPDX-License-Identifier: GPL-2.0
/* The lines of an INI file, with their numbers and of any length. */
#include <string.h>

#include "ini.h"

#define NO_BREAK_SPACE "\xc2\xa0"

static char *trim(char *text)
{
	size_t len;

	for (;;) {
		text += strspn(text, " \t\f");
		if (strncmp(text, NO_BREAK_SPACE, 2) != 0)
			break;
		text += 2;
	}
	for (len = strlen(text); len; len--) {
		if (len >= 2 && !memcmp(text + len - 2, NO_BREAK_SPACE, 2))
			len--;
		else if (!strchr(" \t\f", text[len - 1]))
			break;
	}
	text[len] = '\0';
	return text;
}

static char *cut_line(char **text)
{
	char *start = *text, *end = start + strcspn(start, "\r\n");

	*text = end + (!strncmp(end, "\r\n", 2) ? 2 : !!*end);
	*end = '\0';
	return trim(start);
}

bool ini_next(char **text, struct ini_line *line)
{
	char *start, *mark;

	do {
		if (!**text)
			return false;
		start = cut_line(text);
		line->number++;
	} while (!*start || *start == ';' || *start == '#');

	if (*start == '[') {
		mark = strchr(++start, ']');
		line->kind = mark ? INI_SECTION : INI_UNCLOSED;
	} else {
		mark = strchr(start, '=');
		line->kind = mark ? INI_PAIR : INI_TEXT;
	}
	if (mark)
		*mark = '\0';
	line->value = line->kind == INI_PAIR ? trim(mark + 1) : NULL;
	line->name = trim(start);
	return true;
}
