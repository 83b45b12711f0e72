# SPDX-License-Identifier: GPL-2.0
# What the tests share. The top Makefile sets LINUX, the kernel's source, and OUT, the build folder.

CFLAGS += -O2 -g -Wall -Wextra -D_GNU_SOURCE= -I../.. -I../../uapi -I../../tools/libringbus
LDLIBS += -Wl,--as-needed -L$(OUT)/lib -lringbus -pthread

TEST_FILES := $(wildcard *.py) $(wildcard ../../Documentation/samples/*.eds) \
	../../Documentation/tutorial.rst
TEST_GEN_FILES := canflow canrig clocks commits exchange gaps ramp
LOCAL_HDRS := ../../common/can/timing.h stamped.h canmachine.h

include $(LINUX)/tools/testing/selftests/lib.mk

$(OUTPUT)/canrig: canmachine.c
