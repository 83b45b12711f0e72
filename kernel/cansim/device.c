// SPDX-License-Identifier: GPL-2.0
/* cansim: CAN controllers on emulated buses, with arbitration and bit timing. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/netdevice.h>

#include "cansim.h"
#include "common/version.h"
#include "compat.h"

#define CANSIM_MAX_BUSES	16
#define CANSIM_MAX_PORTS	128
#define CANSIM_MAX_FIFO		1024
#define CANSIM_MAX_COMPLETION_US 1000000
/* 120 MHz divides into every CANopen rate and into 2, 4, 5, 8 and 10 Mbit/s. */
#define CANSIM_CLOCK_HZ		120000000

static unsigned int buses = 1;
module_param(buses, uint, 0444);
MODULE_PARM_DESC(buses, "Separate buses (1 to 16, default 1)");

static unsigned int ports = 4;
module_param(ports, uint, 0444);
MODULE_PARM_DESC(ports, "Controllers on each bus (1 to 128, default 4)");

static unsigned int fifo = 1;
module_param(fifo, uint, 0444);
MODULE_PARM_DESC(fifo, "Frames that a controller holds for sending (1 to 1024, default 1)");

static char *echo = "bus";
module_param(echo, charp, 0444);
MODULE_PARM_DESC(echo, "When an adapter echoes a frame (bus, early or none, default bus)");

static unsigned int completion_us;
module_param(completion_us, uint, 0444);
MODULE_PARM_DESC(completion_us, "How late an adapter reports a frame (up to 1000000, default 0)");

static unsigned int adapters = CANSIM_MAX_PORTS;
module_param(adapters, uint, 0444);
MODULE_PARM_DESC(adapters, "Controllers on each bus that are such adapters (default all)");

static const char * const echo_names[] = {
	[CANSIM_ECHO_BUS] = "bus",
	[CANSIM_ECHO_EARLY] = "early",
	[CANSIM_ECHO_NONE] = "none",
};

static struct cansim_bus all_buses[CANSIM_MAX_BUSES];
static struct net_device **devices;
static unsigned int device_count;

static const struct can_bittiming_const cansim_bittiming = {
	.name = KBUILD_MODNAME,
	.tseg1_min = 1,
	.tseg1_max = 128,
	.tseg2_min = 1,
	.tseg2_max = 64,
	.sjw_max = 64,
	.brp_min = 1,
	.brp_max = 512,
	.brp_inc = 1,
};

static int cansim_open(struct net_device *dev)
{
	struct cansim_port *port = netdev_priv(dev);
	int err;

	err = open_candev(dev);
	if (err)
		return err;
	port->rate = cantime_rate(port->can.bittiming.bitrate,
				  compat_can_fd(&port->can)->data_bittiming.bitrate);
	napi_enable(&port->napi);
	cansim_join(port);
	return 0;
}

static int cansim_stop(struct net_device *dev)
{
	struct cansim_port *port = netdev_priv(dev);

	cansim_leave(port);
	hrtimer_cancel(&port->timer);
	napi_disable(&port->napi);
	skb_queue_purge(&port->received);
	close_candev(dev);
	return 0;
}

static int cansim_set_mode(struct net_device *dev, enum can_mode mode)
{
	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;
	cansim_restart(netdev_priv(dev));
	return 0;
}

static ssize_t bus_off_store(struct device *d, struct device_attribute *attr, const char *buf,
			     size_t len)
{
	bool off;

	if (kstrtobool(buf, &off) || !off)
		return -EINVAL;
	return cansim_bus_off(netdev_priv(to_net_dev(d))) ?: len;
}
static DEVICE_ATTR_WO(bus_off);

static ssize_t ack_show(struct device *d, struct device_attribute *attr, char *buf)
{
	const struct cansim_port *port = netdev_priv(to_net_dev(d));

	return sysfs_emit(buf, "%d\n", !READ_ONCE(port->bus->unacknowledged));
}

static ssize_t ack_store(struct device *d, struct device_attribute *attr, const char *buf,
			 size_t len)
{
	const struct cansim_port *port = netdev_priv(to_net_dev(d));
	bool on;

	if (kstrtobool(buf, &on))
		return -EINVAL;
	cansim_acknowledge(port->bus, on);
	return len;
}
static DEVICE_ATTR_RW(ack);

static struct attribute *cansim_attrs[] = {
	&dev_attr_ack.attr,
	&dev_attr_bus_off.attr,
	NULL
};

static const struct attribute_group cansim_group = {
	.name = KBUILD_MODNAME,
	.attrs = cansim_attrs,
};

static const struct net_device_ops cansim_netdev_ops = {
	.ndo_open = cansim_open,
	.ndo_stop = cansim_stop,
	.ndo_start_xmit = cansim_xmit,
	.ndo_change_mtu = can_change_mtu,
};

static const struct ethtool_ops cansim_ethtool_ops = {
	.get_ts_info = ethtool_op_get_ts_info,
};

static int __init add_device(struct cansim_bus *bus, enum cansim_echo kind, u32 completion_ns)
{
	struct cansim_port *port;
	struct net_device *dev;
	int err;

	dev = alloc_candev(struct_size(port, fifo, fifo), fifo);
	if (!dev)
		return -ENOMEM;
	snprintf(dev->name, sizeof(dev->name), "cansim%u", device_count);
	dev->netdev_ops = &cansim_netdev_ops;
	dev->ethtool_ops = &cansim_ethtool_ops;
	dev->sysfs_groups[0] = &cansim_group;
	if (kind != CANSIM_ECHO_NONE)
		dev->flags |= IFF_ECHO;

	port = netdev_priv(dev);
	port->bus = bus;
	port->echo = kind;
	port->completion_ns = completion_ns;
	cansim_fifo_init(port);
	INIT_LIST_HEAD(&port->node);
	port->can.clock.freq = CANSIM_CLOCK_HZ;
	port->can.bittiming_const = &cansim_bittiming;
	compat_can_fd(&port->can)->data_bittiming_const = &cansim_bittiming;
	port->can.do_set_mode = cansim_set_mode;
	port->can.ctrlmode_supported = CAN_CTRLMODE_FD | CAN_CTRLMODE_LISTENONLY |
				       CAN_CTRLMODE_CC_LEN8_DLC;

	err = register_candev(dev);
	if (err) {
		pr_err("cannot create %s: %pe\n", dev->name, ERR_PTR(err));
		free_candev(dev);
		return err;
	}
	devices[device_count++] = dev;
	return 0;
}

static void remove_all(void)
{
	unsigned int i;

	for (i = 0; i < device_count; i++) {
		unregister_candev(devices[i]);
		free_candev(devices[i]);
	}
	for (i = 0; i < buses; i++)
		hrtimer_cancel(&all_buses[i].timer);
	kfree(devices);
}

static bool __init valid_param(const char *name, unsigned int value, unsigned int least,
			       unsigned int most)
{
	if (value >= least && value <= most)
		return true;
	pr_err("%s must be from %u to %u\n", name, least, most);
	return false;
}

static int __init cansim_init(void)
{
	int err = 0, kind = match_string(echo_names, ARRAY_SIZE(echo_names), echo);
	unsigned int i;

	if (!valid_param("buses", buses, 1, CANSIM_MAX_BUSES) ||
	    !valid_param("ports", ports, 1, CANSIM_MAX_PORTS) ||
	    !valid_param("fifo", fifo, 1, CANSIM_MAX_FIFO) ||
	    !valid_param("completion_us", completion_us, 0, CANSIM_MAX_COMPLETION_US) ||
	    !valid_param("adapters", adapters, 0, CANSIM_MAX_PORTS))
		return -EINVAL;
	if (kind < 0) {
		pr_err("echo must be bus, early or none\n");
		return -EINVAL;
	}

	devices = kcalloc(buses * ports, sizeof(*devices), GFP_KERNEL);
	if (!devices)
		return -ENOMEM;
	for (i = 0; i < buses; i++)
		cansim_bus_init(&all_buses[i]);
	for (i = 0; i < buses * ports && !err; i++) {
		if (i % ports < adapters)
			err = add_device(&all_buses[i / ports], kind,
					 completion_us * NSEC_PER_USEC);
		else
			err = add_device(&all_buses[i / ports], CANSIM_ECHO_BUS, 0);
	}
	if (err)
		remove_all();
	return err;
}

static void __exit cansim_exit(void)
{
	remove_all();
}

module_init(cansim_init);
module_exit(cansim_exit);
MODULE_DESCRIPTION("Emulated CAN buses with arbitration and bit timing");
MODULE_LICENSE("GPL");
MODULE_VERSION(RINGBUS_VERSION);
