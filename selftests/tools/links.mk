# SPDX-License-Identifier: GPL-2.0

LINK_TESTS := $(addprefix $(OUT)/tests/test_can_,sdo slave link)
HOST_TESTS += $(LINK_TESTS)

$(LINK_TESTS): $(OUT)/tests/%: $(call test_objects,selftests/tools/%.c \
	selftests/lib/fake_bus.c $(CANOPEN_SOURCES))
$(call test_objects,selftests/lib/fake_bus.c): TOOL_CPPFLAGS += -DSOURCE_TREE='"$(CURDIR)/"'

CANOPEN_FILE_SOURCES := $(addprefix tools/canopen/,cia301.c eds.c eds_draft.c eds_value.c \
	error.c ini.c sdo.c text.c value.c)
FUZZ_SOURCES_canlog := $(CANOPEN_FILE_SOURCES) $(addprefix tools/canopen/,canlog.c observer.c \
	survey.c)
FUZZ_SEEDS_canlog := Documentation/samples/link.log
FUZZ_SOURCES_sdo := $(CANOPEN_FILE_SOURCES) $(addprefix tools/canopen/,dictionary.c \
	sdo_client.c slave.c slave_pdo.c slave_sdo.c)
