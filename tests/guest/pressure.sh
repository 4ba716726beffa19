# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# KM_SLEEP's promises in a small guest.
. ./lib.sh

# Holds MIB of memory, for nobody reads what it has to write.
start_glutton() {
	local free
	free=$(value /proc/meminfo AnonPages)
	killable 0 dd if=/dev/zero of=/tmp/pipe bs="$1M" count=1 &
	while [ $(($(value /proc/meminfo AnonPages) - free)) -lt $((($1 - 2) * 1024)) ]; do
		sleep 0.2
	done
}

helper_lacks_pf_memalloc() {
	[ $(($(awk '$2 == "(solkmem_helper)" { print $9 }' /proc/[0-9]*/stat) & 0x800)) = 0 ]
}

pressure() {
	suite "$@" may_exhaust=1
}

prepare_for_shortages
insmod solkmem.ko && insmod keeper.ko || exit

pressure exhaustion
[ -z "${ONLY_EXHAUSTION:-}" ] || exit 0

# A bystander, which would be the first to go if any of these killed.
start_glutton 4
exec 3</dev/vda
pressure reclaim.page_cache
exec 3<&-
for copy in 1 2 3 4 5 6; do
	mkdir /tmp/proc$copy && mount -t proc proc /tmp/proc$copy && du -s /tmp/proc$copy/sys >/dev/null
done
pressure reclaim.dentries_and_inodes
for name in client_cache fragmented_memory burst_goes_back_to_the_system; do
	pressure reclaim.$name
done
check "the bystander lived" killall dd
wait

mount -t cgroup2 none /mnt && echo +memory >/mnt/cgroup.subtree_control && mkdir /mnt/small
echo 4M >/mnt/small/memory.max
(killable 0 sh -c 'echo $$ >/mnt/small/cgroup.procs && exec insmod faulty.ko act=sleep_for size=67108864')
check "a cgroup's limit does not apply" logged 'faulty: got memory, alive'
rmmod faulty

allow 'invoked oom-killer'
for size in 64 16384 2097152 67108864; do
	start_glutton 80
	pressure reclaim.killable_process victim_size=$size
	killall -q dd
	wait
	check "the helper can reclaim again" helper_lacks_pf_memalloc
done

# The caller is killed first, which does not help, and then the glutton.
start_glutton 80
(killable 1000 insmod faulty.ko act=sleep_for size=$((($(value /proc/meminfo MemFree) + 30000) * 1024)))
check "the OOM victim gets its memory" logged 'faulty: got memory, killed'
allow
killall -q dd
wait

rmmod faulty keeper
check "unloads cleanly" unloads_cleanly
