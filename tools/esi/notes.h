/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ESI_NOTES_H
#define ESI_NOTES_H

#include "esi.h"

void esi_note(struct pool *pool, struct esi_notes *notes, const char *format, ...) __printf(3, 4);

/* "@list@separator@item", or @item alone after NULL. */
const char *esi_join(struct pool *pool, const char *list, const char *separator, const char *item);
void esi_warn_of_notes(const struct esi_notes *notes, struct error *error);

#endif
