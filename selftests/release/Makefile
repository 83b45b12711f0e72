# SPDX-License-Identifier: GPL-2.0

TEST_PROGS := $(wildcard test_*.py)

include $(LINUX)/tools/testing/selftests/lib.mk
