// SPDX-License-Identifier: GPL-2.0
#include "thread.h"

int thread_start(pthread_t *thread, void *(*work)(void *), void *context, size_t stack)
{
	pthread_attr_t attributes;
	int number;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, stack);
	number = pthread_create(thread, &attributes, work, context);
	pthread_attr_destroy(&attributes);
	return number;
}
