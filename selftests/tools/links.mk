# SPDX-License-Identifier: GPL-2.0

PKGS += libnl-route-3.0
