/* SPDX-License-Identifier: GPL-2.0 */
#ifndef UTIL_THREAD_H
#define UTIL_THREAD_H

#include <pthread.h>

/* As pthread_create(), with a stack of that many bytes */
int thread_start(pthread_t *thread, void *(*work)(void *), void *context, size_t stack);

#endif
