// SPDX-License-Identifier: LGPL-2.1
/* A slave's application gives its records their signals. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "declare.h"
#include "handle.h"
#include "signals.h"

#define FIRST_INDEX	0x2000
#define COMMAND_PDO	0x1600
#define FEEDBACK_PDO	0x1a00
#define REQUEST_BYTES	(RINGBUS_SIGNALS_MAX * sizeof(struct ringbus_signal) + 8192)

/**
 * struct declaration - the lists as the kernel takes them
 * @signals: the command's, and then the feedback's
 * @positions: there, of each signal as it was given
 * @count: so far
 */
struct declaration {
	struct ringbus_signal signals[RINGBUS_SIGNALS_MAX];
	uint8_t positions[RINGBUS_SIGNALS_MAX];
	size_t count;
};

__attribute__((format(printf, 3, 4)))
static int refuse(struct ringbus *bus, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(bus->channel.message, sizeof(bus->channel.message), format, args);
	va_end(args);
	return err;
}

/* One without an index is found by its name alone. */
static int number(struct ringbus *bus, const struct declaration *d, struct ringbus_signal *signal,
		  size_t at)
{
	for (const struct ringbus_signal *other = d->signals; other < signal; other++)
		if (other->flags == signal->flags && !strcasecmp(other->name, signal->name))
			return refuse(bus, -EINVAL, "the name '%s' is given twice", signal->name);
	signal->index = FIRST_INDEX + at;
	return 0;
}

static int add(struct ringbus *bus, struct declaration *d, const struct ringbus_signal *given,
	       size_t at)
{
	const struct data_type *type = type_by_code(given->type);
	struct ringbus_signal *signal = &d->signals[d->count];

	*signal = *given;
	d->positions[at] = d->count++;
	if (!memchr(signal->name, 0, sizeof(signal->name)))
		return refuse(bus, -EINVAL, "the name of signal %zu is over %zu bytes", at,
			      sizeof(signal->name) - 1);
	if (!signal->bits && type)
		signal->bits = type->kind == VALUE_BOOL ? 1 : 8 * type->size;
	if (!signal->bits)
		return refuse(bus, -EINVAL, "signal %zu, '%s', needs a type or a length", at,
			      signal->name);
	if (!signal->pdo)
		signal->pdo = signal->flags & RINGBUS_PDO_FEEDBACK ? FEEDBACK_PDO : COMMAND_PDO;
	return !signal->index && *signal->name ? number(bus, d, signal, at) : 0;
}

static int arrange(struct ringbus *bus, struct declaration *d, const struct ringbus_signal *signals,
		   size_t count)
{
	int err = 0;

	if (!count || count > RINGBUS_SIGNALS_MAX)
		return refuse(bus, -EINVAL, "a slave has 1 to %d signals, not %zu",
			      RINGBUS_SIGNALS_MAX, count);
	for (int way = 0; way <= RINGBUS_PDO_FEEDBACK; way++)
		for (size_t at = 0; at < count && !err; at++)
			if ((signals[at].flags & RINGBUS_PDO_FEEDBACK) == way)
				err = add(bus, d, &signals[at], at);
	return err;
}

static int send_lists(struct ringbus *bus, const struct declaration *d,
		      const struct ringbus_device_id *id)
{
	struct nl_msg *request = ringbus_channel_request(&bus->channel, RINGBUS_CMD_NODE_SET, 0,
							 bus->node.ifindex);
	struct nlattr *nest;

	if (request && nlmsg_expand(request, REQUEST_BYTES) == -NLE_NOMEM) {
		nlmsg_free(request);
		return refuse(bus, -ENOMEM, "out of memory");
	}
	if (request) {
		nest = nla_nest_start(request, RINGBUS_A_NODE_DEVICE | NLA_F_NESTED);
		nla_put_u32(request, RINGBUS_A_DEVICE_VENDOR_ID, id->vendor_id);
		nla_put_u32(request, RINGBUS_A_DEVICE_PRODUCT_CODE, id->product_code);
		nla_put_u32(request, RINGBUS_A_DEVICE_REVISION, id->revision);
		nla_put_flag(request, RINGBUS_A_DEVICE_OWN);
		nla_put(request, RINGBUS_A_DEVICE_SIGNALS, (int)(d->count * sizeof(*d->signals)),
			d->signals);
		nla_nest_end(request, nest);
		nla_put_u64(request, RINGBUS_A_NODE_LISTS_TAG, RINGBUS_DECLARED_TAG);
	}
	return ringbus_channel_talk(&bus->channel, request, NULL, NULL);
}

/* The claim comes before the lists, so that a slave with an application keeps its own. */
int ringbus_declare(struct ringbus *bus, const struct ringbus_signal *signals, size_t count,
		    const struct ringbus_device_id *id, struct ringbus_place *places)
{
	struct declaration d = {};
	int err;

	if (!bus->node.id)
		return refuse(bus, -EINVAL, "only a slave has signals of its own");
	err = arrange(bus, &d, signals, count);
	if (err)
		return err;
	err = ringbus_claim(bus, RINGBUS_SELF);
	if (err)
		return refuse(bus, err, "%s", err == -EBUSY ? "another program gives the feedback" :
							      strerror(-err));
	err = send_lists(bus, &d, id ?: &(struct ringbus_device_id){});
	if (err)
		return err;
	bus->claims[0].epoch = load(&bus->inbox->epoch);
	for (size_t at = 0; places && at < count; at++)
		places[at] = ringbus_signal_place(&(struct ringbus_signals){ d.signals, d.count },
						  d.positions[at]);
	return 0;
}
