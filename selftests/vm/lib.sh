# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that prepare and start the guest.

VM_DIR=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
TOP=$(realpath "$VM_DIR/../..")
CACHE=${RINGBUS_CACHE:-$TOP/.cache}
PATH=$PATH:/usr/sbin:/sbin
APT_OPTIONS=(-o APT::Sandbox::User=root)

die()
{
	echo "${0##*/}: $*" >&2
	exit 1
}

as_root()
{
	if ((EUID == 0)); then
		"$@"
	else
		sudo "$@"
	fi
}

apt_update()
{
	as_root apt-get -qq update
}

# Hold the cache against other builds until the script ends.
lock_cache()
{
	mkdir -p "$CACHE"
	exec 9>"$CACHE/.lock-$1"
	flock 9
}

# From here on, apt sees an empty system of that architecture, with this machine's sources.
use_architecture()
{
	local state=$CACHE/apt-$1

	mkdir -p "$state"/{lists,archives}/partial
	touch "$state/status"
	APT_OPTIONS+=(-o "APT::Architecture=$1" -o "APT::Architectures=$1" -o "Dir::Cache=$state"
		      -o "Dir::State=$state" -o "Dir::State::status=$state/status")
	apt-get "${APT_OPTIONS[@]}" -qq update
}

# unpack_debs DIR PACKAGE...: the packages' files, without installing them.
unpack_debs()
{
	local dir=$1 deb

	shift
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get "${APT_OPTIONS[@]}" -qq download "$@") ||
		return 1
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb -x "$deb" "$dir" || return 1
	done
	rm -r "$dir/debs"
}

# Run a download; package lists that are absent or stale get one refresh.
with_fresh_lists()
{
	"$@" 2>/dev/null && return
	apt_update
	"$@"
}
