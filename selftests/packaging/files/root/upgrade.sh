# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# usage: upgrade.sh before | after VERSION
# A user sets a machine up with the last release, and boots it again after the upgrade.
# shellcheck source=selftests/packaging/files/root/lib.sh
source "$(dirname "$0")/lib.sh"

# On a terminal, ringctl would show its progress.
exec 2> >(cat)

stored=(etc/ringbus var/lib/ringbus)
patient=(--max-pdo 2 --timeout 10s)

has_lists() { [[ $(ringctl --json read controller 1) == *'"index":24641'* ]]; }
is_operational() { [[ $(ringctl show axis) == *"slave 1 operational"* ]]; }
answers() { ringctl can sdo cansim1 "$1" read 0x1000 &>/dev/null; }

start_ring()
{
	ip link add d0a type veth peer name d0b
	ip link add d1a type veth peer name d1b
	ringctl apply /etc/ringbus/axis.conf >/dev/null
	ringctl apply /etc/ringbus/controller.conf >/dev/null
	eventually is_operational
	has_lists
}

link_two_nodes()
{
	modprobe cansim
	for port in 1 2 3; do
		ip link set "cansim$port" up type can bitrate 250000
	done
	for node in 2 3; do
		ringctl can node "cansim$node" "$node" "$examples/io.eds" >/dev/null &
		eventually answers "$node"
	done
	ringctl can link cansim1 2:tpdo2 3:rpdo2 "${patient[@]}" "$@" >/dev/null
}

before()
{
	cd /etc/ringbus || exit
	echo "# The user's own words" >>ringbus.conf
	cp "$examples/drive-fixed.xml" drive.xml
	ringctl --json esi map drive.xml --mode csp >lists.json
	cat >axis.conf <<-END
		[ring axis]
		role = slave
		id = 1
		ports = d0b d1a
		esi = drive.xml
	END
	cat >controller.conf <<-END
		[ring controller]
		role = master
		ports = d0a d1b
		cycle = 20ms
		watchdog = 10s
		[lists]
		file = lists.json
	END
	start_ring
	link_two_nodes --monitor
	tar -C / -cf /run/out/stored.tar "${stored[@]}"
	echo "ok - $(ringctl --version) runs a machine, and stores its set-up"
}

after()
{
	local version=$1

	# shellcheck disable=SC2016 # dpkg's own variable
	[[ $(dpkg-query -Wf '${Version}\n' '*ringbus*' | sort -u | xargs) == "$version" ]]
	[[ $(dkms status) == "ringbus/$version, $(uname -r), $(uname -m): installed" ]]
	[[ $(echo /usr/src/ringbus-*) == "/usr/src/ringbus-$version" ]]
	[[ $(find /lib/modules/*/updates -name '*.ko*' | wc -l) == 3 ]]
	[[ $(basename /usr/lib/*/libringbus.so.*.*) == "libringbus.so.$version" ]]
	echo "ok - every package is $version, and DKMS has those modules and no others"

	tar -C / --compare -f /root/stored.tar
	start_ring
	echo "ok - the user's files are untouched, and the ring comes up with its saved lists"

	RINGBUS_STATE_DIR=/tmp link_two_nodes
	[[ $(ringctl --json can links cansim1 "${patient[@]}") == *'"monitor":true'* ]]
	echo "ok - the link that was monitored still is"
}

"$@"
