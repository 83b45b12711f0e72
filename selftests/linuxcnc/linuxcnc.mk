# SPDX-License-Identifier: GPL-2.0

LINUXCNC_TESTS ?= $(wildcard selftests/linuxcnc/test_*.py)

# TESTS= picks cases, and a program that has none of them ends with 4.
.PHONY: test-linuxcnc
test-linuxcnc:
	@selftests/vm/install-packages linuxcnc
	@$(MAKE) selftests LINUXCNC=1
	@failed=0; for program in $(LINUXCNC_TESTS); do \
		$(VM_ENV) selftests/vm/run --counted --timeout 1800 env RINGBUS_CASE_SECONDS=900 \
			PYTHONPATH=$(abspath $(OUT))/kselftest $$program $(TESTS); \
		status=$$?; test $$status = 0 -o $$status = 4 || failed=1; \
	done; exit $$failed
