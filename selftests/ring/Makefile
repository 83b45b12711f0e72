# SPDX-License-Identifier: GPL-2.0
# The top Makefile sets LINUX, the kernel's source, and OUT, the build folder.

CFLAGS += -O2 -g -Wall -Wextra -I../../uapi -I../../tools/libringbus
LDLIBS += -L$(OUT)/lib -lringbus -pthread

TEST_PROGS := wire.py discovery.py settings.py netlink.py image.py frames.py groups.py
TEST_PROGS += redundancy.py hotplug.py traffic.py tearing.py nics.py lifecycle.py soak.py
TEST_PROGS += lists.py allocation.py guest.py
TEST_GEN_FILES := exchange
TEST_FILES := ringlib.py protocol.py genl.py library.py

include $(LINUX)/tools/testing/selftests/lib.mk
