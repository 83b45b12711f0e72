# SPDX-License-Identifier: GPL-2.0

TEST_PROGS := $(wildcard test_*.py)
TEST_FILES := releases.txt

include $(LINUX)/tools/testing/selftests/lib.mk
