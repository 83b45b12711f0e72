# SPDX-License-Identifier: GPL-2.0

.PHONY: test-boards
test-boards:
	@for kernel in newest 6.1 6.12; do $(MAKE) stage KERNEL=$$kernel || exit; done
	@selftests/vm/install-packages test boards
	@$(VM_ENV) PYTHONDONTWRITEBYTECODE=1 RINGBUS_CASE_SECONDS=1200 \
		selftests/boards/test_boards.py $(TESTS)

.PHONY: test-drivers test-fec test-kvaser
test-drivers: test-fec test-kvaser

test-fec:
	$(call cross_stage,armhf)
	@BUILD=$(call cross_build,armhf) PYTHONDONTWRITEBYTECODE=1 RINGBUS_CASE_SECONDS=1200 \
		selftests/boards/test_fec.py

test-kvaser: stage
	@$(VM_ENV) selftests/vm/run --counted --kvaser selftests/boards/test_kvaser.py
