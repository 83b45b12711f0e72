# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# QEMU's i.MX 6UL board, for the sake of its two Ethernet ports and their real driver, fec.

# imx6ul_device_tree KERNEL_DIR FILE: the board's own, changed for what QEMU lacks.
imx6ul_device_tree()
{
	local port

	cp "$1"/usr/lib/linux-image-*/imx6ul-14x14-evk.dtb "$2"
	# The PHYs are not where the board has them.
	for port in ethernet0 ethernet1; do
		port=$(fdtget "$2" /aliases "$port")
		fdtput -d "$2" "$port" phy-handle phy-supply
		fdtput -p -t u "$2" "$port/fixed-link" speed 100
		fdtput "$2" "$port/fixed-link" full-duplex
	done
	fdtput -r "$2" "$port/mdio"
	fdtput -t s "$2" "$(fdtget "$2" /aliases serial2)" status okay
}

# imx6ul_carry TO USERLAND KERNEL_DIR STAGE: the board has no bus for the host's files, so it
# brings a copy of those that it needs.
imx6ul_carry()
{
	local folder modules

	folder=$(realpath "$3"/lib/modules/*)
	mapfile -t modules < <(modprobe -d "$3" -S "${folder##*/}" -C /dev/null --show-depends \
		-a fec can_dev can_raw | awk '$1 == "insmod" { print $2 }' | xargs realpath)
	mkdir -p "$1$TOP"
	realpath --relative-to=/ "$2" "$4/lib" "$folder"/modules.* "${modules[@]}" "$VM_DIR" |
		tar -c -C / --exclude={'*.a',usr/include,usr/share,gconv} -T - | tar -x -C "$1"
}
