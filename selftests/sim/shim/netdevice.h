/* SPDX-License-Identifier: GPL-2.0 */
/* Network devices. Each belongs to the host that made it. */
#ifndef SIM_SHIM_NETDEVICE_H
#define SIM_SHIM_NETDEVICE_H

#include <linux/pkt_sched.h>

#include "netlink.h"

#define IS_ENABLED(...)		0
#define IFNAMSIZ		16
#define ARPHRD_ETHER		1
#define ARPHRD_CAN		280
#define IFF_UP			0x1
#define IFF_ECHO		0x40000
#define IFF_TX_SKB_SHARING	0x1
#define IFF_NO_QUEUE		0x2
#define IFF_DISABLE_NETPOLL	0x4
#define NET_NAME_USER		3
#define NET_RX_SUCCESS		0
#define NET_XMIT_SUCCESS	0
#define NET_XMIT_DROP		1
#define VLAN_HLEN		4
#define VLAN_ETH_FRAME_LEN	1518
#define SPEED_UNKNOWN		(-1)

typedef enum { NETDEV_TX_OK, NETDEV_TX_BUSY = 0x10 } netdev_tx_t;
typedef enum { RX_HANDLER_CONSUMED, RX_HANDLER_PASS } rx_handler_result_t;

enum {
	NETREG_UNINITIALIZED,
	NETREG_REGISTERED,
	NETREG_UNREGISTERING,
};

struct device_type {
	const char *name;
};

struct net_device_stats {
	unsigned long rx_packets, tx_packets, rx_bytes, tx_bytes;
	unsigned long rx_errors, tx_errors, rx_dropped, tx_dropped;
	unsigned long tx_aborted_errors, rx_over_errors, rx_fifo_errors, rx_missed_errors;
};

struct net_device_ops {
	int (*ndo_init)(struct net_device *dev);
	void (*ndo_uninit)(struct net_device *dev);
	int (*ndo_open)(struct net_device *dev);
	int (*ndo_stop)(struct net_device *dev);
	netdev_tx_t (*ndo_start_xmit)(struct sk_buff *skb, struct net_device *dev);
	u16 (*ndo_select_queue)(struct net_device *dev, struct sk_buff *skb,
				struct net_device *sb_dev);
	int (*ndo_change_mtu)(struct net_device *dev, int mtu);
	int (*ndo_add_slave)(struct net_device *dev, struct net_device *slave,
			     struct netlink_ext_ack *extack);
	int (*ndo_del_slave)(struct net_device *dev, struct net_device *slave);
	void *ndo_set_mac_address;
	void *ndo_validate_addr;
};

struct ethtool_ops {
	void *get_link;
	void *get_ts_info;
};

struct ethtool_link_ksettings {
	struct {
		u32 speed;
	} base;
};

struct rtnl_link_ops {
	const char *kind;
	size_t priv_size;
	void (*setup)(struct net_device *dev);
	unsigned int maxtype;
	const struct nla_policy *policy;
	int (*newlink)(struct net *net, struct net_device *dev, struct nlattr **tb,
		       struct nlattr **data, struct netlink_ext_ack *extack);
	void (*dellink)(struct net_device *dev, struct list_head *head);
	size_t (*get_size)(const struct net_device *dev);
	int (*fill_info)(struct sk_buff *skb, const struct net_device *dev);
};

/*
 * The members from @running on are the simulator's. @queue_xmit, if set, stands for a qdisc, and
 * @deliver for the protocols: it gets and frees each frame that no rx_handler takes.
 */
struct net_device {
	char name[IFNAMSIZ];
	int ifindex;
	unsigned int flags;
	unsigned int priv_flags;
	unsigned int mtu;
	unsigned short type;
	u8 addr_len;
	u8 name_assign_type;
	u8 reg_state;
	u8 dev_addr[ETH_ALEN];
	bool needs_free_netdev;
	bool netns_local;
	atomic_t carrier_down_count;
	struct {
		const struct device_type *type;
	} dev;
	struct net_device_stats stats;
	const struct net_device_ops *netdev_ops;
	const struct ethtool_ops *ethtool_ops;
	const struct rtnl_link_ops *rtnl_link_ops;
	void (*priv_destructor)(struct net_device *dev);
	rx_handler_result_t (*rx_handler)(struct sk_buff **pskb);
	void *rx_handler_data;
	struct Qdisc *qdisc;
	void *ml_priv;

	bool running;
	bool no_carrier;
	int users;
	unsigned int groups_joined;
	u32 speed_mbps;
	struct net *net;
	struct net_device *upper;
	struct list_head link;
	struct list_head all;
	struct list_head unreg_list;
	struct sk_buff_head backlog;
	int (*queue_xmit)(struct sk_buff *skb);
	void (*deliver)(struct sk_buff *skb);
	void *deliver_data;
	void (*carrier_changed)(struct net_device *dev);
	u8 priv[] __aligned(16);
};

#define netdev_priv(dev)		((void *)(dev)->priv)
#define dev_net(dev)			((dev)->net)
#define dev_net_set(dev, to)		((dev)->net = (to))
#define dev_hold(dev)			((dev)->users++)
#define netif_running(dev)		((dev)->running)
#define netif_carrier_ok(dev)		(!(dev)->no_carrier)
#define netif_is_macsec(dev)		false
#define netdev_is_rx_handler_busy(dev)	(!!(dev)->rx_handler)
#define netdev_info(dev, ...)		sim_trace(__VA_ARGS__)
#define SET_NETDEV_DEVTYPE(net, kind)	((net)->dev.type = (kind))
#define for_each_netdev(net, dev)	list_for_each_entry(dev, &(net)->devices, link)
#define dev_core_stats_tx_dropped_inc(dev)		((dev)->stats.tx_dropped++)
#define netdev_for_each_lower_dev(dev, lower, iter)	for ((lower) = NULL, (iter) = NULL; (iter);)
#define dev_mc_add(dev, address)			((dev)->groups_joined++, 0)
#define dev_mc_del(dev, address)			((dev)->groups_joined--)
#define netdev_master_upper_dev_link(dev, master, ...)	((dev)->upper = (master), 0)
#define netdev_upper_dev_unlink(dev, master)		((dev)->upper = NULL)

#define eth_mac_addr			NULL
#define eth_validate_addr		NULL
#define ethtool_op_get_link		NULL
#define ethtool_op_get_ts_info		NULL
#define eth_broadcast_addr(address)	memset(address, 0xff, ETH_ALEN)
#define ether_addr_copy(to, from)	memcpy(to, from, ETH_ALEN)
#define ether_addr_equal_unaligned(a, b) (!memcmp(a, b, ETH_ALEN))

extern struct mutex sim_rtnl;

#define rtnl_lock()		mutex_lock(&sim_rtnl)
#define lockdep_rtnl_is_held()	(sim_rtnl.holder == current)
#define ASSERT_RTNL()		sim_assert(lockdep_rtnl_is_held())
void rtnl_unlock(void);

struct net_device *sim_alloc_netdev(size_t priv_size, const char *name,
				    void (*setup)(struct net_device *dev));
void free_netdev(struct net_device *dev);
int register_netdevice(struct net_device *dev);
void unregister_netdevice_queue(struct net_device *dev, struct list_head *head);
#define unregister_netdevice(dev) unregister_netdevice_queue(dev, NULL)
int rtnl_link_register(struct rtnl_link_ops *ops);
void rtnl_link_unregister(struct rtnl_link_ops *ops);
struct net_device *__dev_get_by_index(struct net *net, int ifindex);
struct net_device *__dev_get_by_name(struct net *net, const char *name);
struct net_device *dev_get_by_index(struct net *net, int ifindex);
void dev_put(struct net_device *dev);
void netif_carrier_on(struct net_device *dev);
void netif_carrier_off(struct net_device *dev);
int netdev_rx_handler_register(struct net_device *dev,
			       rx_handler_result_t (*handler)(struct sk_buff **pskb), void *data);
void netdev_rx_handler_unregister(struct net_device *dev);
int __ethtool_get_link_ksettings(struct net_device *dev, struct ethtool_link_ksettings *link);
void ether_setup(struct net_device *dev);
void eth_hw_addr_random(struct net_device *dev);

int dev_queue_xmit(struct sk_buff *skb);
int netif_rx(struct sk_buff *skb);
int netif_receive_skb(struct sk_buff *skb);
__be16 eth_type_trans(struct sk_buff *skb, struct net_device *dev);
struct sk_buff *__netdev_alloc_skb_ip_align(struct net_device *dev, unsigned int len, gfp_t flags);
/* Have @skb's device receive it at that time, after @run if that is given. */
void sim_netif_rx_at(struct sk_buff *skb, u64 at_ns, void (*run)(struct sim_event *arrival));
struct sk_buff *sim_arrived(struct sim_event *arrival);

enum {
	NETDEV_UP = 1,
	NETDEV_DOWN,
	NETDEV_CHANGE,
	NETDEV_CHANGEMTU,
	NETDEV_PRE_TYPE_CHANGE,
	NETDEV_UNREGISTER,
};

struct notifier_block {
	int (*notifier_call)(struct notifier_block *block, unsigned long event, void *info);
	struct list_head link;
};

struct netdev_notifier_info {
	struct net_device *dev;
	struct netlink_ext_ack *extack;
};

#define NOTIFY_DONE				0
#define NOTIFY_BAD				(-EPERM)
#define notifier_from_errno(err)		(err)
#define netdev_notifier_info_to_dev(info)	(((struct netdev_notifier_info *)(info))->dev)
#define netdev_notifier_info_to_extack(info)	(((struct netdev_notifier_info *)(info))->extack)
#define unregister_netdevice_notifier(block)	list_del(&(block)->link)

int register_netdevice_notifier(struct notifier_block *block);
int sim_notify(struct net_device *dev, unsigned long event, struct netlink_ext_ack *extack);

/* What "ip link" does, from any host. Those that can be refused take an extack, or NULL. */
struct net_device *sim_link_add(struct sim_host *host, const char *name, const char *kind,
				struct nlattr **data, struct netlink_ext_ack *extack);
void sim_link_del(struct net_device *dev);
int sim_link_set_up(struct net_device *dev, bool up);
int sim_link_set_mtu(struct net_device *dev, unsigned int mtu, struct netlink_ext_ack *extack);
int sim_link_set_master(struct net_device *dev, struct net_device *master,
			struct netlink_ext_ack *extack);
/* Delete every device of every host. */
void sim_link_del_all(void);

#endif
