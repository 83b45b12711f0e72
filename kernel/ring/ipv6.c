// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping IPv6 from configuring a node's devices. A port, and the card under a MACsec
 * port, make no address and take no router advertisement. The node's own device only
 * takes no advertisement: any slave could make itself the router. And it tests no
 * address for duplicates, which cannot be done while the ring is stopped and only costs seconds.
 *
 * This changes the devices' sysctls, so a user can see it and decide otherwise.
 * IFF_NO_ADDRCONF would not do: it leaves advertisements and existing addresses alone.
 */
#include <linux/rtnetlink.h>
#include <net/addrconf.h>

#include "core/port.h"
#include "ipv6.h"

struct autoconf {
	s32 accept_ra;
	u32 addr_gen_mode;
};

/**
 * struct restraint - on one device, for the sake of one port
 * @link: in restraints
 * @port: the port, which is released before @dev can go
 * @dev: its device or its card; ports may share a card
 * @before: what @dev gets back with the last of them
 */
struct restraint {
	struct list_head link;
	const struct ringbus_port *port;
	struct net_device *dev;
	struct autoconf before;
};

/* Guarded by RTNL. */
static LIST_HEAD(restraints);

static struct restraint *restraint_on(const struct net_device *dev)
{
	struct restraint *restraint;

	list_for_each_entry(restraint, &restraints, link)
		if (restraint->dev == dev)
			return restraint;
	return NULL;
}

/* Return what it was. A device whose MTU is too small for IPv6 will begin with the defaults. */
static struct autoconf set_autoconf(struct net_device *dev, struct autoconf to)
{
	struct inet6_dev *idev = __in6_dev_get(dev);
	const struct ipv6_devconf *cnf = idev ? &idev->cnf : dev_net(dev)->ipv6.devconf_dflt;
	struct autoconf was = to;

	if (cnf)
		was = (struct autoconf){ READ_ONCE(cnf->accept_ra), READ_ONCE(cnf->addr_gen_mode) };
	if (idev) {
		WRITE_ONCE(idev->cnf.accept_ra, to.accept_ra);
		WRITE_ONCE(idev->cnf.addr_gen_mode, to.addr_gen_mode);
	}
	return was;
}

static struct autoconf stop_autoconf(struct net_device *dev)
{
	return set_autoconf(dev, (struct autoconf){ .addr_gen_mode = IN6_ADDR_GEN_MODE_NONE });
}

static bool has_own_address(struct inet6_dev *idev)
{
	const struct inet6_ifaddr *ifa;
	bool found = false;

	read_lock_bh(&idev->lock);
	list_for_each_entry(ifa, &idev->addr_list, if_list)
		found |= ifa->ifa_proto == IFAPROT_KERNEL_LL || ifa->ifa_proto == IFAPROT_KERNEL_RA;
	read_unlock_bh(&idev->lock);
	return found;
}

/* A module can remove addresses and routes only by taking the device down, as VRF does. */
static int drop_own_addresses(struct net_device *dev, struct netlink_ext_ack *extack)
{
	struct inet6_dev *idev = __in6_dev_get(dev);
	int keep, err;

	if (!idev || !netif_running(dev) || !has_own_address(idev))
		return 0;
	keep = READ_ONCE(idev->cnf.keep_addr_on_down);
	WRITE_ONCE(idev->cnf.keep_addr_on_down, 1);
	dev_close(dev);
	WRITE_ONCE(idev->cnf.keep_addr_on_down, keep);
	err = dev_open(dev, extack);
	if (err)
		NL_SET_ERR_MSG_FMT(extack, "%s did not come up again", dev->name);
	return err;
}

static int restrain(const struct ringbus_port *port, struct net_device *dev,
		    struct netlink_ext_ack *extack)
{
	struct restraint *restraint = kmalloc(sizeof(*restraint), GFP_KERNEL_ACCOUNT);
	const struct restraint *earlier = restraint_on(dev);

	if (!restraint) {
		NL_SET_ERR_MSG(extack, "no memory for the port");
		return -ENOMEM;
	}
	restraint->port = port;
	restraint->dev = dev;
	restraint->before = earlier ? earlier->before : stop_autoconf(dev);
	list_add(&restraint->link, &restraints);
	return drop_own_addresses(dev, extack);
}

/* The port must be released even if this fails. */
int ringbus_ipv6_restrain(const struct ringbus_port *port, struct netlink_ext_ack *extack)
{
	struct net_device *card = ringbus_card_of(port->dev);

	ASSERT_RTNL();

	return restrain(port, port->dev, extack) ?:
	       (card != port->dev ? restrain(port, card, extack) : 0);
}

void ringbus_ipv6_release(const struct ringbus_port *port)
{
	struct restraint *restraint, *next;

	ASSERT_RTNL();

	list_for_each_entry_safe(restraint, next, &restraints, link) {
		if (restraint->port != port)
			continue;
		list_del(&restraint->link);
		if (!restraint_on(restraint->dev))
			set_autoconf(restraint->dev, restraint->before);
		kfree(restraint);
	}
}

/* Not from the notifier, which may hold the device's own lock. */
static void drop_late_addresses(struct work_struct *work)
{
	struct restraint *restraint;

	rtnl_lock();
	list_for_each_entry(restraint, &restraints, link)
		drop_own_addresses(restraint->dev, NULL);
	rtnl_unlock();
}

static DECLARE_WORK(late_addresses_work, drop_late_addresses);

/* IPv6 gives a device its defaults when it is new, and whenever its MTU becomes large enough. */
static int ringbus_ipv6_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	const struct netdev_notifier_info_ext *info = ptr;

	if (event == NETDEV_CHANGEMTU ? info->ext.mtu >= IPV6_MIN_MTU : event != NETDEV_REGISTER)
		return NOTIFY_DONE;
	if (ringbus_node_from_dev(dev) && __in6_dev_get(dev)) {
		WRITE_ONCE(__in6_dev_get(dev)->cnf.accept_ra, 0);
		WRITE_ONCE(__in6_dev_get(dev)->cnf.accept_dad, 0);
	} else if (restraint_on(dev)) {
		stop_autoconf(dev);
		schedule_work(&late_addresses_work);
	}
	return NOTIFY_DONE;
}

static struct notifier_block ringbus_ipv6_notifier = {
	.notifier_call = ringbus_ipv6_event,
	.priority = ADDRCONF_NOTIFY_PRIORITY - 1,
};

int ringbus_ipv6_init(void)
{
	return register_netdevice_notifier(&ringbus_ipv6_notifier);
}

void ringbus_ipv6_exit(void)
{
	unregister_netdevice_notifier(&ringbus_ipv6_notifier);
	cancel_work_sync(&late_addresses_work);
}
