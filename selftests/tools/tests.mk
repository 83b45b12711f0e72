# SPDX-License-Identifier: GPL-2.0

TOOL_TESTS := $(patsubst selftests/tools/%.c,$(OUT)/tests/%,$(wildcard selftests/tools/test_*.c))
HOST_TESTS += $(TOOL_TESTS)

$(TOOL_TESTS): $(OUT)/tests/%: $(call test_objects,selftests/tools/%.c selftests/lib/fake_bus.c) \
	$(TEST_LIBRARIES)
$(call test_objects,selftests/lib/fake_bus.c selftests/tools/test_board.c): \
	TOOL_CPPFLAGS += -DSOURCE_TREE='"$(CURDIR)/"'

$(OUT)/tests/test_store: LDLIBS += -Wl,--wrap=mkdir,--wrap=write,--wrap=fsync,--wrap=rename \
	-Wl,--wrap=unlink

BENCHES += bench-readers
bench-readers:
	@PATH=$(abspath $(OUT))/bin:$$PATH selftests/tools/bench_readers.py Documentation/results
