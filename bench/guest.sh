# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# What "make bench" does inside a guest.
set -e
# Printing as it goes would be measured too.
trap dmesg EXIT
parameters=/sys/module/solkmem/parameters

kernel_kib() {
	echo 2 >/proc/sys/vm/drop_caches
	sleep 1
	awk '/^(Slab|VmallocUsed|PageTables):/ { sum += $2 } END { print sum }' /proc/meminfo
}

measure() {
	insmod solkmem_bench.ko start_cpu=1 counting="${COUNTING:-0}" only="${WORK:-}" "$@"
	rmmod solkmem_bench
}

dmesg -c >/dev/null
echo -1 >/proc/sys/kernel/sched_rt_runtime_us || true	# a small kernel may have no such limit
insmod solkmem_empty_bench.ko
before=$(kernel_kib)
insmod solkmem.ko
echo "bench: idle 0 $(($(kernel_kib) - before)) 1024 0 0" >/dev/kmsg

[ ! -e spl.ko ] || insmod spl.ko
measure
# A count of instructions cannot see an arena's cache misses.
case ${COUNTING:-},${WORK:-arena} in
,*arena*) insmod solkmem_arena_bench.ko && rmmod solkmem_arena_bench ;;
esac
for flags in ${MODES:+1 2 4 7}; do
	echo "$flags" >$parameters/flags
	measure mode="flags=$flags"
done
if [ -n "${MODES:-}" ]; then
	echo 0 >$parameters/flags
	echo 30000 >$parameters/guard_depth
	measure mode=guard
fi
