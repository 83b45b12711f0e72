// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "libringbus/signals.h"
#include "shares.h"

#define for_each_share(shares, s) for (struct share *(s) = (shares)->list; (s); (s) = (s)->next)

void shares_add(struct shares *shares, struct share *share)
{
	struct share **link = &shares->list;

	while (*link)
		link = &(*link)->next;
	*link = share;
}

static void add_signals(struct records_writer *w, const struct share *share, enum pdo_dir dir)
{
	const struct records *r = &share->records;

	for (size_t i = 0; i < r->signal_count; i++) {
		struct ringbus_signal signal = r->signals[i];

		if ((signal.flags & RINGBUS_PDO_FEEDBACK ? PDO_TX : PDO_RX) != dir ||
		    signal.index == RINGBUS_MARKS_INDEX)
			continue;
		if (RINGBUS_SIGNAL_NODE(&signal))
			signal.pdo += share->node_offset;
		if (signal.index == RINGBUS_RESTING_INDEX)
			signal.subindex += share->first;
		records_append(w, &signal, false);
	}
}

int shares_describe(struct shares *shares, struct share *share, const struct records *records,
		    struct error *err)
{
	bool has_marks = false;
	struct records_writer w;

	share->records = *records;
	share->shown_ns = 0;
	for_each_share(shares, other)
		if (!other->records.len[PDO_RX])
			return 0;
	w = records_begin(&shares->all);
	for_each_share(shares, other) {
		other->start = w.bits[PDO_RX] / 8;
		other->first = shares->all.signal_count;
		add_signals(&w, other, PDO_RX);
		has_marks |= records_have_marks(&other->records);
		if (!shares->all.id.vendor_id && !shares->all.id.product_code)
			shares->all.id = other->records.id;
	}
	shares->all.marks = w.bits[PDO_RX];
	if (has_marks)
		records_add_marks(&w);
	for_each_share(shares, other)
		add_signals(&w, other, PDO_TX);
	return records_end(&w) ? 1 : records_refuse(&shares->all, "the station's sources", err);
}

size_t shares_cut_command(const struct shares *shares, const struct share *share,
			  const uint8_t *command, size_t len, uint8_t *part)
{
	const struct records *all = &shares->all, *own = &share->records;
	const uint8_t *marks = command + all->marks / 8 + share->first / 8;
	size_t values = own->marks / 8, bytes = own->len[PDO_RX] - values;
	size_t left = all->len[PDO_RX] - (marks - command);

	memcpy(part, command + share->start, values);
	/* A signal's mark is one bit on from its number, in both. */
	for (size_t i = 0; i < bytes; i++)
		part[values + i] = ((i < left ? marks[i] : 0) |
				    (i + 1 < left ? marks[i + 1] : 0) << 8) >> share->first % 8;
	if (bytes)
		part[values] = (part[values] & ~1) | (command[all->marks / 8] & 1);
	return records_take_length(all, len) ? own->len[PDO_RX] : SIZE_MAX;
}

bool share_is_stale(const struct share *share, uint64_t now_ns, uint64_t watchdog_ns)
{
	return now_ns > share->shown_ns + MAX(share->patience_ns, watchdog_ns);
}

bool shares_join_feedback(const struct shares *shares, uint64_t now_ns, uint64_t watchdog_ns,
			  uint8_t *feedback)
{
	for_each_share(shares, share) {
		size_t len = share->records.len[PDO_TX];

		if (!share->shown_ns)
			return false;
		memcpy(feedback, share->feedback, len);
		if (share_is_stale(share, now_ns, watchdog_ns))
			for (size_t i = 0; i < len; i++)
				feedback[i] &= share->records.lasting[i];
		feedback += len;
	}
	return true;
}
