# SPDX-License-Identifier: GPL-2.0
# Each selftests/fuzz/NAME.c is a libFuzzer target, linked with FUZZ_SOURCES_NAME.
# It starts from FUZZ_SEEDS_NAME and from findings/NAME/, where every input that
# once failed is kept.

FUZZ_SECONDS ?= 60
FUZZERS := $(patsubst selftests/fuzz/%.c,%,$(wildcard selftests/fuzz/*.c))

FUZZ_SOURCES_frame := kernel/ring/frame.c
FUZZ_SOURCES_items := kernel/ring/can/item.c
FUZZ_SOURCES_config := tools/ringctl/config.c $(addprefix tools/canopen/,error.c ini.c text.c)
FUZZ_SEEDS_config := $(wildcard tools/examples/*.conf)
FUZZ_SOURCES_lists := kernel/ring/pdo.c
FUZZ_SOURCES_cabling := kernel/ring/cabling.c

# FUZZ_RUNS gives a repeatable run of that many inputs instead.
FUZZ_LIMIT = $(if $(FUZZ_RUNS),-seed=1 -runs=$(FUZZ_RUNS),-max_total_time=$(FUZZ_SECONDS))

.PHONY: fuzz $(FUZZERS:%=fuzz-%)
fuzz:
	@selftests/vm/install-packages run fuzz
	@$(MAKE) $(PARALLEL) -O $(FUZZERS:%=fuzz-%)

$(FUZZERS:%=fuzz-%): fuzz-%:
	@$(if $(FUZZ_RUNS),rm -rf $(OUT)/fuzz/$*.corpus)
	@mkdir -p $(OUT)/fuzz/$*.corpus
	$(Q)clang -O1 -g -fsanitize=fuzzer $(SANITIZE) $(TOOL_CPPFLAGS) -o $(OUT)/fuzz/$* \
		selftests/fuzz/$*.c $(FUZZ_SOURCES_$*) $(TOOL_LIBS)
	@$(if $(FUZZ_SEEDS_$*),cp $(FUZZ_SEEDS_$*) $(OUT)/fuzz/$*.corpus)
	$(Q)$(OUT)/fuzz/$* $(FUZZ_LIMIT) -timeout=20 -artifact_prefix=$(OUT)/fuzz/$*- \
		$(OUT)/fuzz/$*.corpus $(wildcard selftests/fuzz/findings/$*) 2>$(OUT)/fuzz/$*.log || \
		{ tail -n 50 $(OUT)/fuzz/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(OUT)/fuzz/$*.log)"
