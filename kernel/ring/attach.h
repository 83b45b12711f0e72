/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RINGBUS_ATTACH_H
#define RINGBUS_ATTACH_H

extern struct notifier_block ringbus_port_notifier;

int ringbus_port_attach(struct net_device *dev, struct net_device *port_dev,
			struct netlink_ext_ack *extack);
int ringbus_port_detach(struct net_device *dev, struct net_device *port_dev);

#endif
