# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The sample mill comes up from its master's files, and one of its boards is swapped for a spare.
top=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
export RINGBUS_STATE_DIR=$work/state
files=(- head left right cabinet)
nodes=(- "stage stage servo" stage stage io)

finish()
{
	end_kept
	printf 'link del %s\n' ring0 board{1..4} m{0..4}a | ip -force -batch -
	rmmod cansim
	rm -rf "$work"
}

# A file, without its comments
list()
{
	printf '\n$ cat %s\n' "$1"
	grep -v '^#\|^$' "$1"
}

# boot_board PLACE ID: one that has nothing but board.conf
boot_board()
{
	local own=$work/board$1/ringbus.conf

	rm -rf "${own%/*}"
	mkdir "${own%/*}"
	sed "s/ring0/board$1/; s/= auto/= $2/; s/eth0 eth1/m$(($1 - 1))b m$1a/" board.conf >"$own"
	ringctl apply "$own" >/dev/null
	ringctl station "board$1" --config "$own" >/dev/null &
	kept=($! "${kept[@]}")
	stations[$1]=$!
}

# await SLAVE TEXT: until its feedback has that
await()
{
	for _ in {1..100}; do
		[[ $(ringctl read ring0 "$1") != *$2* ]] || return 0
		sleep 0.2
	done
	echo "slave $1 never showed '$2'" >&2
	return 1
}

say "The sample mill, less the board with pins: four boards, which know only their IDs and ports"
modprobe -a ringbus veth
modprobe cansim buses=4 ports=4
kept=() stations=()
trap finish EXIT
mkdir "$work/master"
cd "$work/master" || exit
cp "$top"/tools/linuxcnc/sample/*.conf "$top"/Documentation/samples/*.eds .
sed -i 's/eth0 eth1/m0a m4b/; s/1-5/1-4/; /slave 5/,$d' master.conf
printf 'link add m%da type veth peer name m%db\n' {0,0,1,1,2,2,3,3,4,4} | ip -batch -
for id in 1 2 3 4; do
	port=$((4 * (id - 1)))
	sed -i "s/can0/cansim$port/" "${files[id]}.conf"
	for file in ${nodes[id]}; do
		ip link set "cansim$((++port))" up type can bitrate 1000000
		keep "" chrt -f 30 ringctl can node "cansim$port" $((port % 4)) "$file.eds" >/dev/null
	done
	boot_board "$id" "$id"
done
list ../board2/ringbus.conf

say "The master has the files of all, and sends them"
list master.conf
show ringctl apply master.conf
for command in supply "record ring0 --dir ../log"; do
	printf '\n$ ringctl %s &\n' "$command"
	# shellcheck disable=SC2086 # its words
	ringctl $command >/dev/null &
	kept=($! "${kept[@]}")
done
for id in 1 2 3 4; do
	await "$id" " 5  Node state"
done
show ringctl axis move ring0 2/1 2000 --speed 20000

say "Board 2 dies while an application has its drive enabled. A spare goes in its place"
for word in 6 7 15; do
	ringctl write ring0 2 "Controlword=$word"
	sleep 0.05
done
kill -KILL "${stations[2]}"
wait "${stations[2]}" 2>/dev/null || true
ringctl del board2
sleep 0.5
boot_board 2 auto
list ../board2/ringbus.conf
await 2 " 5  Node state"

say "It has the ID and the files. The old command leaves its drive held; a new start frees it"
show ringctl write ring0 2 Controlword=15
sleep 0.2
await 2 " 1  Held"
show ringctl show ring0
show ringctl axis move ring0 2/1 4000 --speed 20000 --reset

say "What happened"
sleep 1.5
show ringctl log --dir ../log | tee ../told
[[ $(<../told) == *"slave 2: missing"*"slave 2: a spare has taken"*"slave 2: took left.conf"* ]]
