# SPDX-License-Identifier: GPL-2.0
# The top Makefile sets SIMULATORS if it has built those for the kernel under test.

TEST_PROGS := $(if $(SIMULATORS),$(wildcard test_*.py))

include $(LINUX)/tools/testing/selftests/lib.mk
