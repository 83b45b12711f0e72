// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/random.h>
#include <net/rtnetlink.h>

#include "common/version.h"
#include "core/event.h"
#include "device.h"
#include "ipv6.h"
#include "netlink/family.h"
#include "slave/can/export.h"
#include "slave/watchdog.h"

static int __init ringbus_init(void)
{
	int err;

	ringbus_host_id = get_random_u32();
	ringbus_event_family = &ringbus_family;

	err = ringbus_watchdog_start_thread();
	if (err)
		return err;
	err = ringbus_family_register();
	if (err)
		goto err_thread;
	err = register_netdevice_notifier(&ringbus_port_notifier);
	if (err)
		goto err_family;
	err = register_netdevice_notifier(&ringbus_export_notifier);
	if (err)
		goto err_ports;
	err = ringbus_ipv6_init();
	if (err)
		goto err_exports;
	err = misc_register(&ringbus_image_device);
	if (err)
		goto err_ipv6;
	err = rtnl_link_register(&ringbus_link_ops);
	if (err)
		goto err_misc;
	return 0;

err_misc:
	misc_deregister(&ringbus_image_device);
err_ipv6:
	ringbus_ipv6_exit();
err_exports:
	unregister_netdevice_notifier(&ringbus_export_notifier);
err_ports:
	unregister_netdevice_notifier(&ringbus_port_notifier);
err_family:
	genl_unregister_family(&ringbus_family);
err_thread:
	ringbus_watchdog_stop_thread();
	return err;
}

static void __exit ringbus_exit(void)
{
	rtnl_link_unregister(&ringbus_link_ops);
	misc_deregister(&ringbus_image_device);
	ringbus_ipv6_exit();
	unregister_netdevice_notifier(&ringbus_export_notifier);
	unregister_netdevice_notifier(&ringbus_port_notifier);
	genl_unregister_family(&ringbus_family);
	ringbus_watchdog_stop_thread();
}

module_init(ringbus_init);
module_exit(ringbus_exit);

MODULE_DESCRIPTION("Cyclic ring fieldbus over Ethernet ports");
MODULE_LICENSE("GPL");
MODULE_VERSION(RINGBUS_VERSION);
MODULE_ALIAS_RTNL_LINK(RINGBUS_LINK_KIND);
MODULE_ALIAS_GENL_FAMILY(RINGBUS_FAMILY_NAME);
