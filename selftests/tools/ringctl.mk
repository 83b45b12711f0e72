# SPDX-License-Identifier: GPL-2.0

HOST_TESTS += $(OUT)/host/test_doctor

$(OUT)/host/test_doctor: $(call test_objects,selftests/tools/test_doctor.c \
	$(addprefix tools/ringctl/,doctor_port.c output.c))
