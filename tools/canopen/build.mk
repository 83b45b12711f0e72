# SPDX-License-Identifier: GPL-2.0

PKGS += libnl-3.0 libnl-route-3.0

$(OUT)/bin/ringctl: $(call objects,$(wildcard tools/canopen/*.c))
