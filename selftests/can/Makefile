# SPDX-License-Identifier: GPL-2.0

CFLAGS += -O2 -g -Wall -Wextra -D_GNU_SOURCE= -I../../kernel
LDLIBS += -pthread

TEST_PROGS := $(wildcard test_*.py)
TEST_FILES := canlib.py ../../Documentation/samples/io.eds
TEST_GEN_FILES := canrig
LOCAL_HDRS := ../../kernel/can_timing.h ../lib/stamped.h

include $(LINUX)/tools/testing/selftests/lib.mk
