#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The same scan of a running CANopen machine, without and with the shaper.
here=$(dirname "$0")
export PYTHONPATH=$here/..

say "CAN: a scan of 127 nodes while a machine runs at 250 kbit/s"
modprobe cansim ports=2
trap 'rmmod cansim' EXIT
for dev in cansim0 cansim1; do
	ip link set "$dev" up type can bitrate 250000
done

printf '\nWith the default queue:\n'
"$here/can_scan.py"
show ringctl can shape cansim0
"$here/can_scan.py"
show ringctl can stats cansim0
