# SPDX-License-Identifier: GPL-2.0
# These tests use the libraries of the other collections, and their config files.

TEST_PROGS := $(wildcard test_*.py)
TEST_FILES := deploylib.py

include $(LINUX)/tools/testing/selftests/lib.mk
