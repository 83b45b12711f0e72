/* SPDX-License-Identifier: GPL-2.0 */
/* What a plugin and tc know of each other. iproute2 installs no headers for this. */
#ifndef TC_ABI_H
#define TC_ABI_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct nlattr;
struct nlmsghdr;

/* The size that tc's own plugins assume for a request */
#define TC_REQUEST_BYTES 1024

/* tc finds one of these under the name KIND_qdisc_util. */
struct tc_plugin {
	struct tc_plugin *next;
	const char *kind;
	int (*parse)(const struct tc_plugin *self, int argc, char **argv, struct nlmsghdr *request,
		     const char *dev);
	int (*print_options)(const struct tc_plugin *self, FILE *to, struct nlattr *options);
	int (*print_stats)(const struct tc_plugin *self, FILE *to, struct nlattr *stats);
	/* For classes and for what later versions add; all NULL */
	void *unused[8];
};

/* For the arguments named where: only when tc writes JSON, which has no colour */
#define TC_JSON 2

int addattr_l(struct nlmsghdr *request, int size, int type, const void *data, int len);
void open_json_object(const char *key);
void close_json_object(void);
void open_json_array(int where, const char *key);
void close_json_array(int where, const char *text);
bool is_json_context(void);
void print_nl(void);
int print_color_u64(int where, int color, const char *key, const char *format, uint64_t value);
int print_color_float(int where, int color, const char *key, const char *format, double value);
int print_color_string(int where, int color, const char *key, const char *format,
		       const char *value);
int print_color_bool(int where, int color, const char *key, const char *format, bool value);

#endif
