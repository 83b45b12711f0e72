# SPDX-License-Identifier: GPL-2.0

HOST_TESTS += $(OUT)/tests/test_canopen

$(OUT)/tests/test_canopen: $(call test_objects,selftests/tools/test_canopen.c \
	$(CANOPEN_SOURCES))
