# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Two CANopen drives at two stations move together, through a cable cut.
cd "$(dirname "$0")/../../Documentation/samples" || exit

finish()
{
	end_kept
	printf 'link del %s\n' ring0 station{1,2} | ip -batch -
	rmmod cansim
}

say "Two stations, each with a CANopen drive on a bus of its own"
modprobe sch_netem
modprobe cansim buses=2 ports=2
trap finish EXIT
for port in 0 1 2 3; do
	ip link set "cansim$port" up type can bitrate 1000000
done
for cable in 0 1 2; do
	echo "link add k${cable}a type veth peer name k${cable}b"
done | ip -batch -
for id in 1 2; do
	ringctl add "station$id" slave "$id" "k$((id - 1))b" "k${id}a"
	keep "" ringctl can node "cansim$((2 * id - 1))" 1 servo.eds
	keep "the ring runs" ringctl can run "cansim$((2 * id - 2))" 1:servo.eds --mode csp \
		--ring "station$id"
done
ringctl add ring0 master k0a k2b cycle 4ms sync on
show ringctl start ring0

say "The master has no file of theirs. It moves both, and a cable is cut meanwhile"
(sleep 0.7 && tc qdisc add dev k1a root netem loss 100%) &
show chrt -f 40 /usr/libexec/ringbus/motion ring0 10000
wait $!
show ringctl read ring0 2
show ringctl scan ring0
ringctl stats ring0 | grep "lost"
