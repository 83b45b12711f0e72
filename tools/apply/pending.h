/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The links whose nodes were not there when their description was applied. A file in /run lists
 * them, and ringbus-links.path has them made while it exists.
 */
#ifndef APPLY_PENDING_H
#define APPLY_PENDING_H

#include <stdio.h>

#include "apply.h"

/**
 * struct pending - that list; free it even if loading fails
 * @file: the list, open; NULL if no link waits
 * @path: of the description, from the root
 * @links: a sentence each, like "link 1:tpdo2 on can0: node 2 does not answer"
 * @pool: of all that
 */
struct pending {
	FILE *file;
	const char *path;
	struct changes links;
	struct pool *pool;
};

/* Replace the list. The working directory is that of the description's file. */
void pending_save(const struct description *all, struct error *err);
int pending_load(struct pending *pending, bool to_change, struct error *err);
/*
 * Stay until the links are made, another apply has replaced the list, or the user interrupts.
 * @done is told of each. Without a description, they are given up.
 */
int pending_await(struct pending *pending, struct description *all, void (*done)(const char *text),
		  struct error *err);
void pending_free(struct pending *pending);

#endif
