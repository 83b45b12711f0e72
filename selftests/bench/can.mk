# SPDX-License-Identifier: GPL-2.0

BENCHES += bench-can

bench-can:
	@$(VM_ENV) selftests/vm/run --counted --timeout 3600 --out Documentation/results \
		selftests/bench/can.py $(abspath $(OUT))/kselftest/can $(CAN_CASES)
