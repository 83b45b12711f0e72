# SPDX-License-Identifier: GPL-2.0
# Each test_NAME.c here is a program station_NAME, which links all the other files here.

STATION_TEST_FILES := $(wildcard selftests/station/test_*.c)
STATION_RIG := $(call test_objects,selftests/sim/fiber.c \
	$(filter-out $(STATION_TEST_FILES),$(wildcard selftests/station/*.c)))
STATION_TESTS := $(patsubst selftests/station/test_%.c,$(OUT)/tests/station_%,$(STATION_TEST_FILES))
HOST_TESTS += $(STATION_TESTS)

$(STATION_TESTS): $(OUT)/tests/station_%: $(call test_objects,selftests/station/test_%.c) \
	$(STATION_RIG) $(TEST_LIBRARIES)
$(STATION_TESTS): LDFLAGS += -Wl,--wrap=text_decode_as
$(call test_objects,selftests/station/files.c): TOOL_CPPFLAGS += -DSOURCE_TREE='"$(CURDIR)/"'
