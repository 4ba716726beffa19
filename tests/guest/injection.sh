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

# Fails the Nth allocation of a load, and tells whether that was one of solkmem's own.
fails_in_init() {
	forget_log
	# insmod tries a second way if the first fails, so the module may be there after all.
	sh -c "echo $1 >/proc/self/fail-nth && exec insmod solkmem.ko" 2>/dev/null && rmmod solkmem
	nothing_is_left || clean=false
	logged 'solkmem: cannot start'
}

# These are the module loader's own complaints.
allow 'allocation failure|vmalloc error|new suspected memory leak|WARNING: .*kernel/jump_label.c'
clean=true failed=0
# Linux gets over most of these, and which it does not is a matter of chance. What a
# load then leaks, only kmemleak can tell.
if [ -e /sys/kernel/debug/kmemleak ]; then
	for nth in $(seq 687 587 9000); do
		fails_in_init "$nth"
	done
fi
# So count only the allocations without which no slab can be made.
echo 99 >/sys/kernel/debug/fail_page_alloc/min-order
echo Y >/sys/kernel/debug/failslab/cache-filter
echo 1 >/sys/kernel/slab/kmem_cache_node/failslab
for nth in 1 2 3 6 20 70; do
	! fails_in_init $nth || failed=$((failed + 1))
done
log "guest: $failed loads failed"
check "some loads failed" [ $failed -ge 3 ]
check "each unwound completely" $clean
if [ -e /sys/kernel/debug/kmemleak ]; then
	scan_for_leaks
	# Linux itself leaks a cache's name if it fails to add it to sysfs.
	check "kmemleak finds nothing else" [ "$(grep -c ^unreferenced /tmp/leaks)" = "$(grep -c sysfs_slab_add /tmp/leaks)" ]
fi
