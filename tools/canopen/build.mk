# SPDX-License-Identifier: GPL-2.0

PKGS += libnl-3.0 libnl-route-3.0

CANOPEN_SOURCES := $(wildcard tools/canopen/*.c) tools/libringbus/channel.c

$(OUT)/bin/ringctl: $(call objects,$(CANOPEN_SOURCES))
