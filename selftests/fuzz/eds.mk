# SPDX-License-Identifier: GPL-2.0

FUZZ_SOURCES_eds := $(CANOPEN_SOURCES)
FUZZ_SEEDS_eds := Documentation/samples/drive.eds
