# SPDX-License-Identifier: GPL-2.0
# The simulator. Each test_NAME.c here is a program sim_NAME, which links the modules' own files
# and all the other files here.

SIM := $(OUT)/sim
SIM_BIN := $(OUT)/tests
SIM_LIBRARIES := $(TEST_LIBRARIES)
SIM_SANITIZE ?= $(SANITIZE)
SIM_FILES := $(filter-out $(if $(SIM_SOAKS),,selftests/sim/soak/%), \
	$(sort $(wildcard selftests/sim/*.c selftests/sim/*/*.c)))
SIM_TEST_FILES := $(foreach file,$(SIM_FILES),$(if $(filter test_%,$(notdir $(file))),$(file)))
SIM_MODULES := kernel/canlib kernel/ring kernel/canshape kernel/cansim
# can/bus.c makes the CAN devices, which belong to different hosts here. No host has IPv6.
SIM_MODULE_FILES := $(filter-out kernel/cansim/device.c kernel/ring/ipv6.c, \
	$(sort $(shell find $(SIM_MODULES) -name '*.c')))
SIM_LIBRARY_FILES := $(addprefix tools/libringbus/,early.c image.c inbox.c outbox.c)
sim_objects = $(patsubst %.c,$(SIM)/%.o,$(1))
sim_program = $(patsubst test_%.c,$(SIM_BIN)/sim_%,$(notdir $(1)))
SIM_TESTS := $(call sim_program,$(SIM_TEST_FILES))
SIM_OBJECTS := $(call sim_objects,$(SIM_MODULE_FILES) $(wildcard common/*/*.c) $(SIM_LIBRARY_FILES) \
	$(filter-out $(SIM_TEST_FILES),$(SIM_FILES)) selftests/lib/canmachine.c)

# The shim has all that the modules take from the kernel's headers, so those are empty files,
# but for the ones that userspace has too.
SIM_UAPI := $(addprefix linux/,can.h can/error.h canshape.h if_ether.h netlink.h pkt_sched.h \
	ringbus.h rtnetlink.h types.h)
SIM_EMPTY := $(addprefix $(SIM)/empty/,$(filter-out $(SIM_UAPI),$(sort \
	$(shell grep -rhoP '(?<=include <)\w+/[^>]+' $(SIM_MODULES) kernel/*.h common/can))))
SIM_CPPFLAGS := -D_GNU_SOURCE -I. -Iuapi -Ikernel -Ikernel/ring -Iselftests -Itools -I$(SIM)/empty
# As the kernel is built
SIM_CFLAGS = $(TOOL_CFLAGS) -fno-strict-aliasing -fno-strict-overflow -Wno-unused-parameter \
	-Wno-sign-compare -Wno-missing-field-initializers -Wno-shadow -Wno-type-limits \
	-Werror=implicit-function-declaration
SIM_INCLUDES = $(SIM_CPPFLAGS) -include sim/shim/kernel.h

$(call sim_objects,$(SIM_LIBRARY_FILES)): SIM_INCLUDES = $(TOOL_CPPFLAGS) -include sim/shim/syscalls.h
$(SIM)/kernel/cansim/%.o: SIM_INCLUDES += -include sim/can/hardware.h
$(SIM)/selftests/sim/words.o $(SIM)/selftests/sim/handles.o: SIM_INCLUDES = $(TOOL_CPPFLAGS)
$(SIM)/kernel/ring/fastpath.o: SIM_INCLUDES += -Dringbus_receive=node_receive
$(SIM)/kernel/ring/netlink/generated.o: SIM_CFLAGS += -Wno-unused-const-variable
$(SIM)/%/test_emulated.o: SIM_INCLUDES += -DSOURCE_TREE='"$(CURDIR)/"'
$(SIM)/kernel/ring/master/cycle/tuner.o: SIM_INCLUDES += $(foreach name,plan_groups \
	plan_even_groups try_groups plan_troubled plan_times,-Dringbus_$(name)=recall_$(name))
$(SIM)/common/plan/traffic.o: SIM_INCLUDES += -Dsim_give_way=recall_give_way
ifdef SIM_SOAKS
$(SIM)/selftests/sim/soak/rewind.o: SIM_INCLUDES = $(TOOL_CPPFLAGS)
$(SIM)/selftests/sim/soak/rewind.o: SIM_SANITIZE = -fno-builtin
$(SIM)/sim_soak: $(call sim_objects,$(shell grep -l SIM_RANDOM_CASES $(SIM_TEST_FILES)))
SIM_TESTS += $(SIM)/sim_soak
endif

# An earlier build's empty file would hide a header that has since joined SIM_UAPI.
$(SIM)/pruned: selftests/sim/sim.mk
	@mkdir -p $(@D)
	@rm -f $(SIM_UAPI:%=$(SIM)/empty/%)
	@touch $@

$(SIM_EMPTY): | $(SIM)/pruned
	@mkdir -p $(@D)
	@touch $@

$(SIM)/%.o: %.c | $(SIM_EMPTY)
	$(call say,CC)
	@mkdir -p $(@D)
	$(Q)$(CC) $(SIM_INCLUDES) $(SIM_CFLAGS) $(SIM_SANITIZE) -MMD -MP -c -o $@ $<

$(foreach file,$(SIM_TEST_FILES),$(eval $(call sim_program,$(file)): $(call sim_objects,$(file))))
$(SIM_TESTS): $(SIM_OBJECTS) $(SIM_LIBRARIES)
$(SIM_TESTS): LDLIBS += -ldeflate
HOST_TESTS += $(SIM_TESTS)

-include $(patsubst %.o,%.d,$(SIM_OBJECTS) $(call sim_objects,$(SIM_TEST_FILES)))

.PHONY: sim soak coverage
sim: $(SIM_TESTS)
	@:

# $(call sim_apart,FOLDER,FLAGS[,PROGRAMS]): build it with those in place of the sanitizers
sim_apart = $(MAKE) $(PARALLEL) $(or $(3),sim) SIM=$(1) SIM_BIN=$(1) SANITIZE='$(2)' \
	SIM_LIBRARIES=$(LIBRARIES)

# 'make test' runs the first batch. One program has all random cases, and is built for speed.
SOAK_BATCHES ?= 840
SOAK_FLAGS := -flto=auto -fno-pic -no-pie -Wl,-z,now
soak:
	@selftests/vm/install-packages --if-debian run test
	+@$(call sim_apart,$(SIM)-soak,$(SOAK_FLAGS),$(SIM)-soak/sim_soak) SIM_SOAKS=1
	@seq $(SOAK_BATCHES) | xargs -P$$(nproc) -n1 $(SIM)-soak/sim_soak --batch

BENCHES += bench-boards
bench-boards:
	+@$(call sim_apart,$(SIM)-plain,)
	@PYTHONPATH=selftests selftests/bench/boards.py $(SIM)-plain/sim_boards Documentation/results

coverage:
	@selftests/vm/install-packages --if-debian run test
	+@$(call sim_apart,$(SIM)-covered,--coverage -O0)
	@find $(SIM)-covered -name '*.gcda' -delete
	@printf '$(SIM)-covered/%s\n' $(notdir $(SIM_TESTS)) | xargs -P$$(nproc) -L1 env >$(SIM)-covered/log
	@selftests/sim/coverage.py $(SIM)-covered $(SIM_MODULES) common
