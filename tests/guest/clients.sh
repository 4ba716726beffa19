# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Clients loading and unloading, what they leave behind, and what users can see.
. ./lib.sh

load() {
	insmod solkmem.ko "$@" && insmod keeper.ko || exit
	forget_log
}

load
check "the minimal client runs" eval 'insmod hello.ko && stat_is bytes_in_use 32 && rmmod hello'
check "a CDDL client links and runs" eval 'insmod cddl.ko && rmmod cddl && stat_is misuse 0'
check "every export is prefixed" not eval "grep '__ksymtab_.*\[solkmem\]' /proc/kallsyms | grep -v _solkmem_"
check "the files are for root alone" [ -z "$(find $DEBUGFS -type f -perm +077)" ]
check "and only whatis can be written" [ "$(find $DEBUGFS -type f -perm +200)" = $DEBUGFS/whatis ]

events=/sys/kernel/tracing/events/solkmem
echo 1 >$events/enable
act sleep_for size=77
act sleep_for size=77
act fail
echo 0 >$events/enable
for event in alloc free; do
	check "tracepoint $event" [ "$(grep -c "solkmem_$event: .* size=77 " /sys/kernel/tracing/trace)" = 2 ]
done
check "tracepoint fail" grep -q 'solkmem_fail: .* size=1073741824 flags=0x1' /sys/kernel/tracing/trace

rmmod keeper
check "unloads cleanly" unloads_cleanly

before=$(value /proc/meminfo VmallocUsed)
load
insmod faulty.ko act=prepare_storm
check "a storm of atomic frees, then rmmod at once" rmmod faulty keeper solkmem
check "all of it came back" [ $(($(value /proc/meminfo VmallocUsed) - before)) -lt 2048 ]
check "nothing is left" nothing_is_left

check "a bad parameter fails the load" not insmod solkmem.ko log_depth=1000 flags=0x100
check "and says why" logged 'solkmem: flags=0x100 is refused'
check "and leaves no log behind" not grep -q ' pages=22 ' /proc/vmallocinfo

# From here on memory is leaked on purpose.
allow 'new suspected memory leak'
load flags=1
act leak_small size=30
check "leaks are grouped by site" logged 'leak: 300 bytes in 30 buffers allocated in leak_small.*\[faulty\]'
check "also from init code" logged 'leak: 5242880 bytes in 1 buffers allocated in (faulty_init|init_module)'
check "with their addresses" logged 'solkmem:   at address [^ ]+ and others'
check "and stacks" logged 'solkmem:     (faulty_init|init_module).*\[faulty\]'
check "whose names outlast the module" eval "grep -A 2 '^300 bytes in 30 ' $DEBUGFS/stacks | grep -c faulty | grep -qx 2"
check "they stay listed" grep -q ' 300 .* 30  leak_small' $DEBUGFS/sites
forget_log
act hand_over
check "old leaks are not blamed again" not logged leak_small
rmmod keeper
check "a buffer handed over stays" logged 'keeper: the string is intact'
check "and can be freed" stat_is misuse 0
echo 5 >$PARAMETERS/flags
insmod keeper.ko
act overflow_and_leak
check "damage to a leaked buffer is found" logged 'write past the end: at offset 100 .* in overflow_and_leak'
rmmod keeper
rmmod solkmem

load
act leak_cache
check "an abandoned cache is named" logged 'leak: faulty unloaded without destroying cache "left", with 1 objects'
forget_log
echo 2 >/proc/sys/vm/drop_caches
# Linux 7's sheaves keep pointers to what they last handed out, which hides those from kmemleak.
act leak_small size=1000
if [ -e /sys/kernel/debug/kmemleak ]; then
	scan_for_leaks
	check "kmemleak sees a leak" grep -q 'size 16' /tmp/leaks
fi
check "leaks are not guessed at while a client is left" not logged 'never freed'
rmmod keeper
check "the last one's unload tells of them" logged 'solkmem: leak: 5252880 bytes in 1001 buffers.*flags=0x1'
check "solkmem unloads over leaks" rmmod solkmem
check "and does not say it again" [ "$(dmesg | grep -c 'never freed')" = 1 ]
check "the unloaded destructor was not called" not logged 'faulty: destructor'
load
check "it loads again beside the leaked slabs" eval 'insmod hello.ko && rmmod hello'

# Under KASAN no cache has a slab.
! grep -q kasan_report /proc/kallsyms || exit 0
act leak_cache
check "a slab's name has no suffix" grep -q '^solkmem-kmem_alloc_4096 ' /proc/slabinfo
check "unless a leaked slab has the name" [ "$(grep -cE '^solkmem-left(-[0-9])? ' /proc/slabinfo)" = 2 ]
