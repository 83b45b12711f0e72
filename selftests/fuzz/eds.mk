# SPDX-License-Identifier: GPL-2.0

FUZZ_SOURCES_eds := $(wildcard tools/canopen/*.c)
FUZZ_SEEDS_eds := Documentation/samples/drive.eds
