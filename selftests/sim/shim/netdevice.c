// SPDX-License-Identifier: GPL-2.0
/* A network device's life, and what "ip link" does to it. */
#include "kernel.h"

#define KINDS_MAX 4

/* One for all hosts */
DEFINE_MUTEX(sim_rtnl);

static LIST_HEAD(all_devices);
static LIST_HEAD(unregistered);
static LIST_HEAD(notifiers);
static const struct rtnl_link_ops *kinds[KINDS_MAX];

struct net_device *sim_alloc_netdev(size_t priv_size, const char *name,
				    void (*setup)(struct net_device *dev))
{
	struct net_device *dev = kzalloc(sizeof(*dev) + priv_size, GFP_KERNEL);

	if (!dev)
		return NULL;
	strscpy(dev->name, name, sizeof(dev->name));
	dev->net = &sim_host->net;
	INIT_LIST_HEAD(&dev->unreg_list);
	__skb_queue_head_init(&dev->backlog);
	setup(dev);
	return dev;
}

void free_netdev(struct net_device *dev)
{
	while (!skb_queue_empty(&dev->backlog)) {
		sim_cancel(&dev->backlog.next->arrival);
		kfree_skb(__skb_dequeue(&dev->backlog));
	}
	kfree(dev);
}

void eth_hw_addr_random(struct net_device *dev)
{
	u64 bits = get_random_u64();

	memcpy(dev->dev_addr, &bits, ETH_ALEN);
	dev->dev_addr[0] = 0x02;
}

void ether_setup(struct net_device *dev)
{
	dev->type = ARPHRD_ETHER;
	dev->addr_len = ETH_ALEN;
	dev->mtu = ETH_DATA_LEN;
}

struct net_device *__dev_get_by_index(struct net *net, int ifindex)
{
	struct net_device *dev;

	for_each_netdev(net, dev)
		if (dev->ifindex == ifindex)
			return dev;
	return NULL;
}

struct net_device *__dev_get_by_name(struct net *net, const char *name)
{
	struct net_device *dev;

	for_each_netdev(net, dev)
		if (!strcmp(dev->name, name))
			return dev;
	return NULL;
}

struct net_device *dev_get_by_index(struct net *net, int ifindex)
{
	struct net_device *dev = __dev_get_by_index(net, ifindex);

	if (dev)
		dev_hold(dev);
	return dev;
}

void dev_put(struct net_device *dev)
{
	if (dev)
		sim_assert(dev->users-- > 0);
}

int register_netdevice_notifier(struct notifier_block *block)
{
	list_add_tail(&block->link, &notifiers);
	return 0;
}

int sim_notify(struct net_device *dev, unsigned long event, struct netlink_ext_ack *extack)
{
	struct sim_host *outer = sim_enter(dev->net->host);
	struct netdev_notifier_info info = { dev, extack };
	struct notifier_block *block;
	int err = 0;

	list_for_each_entry(block, &notifiers, link)
		err = err ?: block->notifier_call(block, event, &info);
	sim_enter(outer);
	return err;
}

int register_netdevice(struct net_device *dev)
{
	static int last_ifindex;
	int err;

	ASSERT_RTNL();
	if (__dev_get_by_name(dev->net, dev->name))
		return -EEXIST;
	err = dev->netdev_ops->ndo_init ? dev->netdev_ops->ndo_init(dev) : 0;
	if (err)
		return err;
	dev->ifindex = ++last_ifindex;
	dev->reg_state = NETREG_REGISTERED;
	list_add_tail(&dev->link, &dev->net->devices);
	list_add(&dev->all, &all_devices);
	return 0;
}

static int set_up(struct net_device *dev, bool up)
{
	int (*change)(struct net_device *dev) = up ? dev->netdev_ops->ndo_open :
						     dev->netdev_ops->ndo_stop;
	int err;

	if (dev->running == up)
		return 0;
	dev->running = up;
	err = change ? change(dev) : 0;
	dev->running = up && !err;
	dev->flags = (dev->flags & ~IFF_UP) | (dev->running ? IFF_UP : 0);
	return err ?: sim_notify(dev, up ? NETDEV_UP : NETDEV_DOWN, NULL);
}

static void unregister_all(struct list_head *head)
{
	struct net_device *dev;

	ASSERT_RTNL();
	list_for_each_entry(dev, head, unreg_list)
		set_up(dev, false);
	list_for_each_entry(dev, head, unreg_list) {
		list_del(&dev->link);
		list_del(&dev->all);
		dev->reg_state = NETREG_UNREGISTERING;
	}
	list_for_each_entry(dev, head, unreg_list) {
		sim_notify(dev, NETDEV_UNREGISTER, NULL);
		if (dev->netdev_ops->ndo_uninit)
			dev->netdev_ops->ndo_uninit(dev);
	}
	list_splice_tail_init(head, &unregistered);
}

void unregister_netdevice_queue(struct net_device *dev, struct list_head *head)
{
	LIST_HEAD(alone);

	list_move_tail(&dev->unreg_list, head ?: &alone);
	unregister_all(&alone);
}

/* As in the kernel, devices are freed after the lock, once nobody holds them. */
void rtnl_unlock(void)
{
	struct net_device *dev, *next;
	LIST_HEAD(gone);

	list_splice_tail_init(&unregistered, &gone);
	mutex_unlock(&sim_rtnl);
	list_for_each_entry_safe(dev, next, &gone, unreg_list) {
		for (u64 since_ns = sim_now; dev->users; sim_sleep(MS))
			sim_assert(sim_now - since_ns < 10 * SECOND);
		if (dev->priv_destructor)
			dev->priv_destructor(dev);
		if (dev->needs_free_netdev)
			free_netdev(dev);
	}
}

int rtnl_link_register(struct rtnl_link_ops *ops)
{
	unsigned int i = 0;

	while (kinds[i] && kinds[i] != ops)
		sim_assert(++i < KINDS_MAX);
	kinds[i] = ops;
	return 0;
}

/* The case's devices have gone before its modules do. */
void rtnl_link_unregister(struct rtnl_link_ops *ops)
{
	sim_assert(list_empty(&all_devices));
}

static void set_carrier(struct net_device *dev, bool on)
{
	if (xchg(&dev->no_carrier, !on) == on && dev->carrier_changed)
		dev->carrier_changed(dev);
}

void netif_carrier_on(struct net_device *dev)
{
	set_carrier(dev, true);
}

void netif_carrier_off(struct net_device *dev)
{
	dev->carrier_down_count.counter += !dev->no_carrier;
	set_carrier(dev, false);
}

int __ethtool_get_link_ksettings(struct net_device *dev, struct ethtool_link_ksettings *link)
{
	link->base.speed = dev->speed_mbps && netif_carrier_ok(dev) ? dev->speed_mbps :
								      (u32)SPEED_UNKNOWN;
	return 0;
}

static struct sim_host *begin(struct sim_host *host)
{
	struct sim_host *outer = sim_enter(host);

	rtnl_lock();
	return outer;
}

static int end(struct sim_host *outer, int err)
{
	rtnl_unlock();
	sim_enter(outer);
	return err;
}

/* Returns an ERR_PTR() if it is refused. */
struct net_device *sim_link_add(struct sim_host *host, const char *name, const char *kind,
				struct nlattr **data, struct netlink_ext_ack *extack)
{
	const struct rtnl_link_ops **ops = kinds;
	struct sim_host *outer = begin(host);
	struct net_device *dev;
	int err = -ENOMEM;

	while (strcmp((*ops)->kind, kind) != 0)
		ops++;
	dev = sim_alloc_netdev((*ops)->priv_size, name, (*ops)->setup);
	if (dev) {
		dev->rtnl_link_ops = *ops;
		err = (*ops)->newlink(&host->net, dev, NULL, data, extack);
		if (err)
			free_netdev(dev);
	}
	return end(outer, err) ? ERR_PTR(err) : dev;
}

void sim_link_del(struct net_device *dev)
{
	struct sim_host *outer = begin(dev->net->host);
	LIST_HEAD(head);

	if (dev->rtnl_link_ops && dev->rtnl_link_ops->dellink)
		dev->rtnl_link_ops->dellink(dev, &head);
	if (list_empty(&dev->unreg_list))
		unregister_netdevice_queue(dev, &head);
	unregister_all(&head);
	end(outer, 0);
}

/* The newest first, so that none goes before one that stands on it. */
void sim_link_del_all(void)
{
	while (!list_empty(&all_devices))
		sim_link_del(list_first_entry(&all_devices, struct net_device, all));
}

int sim_link_set_up(struct net_device *dev, bool up)
{
	struct sim_host *outer = begin(dev->net->host);

	return end(outer, set_up(dev, up));
}

int sim_link_set_mtu(struct net_device *dev, unsigned int mtu, struct netlink_ext_ack *extack)
{
	struct sim_host *outer = begin(dev->net->host);
	int err;

	swap(dev->mtu, mtu);
	err = sim_notify(dev, NETDEV_CHANGEMTU, extack);
	if (err)
		dev->mtu = mtu;
	return end(outer, err);
}

int sim_link_set_master(struct net_device *dev, struct net_device *master,
			struct netlink_ext_ack *extack)
{
	struct sim_host *outer = begin(dev->net->host);
	int err = dev->upper ? dev->upper->netdev_ops->ndo_del_slave(dev->upper, dev) : 0;

	if (!err && master)
		err = master->netdev_ops->ndo_add_slave(master, dev, extack);
	return end(outer, err);
}
