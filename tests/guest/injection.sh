# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Linux's allocators fail at random.
. ./lib.sh

inject() {
	for kind in failslab fail_page_alloc; do
		echo "$2" >"/sys/kernel/debug/$kind/$1"
	done
}

inject verbose 0
inject ignore-gfp-wait N
inject task-filter Y
inject times -1
echo 0 >/sys/kernel/debug/fail_page_alloc/min-order
echo N >/sys/kernel/debug/fail_page_alloc/ignore-gfp-highmem

insmod solkmem.ko || exit
inject probability 2
suite stress seconds=5
inject probability 0
check "allocations did fail" [ "$(value $DEBUGFS/stats failures)" -gt 0 ]
check "unloads cleanly" unloads_cleanly

# Fail the Nth allocation of the load, for N all through it.
allow 'allocation failure|vmalloc error'
failed=0 clean=true
for nth in $(seq 250 7 400) $(seq 450 331 5000); do
	if sh -c "echo $nth >/proc/self/fail-nth && exec insmod solkmem.ko" 2>/dev/null; then
		rmmod solkmem
	else
		failed=$((failed + 1))
	fi
	nothing_is_left || clean=false
done
log "guest: $failed loads failed"
check "some loads failed" [ $failed -ge 3 ]
check "each unwound completely" $clean
if [ -e /sys/kernel/debug/kmemleak ]; then
	scan_for_leaks
	check "kmemleak finds nothing of ours" not grep solkmem /tmp/leaks
fi
