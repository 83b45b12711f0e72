# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A master and seven slaves on virtual cables, with the example applications.

apps=/usr/libexec/ringbus
order=(4 1 7 2 6 3 5)

say "Cabling a master and seven slaves into a ring, in no particular order"
modprobe ringbus
for cable in {0..7}; do
	echo "link add c${cable}a type veth peer name c${cable}b"
done | ip -batch -
show ringctl add ring0 master c0a c7b cycle 1ms
for place in {0..6}; do
	id=${order[place]}
	echo "\$ ringctl add slave$id slave $id c${place}b c$((place + 1))a"
	ringctl add "slave$id" slave "$id" "c${place}b" "c$((place + 1))a"
	"$apps/slave" "slave$id" 2>/dev/null &
done
show ringctl scan ring0

say "Running a 1 ms cycle: each slave is an axis, and the master moves them"
show ringctl start ring0
show "$apps/master" ring0 1000
show ringctl show ring0
show ringctl stats ring0 --reset

say "Single values need no application"
show ringctl write ring0 3 2a000000
sleep 0.05
show ringctl read slave3
show ringctl read ring0 3

say "Cutting the cable between slaves 7 and 2"
show ip link set c3a down
sleep 0.2
show ringctl show ring0
printf '\n$ ringctl stats ring0 | head -1\n'
ringctl stats ring0 | sed -n 1p

for device in ring0 "${order[@]/#/slave}"; do
	ringctl del "$device"
done
wait
