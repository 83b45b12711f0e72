/* SPDX-License-Identifier: LGPL-2.1 */
#ifndef LIBRINGBUS_DECLARE_H
#define LIBRINGBUS_DECLARE_H

/* The tag of a slave's lists that its application has declared. "ringctl apply" leaves those. */
#define RINGBUS_DECLARED_TAG 1

#endif
