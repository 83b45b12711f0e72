# SPDX-License-Identifier: GPL-2.0

RING_BENCH_TOOLS := $(addprefix $(OUT)/bench/,relay stolen canrelay sleeper)
RING_BENCH_KMOD = $(abspath $(OUT))/bench/kmod-$(KERNEL)

PROGRAMS += $(RING_BENCH_TOOLS)
BENCHES += bench-hop bench-cards bench-groups bench-faults bench-sync bench-commits \
	bench-gateway bench-stations bench-machine bench-pins bench-can

$(RING_BENCH_TOOLS): $(OUT)/bench/%: $(OUT)/obj/selftests/bench/%.o

CLOCK = --counted

# The guest writes each table where the documents include it from.
run_bench = $(VM_ENV) $(PINNED) selftests/vm/run $(CLOCK) --timeout 3600 \
	--out Documentation/results $(2) env PYTHONPATH=$(abspath $(OUT))/kselftest selftests/bench/$(1).py

plot = cd Documentation/results && gnuplot ../../selftests/bench/$(1).gnuplot && rm $(1).dat

bench-hop bench-cards: KDIR = $(VM_KDIR)
bench-cards: GUEST_CARDS = --nics
# QEMU passes a virtio-net frame on in another thread. On another core that races with the guest,
# which may then be asleep when the frame comes, and take 3,000 instructions more.
bench-cards: PINNED = taskset -c 0
bench-hop bench-cards: bench-%:
	@$(MAKE) $(RING_BENCH_TOOLS)
	$(call link_tree,$(RING_BENCH_KMOD),$(wildcard selftests/bench/kmod/*))
	+$(Q)$(KBUILD) M=$(RING_BENCH_KMOD) modules \
		KCPPFLAGS='$(addprefix -I$(CURDIR)/,. uapi kernel/ring)'
	@$(call run_bench,$*,$(GUEST_CARDS)) $(RING_BENCH_KMOD)/ringbench.ko $(abspath $(OUT))/bench

bench-groups:
	@selftests/vm/install-packages bench
	@$(call run_bench,groups)
	@$(call plot,groups)

bench-faults:
	@$(call run_bench,faults)

bench-sync:
	@selftests/vm/install-packages bench
	@$(call run_bench,sync) time
	@$(call plot,skew)

bench-commits: CLOCK =
bench-commits:
	@$(call run_bench,sync,--counted) one-cpu
	@$(call run_bench,sync) two-cpus

bench-gateway:
	@$(MAKE) $(RING_BENCH_TOOLS)
	@$(call run_bench,gateway) $(abspath $(OUT))/bench

bench-stations bench-machine: bench-%:
	@$(call run_bench,$*)

PROGRAMS += $(OUT)/bench/barepins
$(OUT)/bench/barepins: $(OUT)/obj/selftests/bench/barepins.o $(OUT)/lib/libringbus.so

bench-pins: $(OUT)/bench/barepins
	@$(call run_bench,pins) $(abspath $(OUT))/bench

bench-can:
	@$(call run_bench,can) $(CAN_CASES)
