# SPDX-License-Identifier: GPL-2.0
# Each test_NAME.c here is a program record_NAME.

RECORD_TESTS := $(patsubst selftests/record/test_%.c,$(OUT)/tests/record_%, \
	$(wildcard selftests/record/test_*.c))
HOST_TESTS += $(RECORD_TESTS)

$(RECORD_TESTS): $(OUT)/tests/record_%: $(call test_objects,selftests/record/test_%.c) \
	$(TEST_LIBRARIES)
$(OUT)/tests/record_store: $(call test_objects,selftests/record/disk.c)
$(OUT)/tests/record_store: LDLIBS += -Wl,--wrap=write,--wrap=fsync

FUZZ_SEEDS_log := $(wildcard selftests/tools/format-1/log/*) selftests/fuzz/log-parts.jsonl
