#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One slave's PDO goes straight to another, while the master watches.
cd "$(dirname "$0")/../../Documentation/samples" || exit

say "CANopen: link two slaves directly, and watch from the master"
modprobe cansim ports=3
nodes=()
trap 'kill "${nodes[@]}"; wait; rmmod cansim' EXIT
for dev in cansim0 cansim1 cansim2; do
	ip link set "$dev" up type can bitrate 250000
done
# The guest's clock runs on while a node waits for the host's disk.
cat "$(command -v ringctl)" >/dev/null
for node in 1 2; do
	exec {ready}< <(exec ringctl can node "cansim$node" "$node" io.eds)
	nodes+=($!)
	read -r -u "$ready"
done
ringctl can nmt cansim0 all start

show ringctl can scan cansim0
show ringctl can link cansim0 1:tpdo2 2:rpdo2 --event-timer 20ms --monitor
show ringctl can sdo cansim0 1 write 0x2001 i16 -1234
show ringctl can monitor cansim0 1:io.eds 2:io.eds --poll 2:0x2101 --count 1
