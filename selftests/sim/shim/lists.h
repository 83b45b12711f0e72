/* SPDX-License-Identifier: GPL-2.0 */
/* Linked lists and bitmaps. */
#ifndef SIM_SHIM_LISTS_H
#define SIM_SHIM_LISTS_H

#include "base.h"

struct list_head {
	struct list_head *next;
	struct list_head *prev;
};

#define LIST_HEAD(name)		struct list_head name = { &(name), &(name) }
#define list_entry		container_of
#define list_empty(head)	((head)->next == (head))
#define list_empty_careful	list_empty
#define list_del		list_del_init

#define list_first_entry(head, type, member)	container_of((head)->next, type, member)
#define list_first_entry_or_null(head, type, member) \
	(list_empty(head) ? NULL : list_first_entry(head, type, member))
#define list_next_entry(at, member) \
	list_first_entry(&(at)->member, typeof(*(at)), member)

/* The head is no entry, so it is compared by its address alone. */
#define sim_list_is_entry(at, head, member) \
	((char *)(at) + offsetof(typeof(*(at)), member) != (char *)(head))

#define list_for_each_entry(at, head, member)				\
	for ((at) = list_first_entry(head, typeof(*(at)), member);	\
	     sim_list_is_entry(at, head, member); (at) = list_next_entry(at, member))

#define list_for_each_entry_safe(at, after, head, member)		\
	for ((at) = list_first_entry(head, typeof(*(at)), member);	\
	     sim_list_is_entry(at, head, member) && ((after) = list_next_entry(at, member)); \
	     (at) = (after))

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
	*entry = (struct list_head){ head, head->prev };
	head->prev->next = entry;
	head->prev = entry;
}

static inline void list_add(struct list_head *entry, struct list_head *head)
{
	list_add_tail(entry, head->next);
}

static inline void list_del_init(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	INIT_LIST_HEAD(entry);
}

static inline void list_move(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add(entry, head);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add_tail(entry, head);
}

static inline void list_splice_tail_init(struct list_head *from, struct list_head *to)
{
	while (!list_empty(from))
		list_move_tail(from->next, to);
}

#define BITS_TO_LONGS(bits)		(((bits) + 63) / 64)
#define DECLARE_BITMAP(name, bits)	unsigned long name[BITS_TO_LONGS(bits)]
#define __set_bit(bit, map)		((map)[(bit) / 64] |= 1ULL << (bit) % 64)
#define __clear_bit(bit, map)		((map)[(bit) / 64] &= ~(1ULL << (bit) % 64))
#define __assign_bit(bit, map, on)	((on) ? __set_bit(bit, map) : __clear_bit(bit, map))
#define test_bit(bit, map)		((map)[(bit) / 64] >> (bit) % 64 & 1)
#define find_first_bit(map, bits)	find_next_bit(map, bits, 0)
#define bitmap_empty(map, bits)		(find_first_bit(map, bits) == (bits))
#define bitmap_zero(map, bits)		memset(map, 0, BITS_TO_LONGS(bits) * sizeof(long))
#define bitmap_copy(to, from, bits)	memcpy(to, from, BITS_TO_LONGS(bits) * sizeof(long))

static inline void bitmap_set(unsigned long *map, unsigned int first, unsigned int count)
{
	for (; count--; first++)
		__set_bit(first, map);
}

static inline void bitmap_and(unsigned long *to, const unsigned long *a, const unsigned long *b,
			      unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = a[i] & b[i];
}

static inline unsigned int bitmap_weight(const unsigned long *map, unsigned int bits)
{
	unsigned int weight = 0;

	while (bits--)
		weight += test_bit(bits, map);
	return weight;
}

static inline unsigned int find_next_zero_bit(const unsigned long *map, unsigned int bits,
					      unsigned int from)
{
	while (from < bits && test_bit(from, map))
		from++;
	return min(from, bits);
}

static inline unsigned int find_next_bit(const unsigned long *map, unsigned int bits,
					 unsigned int from)
{
	for (; from < bits; from = (from | 63) + 1)
		if (map[from / 64] >> from % 64)
			return min(from + __builtin_ctzll(map[from / 64] >> from % 64), bits);
	return bits;
}

/* The next bit from @from on, of a round that began at @start; @from is at most @bits. */
static inline unsigned int sim_next_in_round(const unsigned long *map, unsigned int bits,
					     unsigned int start, unsigned int from, bool wrapped)
{
	unsigned int bit = wrapped ? bits : find_next_bit(map, bits, from);

	if (bit < bits)
		return bit;
	bit = find_next_bit(map, start, wrapped ? from : 0);
	return bit < start ? bit : bits;
}

#define for_each_set_bit(bit, map, bits) \
	for ((bit) = 0; (bit) = find_next_bit(map, bits, bit), (bit) < (bits); (bit)++)

#define for_each_clear_bitrange(from, to, map, bits)					\
	for ((from) = 0; (from) = find_next_zero_bit(map, bits, from),			\
	     (to) = find_next_bit(map, bits, from), (from) < (bits); (from) = (to))

#define for_each_set_bit_wrap(bit, map, bits, start)					\
	for ((bit) = sim_next_in_round(map, bits, start, start, false); (bit) < (bits);	\
	     (bit) = sim_next_in_round(map, bits, start, (bit) + 1, (bit) < (start)))

#endif
