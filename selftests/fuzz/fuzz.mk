# SPDX-License-Identifier: GPL-2.0
# Each selftests/fuzz/NAME.c is a libFuzzer target.
# It starts from FUZZ_SEEDS_NAME and from findings/NAME/, where every input that
# once failed is kept.

FUZZ_SECONDS ?= 60
FUZZERS := $(patsubst selftests/fuzz/%.c,%,$(wildcard selftests/fuzz/*.c))

FUZZ_SEEDS_canlog := Documentation/samples/link.log
FUZZ_SEEDS_config := $(wildcard tools/examples/*.conf)
FUZZ_SEEDS_eds := Documentation/samples/drive.eds
FUZZ_SEEDS_esi := $(wildcard tools/examples/drive-*.xml selftests/tools/esi/*.xml)
FUZZ_SEEDS_esi_profile := tools/esi/cia402.json
FUZZ_LIBRARIES := $(OUT)/fuzz/sanitized/libraries.a

# FUZZ_RUNS gives a repeatable run of that many inputs instead.
FUZZ_LIMIT = $(if $(FUZZ_RUNS),-seed=1 -runs=$(FUZZ_RUNS),-max_total_time=$(FUZZ_SECONDS))

.PHONY: fuzz $(FUZZERS:%=fuzz-%)
fuzz:
	@selftests/vm/install-packages run fuzz
	@$(MAKE) $(PARALLEL) BUILD=$(OUT)/fuzz CC=clang CFLAGS='-O1 -g -fsanitize=fuzzer-no-link' \
		$(FUZZ_LIBRARIES)
	@$(MAKE) $(PARALLEL) -O $(FUZZERS:%=fuzz-%)

$(FUZZERS:%=fuzz-%): fuzz-%:
	@$(if $(FUZZ_RUNS),rm -rf $(OUT)/fuzz/$*.corpus)
	@mkdir -p $(OUT)/fuzz/$*.corpus
	$(Q)clang -O1 -g -fsanitize=fuzzer $(SANITIZE) $(TOOL_CPPFLAGS) -o $(OUT)/fuzz/$* \
		selftests/fuzz/$*.c $(FUZZ_LIBRARIES) $(TOOL_LIBS)
	@$(if $(FUZZ_SEEDS_$*),cp $(FUZZ_SEEDS_$*) $(OUT)/fuzz/$*.corpus)
	$(Q)$(OUT)/fuzz/$* $(FUZZ_LIMIT) -timeout=20 -artifact_prefix=$(OUT)/fuzz/$*- \
		$(OUT)/fuzz/$*.corpus $(wildcard selftests/fuzz/findings/$*) 2>$(OUT)/fuzz/$*.log || \
		{ tail -n 50 $(OUT)/fuzz/$*.log; exit 1; }
	@echo "$*: $$(tail -n 1 $(OUT)/fuzz/$*.log)"
