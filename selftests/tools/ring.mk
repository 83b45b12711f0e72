# SPDX-License-Identifier: GPL-2.0

RING_MODELS := $(addprefix kernel/ring/,frame.c layout.c plan.c cabling.c)
RING_TESTS := $(addprefix $(OUT)/host/test_,layout cabling histogram)

HOST_TESTS += $(RING_TESTS)

$(RING_TESTS): $(OUT)/host/%: $(call test_objects,selftests/tools/%.c $(RING_MODELS))

HOST_TESTS += $(OUT)/host/test_gateway $(OUT)/host/test_pdo

$(OUT)/host/test_gateway: $(call test_objects,selftests/tools/test_gateway.c $(RING_MODELS) \
	$(addprefix kernel/ring/,can/item.c can/budget.c ether/turn.c))

$(OUT)/host/test_pdo: $(call test_objects,selftests/tools/test_pdo.c kernel/ring/pdo.c \
	tools/ringctl/device.c $(wildcard tools/esi/*.c))
