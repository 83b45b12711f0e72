/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a DCF (CiA 306): a node's own file, with other values. */
#ifndef CANOPEN_FILE_DCF_H
#define CANOPEN_FILE_DCF_H

#include "canopen/value.h"

/* A value as a file has it, or NULL if it would not read back the same. The caller frees it. */
char *dcf_value(const struct data_type *type, const uint8_t *data, size_t size);

/* @values has a ParameterValue or NULL for each of the file's entries. The caller frees it. */
char *dcf_text(const struct eds *eds, char *const *values);

#endif
