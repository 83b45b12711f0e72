# SPDX-License-Identifier: GPL-2.0
# These tests use the libraries of the ring's and the CAN tests, and their config files.

CFLAGS += -O2 -g -Wall -Wextra -D_GNU_SOURCE= -I../../kernel

TEST_PROGS := $(wildcard test_*.py)
TEST_FILES := gatewaylib.py
TEST_GEN_FILES := canflow
LOCAL_HDRS := ../../kernel/can_timing.h ../lib/stamped.h

include $(LINUX)/tools/testing/selftests/lib.mk
