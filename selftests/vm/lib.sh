# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that prepare and start the guest.

VM_DIR=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
TOP=$(realpath "$VM_DIR/../..")
CACHE=${RINGBUS_CACHE:-$TOP/.cache}
PATH=$PATH:/usr/sbin:/sbin

die()
{
	echo "${0##*/}: $*" >&2
	exit 1
}

as_root()
{
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "'$1' needs root, and there is no sudo: run this as root"
	fi
}

os_release()
{
	sed -n "s/^$1=//p" "${OS_RELEASE:-/etc/os-release}" 2>/dev/null | tr -d '"'
}

# The name of this machine's Debian release, if it is one that these scripts can set up.
debian_suite()
{
	case $(os_release ID)-$(os_release VERSION_ID)-$(uname -m) in
	debian-12-x86_64) echo bookworm ;;
	debian-13-x86_64) echo trixie ;;
	*) return 1 ;;
	esac
}

need_debian()
{
	debian_suite >/dev/null || die "this is $(os_release PRETTY_NAME) on $(uname -m)," \
"and only Debian 12 and 13 on x86_64 can be set up. Nothing was installed.
Install the equivalents of selftests/vm/packages.txt, and give a kernel and its headers:
    make demo KERNEL_IMAGE=/boot/vmlinuz-RELEASE KDIR=/lib/modules/RELEASE/build
Documentation/testing.rst has more. To build for this machine, 'make' is enough."
}

# Hold the cache against other builds until the script ends.
lock_cache()
{
	mkdir -p "$CACHE"
	exec 9>"$CACHE/.lock-$1"
	flock 9
}

# mirror_of LABEL: where this machine gets that part of Debian from.
mirror_of()
{
	# shellcheck disable=SC2016 # apt's own variable
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Label: $1" | sed -n 1p
}

# sources_of SUITE[-backports]: lines for sources.list, with this machine's mirrors.
sources_of()
{
	local base=${1%-backports} main security

	main=$(mirror_of Debian) security=$(mirror_of Debian-Security)
	# A machine that has dropped its package lists still has its sources.
	[[ $main ]] || main=$(apt-get update --print-uris |
		sed -En "\\|/dists/$(debian_suite)/InRelease|{s|^'(.*)/dists/.*|\\1|p;q}")
	[[ $main ]] || die "apt's sources name no Debian mirror"
	echo "deb $main $base main"
	echo "deb ${security:-${main%/}-security} $base-security main"
	[[ $1 == "$base" ]] || echo "deb $main $1 main"
}

# use_archive SUITE ARCH: from here on, apt sees an empty system of that kind. It needs no root.
use_archive()
{
	local state=$CACHE/apt-$1-$2

	mkdir -p "$state"/lists/partial
	exec 8>"$state/in-use"
	flock 8
	touch "$state/status"
	sources_of "$1" >"$state/sources.list"
	APT_OPTIONS=(-o APT::Sandbox::User=root -o "APT::Architecture=$2" -o "APT::Architectures=$2"
		     -o "Dir::Etc::SourceList=$state/sources.list" -o Dir::Etc::SourceParts=-
		     -o "Dir::Cache=$state" -o "Dir::State=$state" -o Acquire::Languages=none
		     -o "Dir::State::status=$state/status")
	apt-get "${APT_OPTIONS[@]}" -qq update --error-on=any
}

# The packages, and all that they depend on.
with_dependencies()
{
	apt-get "${APT_OPTIONS[@]}" install --simulate --no-install-recommends "$@" |
		awk '$1 == "Inst" { print $2 "=" substr($3, 2) }'
}

# unpack_debs DIR PACKAGE...: the packages' files, without installing them.
unpack_debs()
{
	local dir=$1 deb

	shift
	mkdir -p "$dir"/{debs,usr/{bin,sbin,lib}}
	ln -sf usr/{bin,sbin,lib} "$dir"
	(cd "$dir/debs" && apt-get "${APT_OPTIONS[@]}" -qq download "$@")
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$dir"
	done
	rm -r "$dir/debs"
}
