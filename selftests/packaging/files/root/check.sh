# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# usage: check.sh VERSION
# In a system that has just booted with the product installed. Nothing here loads its modules.
# shellcheck source=selftests/packaging/files/root/lib.sh
source "$(dirname "$0")/lib.sh"

eventually systemctl -q is-active ringbus
[[ $(ringctl show slave1) == *"slave 1 safe ports c0b c1a"* ]]
echo "ok - the unit sets the node up at boot, and the driver loads by itself"

systemctl reload ringbus
[[ $(ringctl apply /etc/ringbus/ringbus.conf) == "nothing to change" ]]
echo "ok - applying the file again changes nothing"

eventually systemctl -q is-active ringbus-supply
echo "ok - the unit that gives boards their files is enabled"

ringctl add ring0 master c0a c1b cycle 20ms watchdog 10s
ringctl start ring0
[[ $(ringctl scan ring0) == "ring of 1 slave, from port A: 1" ]]
echo "ok - a ring runs"

[[ $(systemctl is-enabled ringbus-record) == enabled && ! -e /var/log/ringbus/events-00000001.jsonl ]]
[[ $(systemctl show -P Result ringbus-record) == success ]]
cp -p /etc/ringbus/ringbus.conf /tmp/slave.conf
printf '[ring ring0]\nrole = master\nports = c0a c1b\n' >/etc/ringbus/ringbus.conf
systemctl start ringbus-record
cp -p /tmp/slave.conf /etc/ringbus/ringbus.conf
ringctl stop ring0
ringctl start ring0
is_logged()
{
	[[ $(setpriv --reuid operator-1 --regid operator-1 --init-groups ringctl log) == *"ring runs"* ]]
}
eventually is_logged
echo "ok - the recorder's unit does nothing on a slave, and on a master keeps a log for the group"

echo "managed = yes" >>/etc/ringbus/ringbus.conf
systemctl start ringbus-station@slave1
printf '[ring slave1]\nfeedback-max = 48\n' >/tmp/board.conf
printf '[ring ring0]\nrole = master\nports = c0a c1b\ncycle = 20ms\nwatchdog = 10s\n' >/tmp/master.conf
printf '[slave 1]\nconfig = board.conf\n' >>/tmp/master.conf
[[ $(ringctl apply /tmp/master.conf) == *"gave slave 1 board.conf"* ]]
[[ $(ringctl --json show slave1) == *'"feedback_max":48'* ]]
systemctl stop ringbus-station@slave1
rm -r /etc/ringbus/ringbus.conf.files
ringctl del slave1
systemctl reload ringbus
systemctl start ringbus-station@slave1
eventually test -e /etc/ringbus/ringbus.conf.files/set
systemctl stop ringbus-station@slave1
rm -r /etc/ringbus/ringbus.conf.files
cp -p /tmp/slave.conf /etc/ringbus/ringbus.conf
echo "ok - a station's unit takes its files from apply, and from the master's unit after a boot"

# shellcheck disable=SC2046 # one word a flag
gcc -o /tmp/slave "$examples/slave.c" $(pkg-config --cflags --libs libringbus)
udevadm settle
[[ $(setpriv --reuid 65534 --regid 65534 --clear-groups /tmp/slave slave1 2>&1) == *denied* ]]
setpriv --reuid operator-1 --regid operator-1 --init-groups /tmp/slave slave1 &
has_feedback() { [[ $(ringctl --json read ring0 1) == *'"valid":true'* ]]; }
eventually has_feedback
kill $!
echo "ok - an example builds with pkg-config, and only the group's members can run it"

modprobe cansim
ip link set cansim0 up type can bitrate 250000
tc qdisc replace dev cansim0 root canshape ceiling 80
[[ $(ringctl can stats cansim0) == *"ceiling 80%"* ]]
echo "ok - the shaper loads by itself, and tc finds its plugin"

[[ $(ringctl --version) == "ringctl $1" && $(pkg-config --modversion libringbus) == "$1" ]]
[[ $(sort -u /sys/module/{ringbus,sch_canshape,cansim}/version) == "$1" ]]
echo "ok - ringctl, the library and the running modules are $1"
