/* SPDX-License-Identifier: GPL-2.0 */
#ifndef APPLY_MACHINE_SUPPLY_H
#define APPLY_MACHINE_SUPPLY_H

#include "util/error.h"

/**
 * struct supply_event - what has become of a slave's files
 * @ring: its master's name
 * @id: the slave's
 * @word: given, refused or waiting
 * @text: a sentence
 */
struct supply_event {
	const char *ring;
	unsigned int id;
	const char *word;
	const char *text;
};

/*
 * Until interrupted, give the sets that were last applied to the slaves that lack them: those of
 * the master @ring, or with NULL of every master here.
 */
int supply_run(const char *ring, void (*report)(const struct supply_event *event),
	       struct error *err);

#endif
