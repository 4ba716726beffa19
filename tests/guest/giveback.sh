# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Giving memory back. $PARTS has, with commas, functions of this script and KUnit suites.
. ./lib.sh

CLIENT=/sys/module/reclaim_client/parameters TRACING=/sys/kernel/tracing

free_mib() {
	echo $(($(value /proc/meminfo MemAvailable) / 1024))
}

kills_are() {
	[ "$(value /proc/vmstat oom_kill)" = "$1" ]
}

# A killable process that holds MIB of memory, for nobody reads what it has to write.
start_victim() {
	killable 0 dd if=/dev/zero of=/tmp/pipe bs="$1M" count=1 &
	victim=$!
	until [ "$(value /proc/$victim/status RssAnon)" -ge $(($1 * 1024)) ]; do
		sleep 0.2
	done
}

stop_victim() {
	kill "$victim" 2>/dev/null
	wait
}

killing() {
	allow 'invoked oom-killer'
	start_victim 32
	suite killing.large_slab_is_worth_a_kill may_exhaust=1
	stop_victim
	allow
	start_victim 1
	suite killing.dying_process_is_no_victim may_exhaust=1 victim=$victim
	stop_victim
}

# outgrows_client PARAMETER...: a process needs some 16 MiB more than the client has left.
outgrows_client() {
	local kills status

	kills=$(value /proc/vmstat oom_kill)
	insmod reclaim_client.ko mib=$(($(free_mib) * 2 / 3)) "$@" || return
	(killable 0 dd if=/dev/zero of=/dev/null bs=$(($(free_mib) + 16))M count=1 2>/dev/null)
	status=$?
	rmmod reclaim_client && [ $status = 0 ] && kills_are "$kills"
}

slow_clients() {
	check "no kill while a callback yields a little" outgrows_client batch_kib=64 callback_ms=5
	check "no kill while a slow callback yields" outgrows_client batch_kib=8192 callback_ms=1500
	check "no kill while slow destructors yield" outgrows_client batch_kib=65536 destructor_us=500
	check "no kill while a callback frees Linux's pages" \
		outgrows_client batch_kib=768 callback_ms=20 source=pages
}

# is_served MIB PARAMETER...: a process that holds MIB of its own writes to "take".
is_served() {
	local mib="$1" served
	shift

	insmod reclaim_client.ko size=2048 "$@" || return
	(
		[ -z "${CPUSET:-}" ] || echo 0 >"$CPUSET/tasks"
		killable 0 dd if=/dev/zero of=$CLIENT/take bs="${mib}M" count=1
	) 2>/dev/null
	served=$(cat $CLIENT/takes_served)
	rmmod reclaim_client && [ "$served" = 1 ]
}

# The only memory to be had is the caller's own, and it has been killed already.
dying() {
	local mib=$(($(free_mib) * 2 / 3))

	check "control: a dying __GFP_NOFAIL caller is served" is_served $mib take_mib=$mib dying=1 shrinker=1
	check "a dying caller is served" is_served $mib take_mib=$mib dying=1
}

# The caller wants more than the one node that its cpuset allows even the kernel to use.
confined() {
	local CPUSET=/mnt/confined mib kills

	mount -t cgroup -o cpuset none /mnt && mkdir $CPUSET || exit
	echo 0-1 >$CPUSET/cpuset.cpus && echo 1 >$CPUSET/cpuset.mems && echo 1 >$CPUSET/cpuset.mem_hardwall || exit
	mib=$(awk '/MemFree/ { print int($4 / 1024) + 8 }' /sys/devices/system/node/node1/meminfo)
	kills=$(value /proc/vmstat oom_kill)
	check "a confined caller is served" is_served 1 take_mib="$mib"
	check "nothing is killed for it" kills_are "$kills"
	rmdir $CPUSET && umount /mnt
}

# gives_about_a_mib SIZE: of 8 MiB that lie idle and cold, when Linux asks for one.
gives_about_a_mib() {
	local before gone status

	empty_the_caches
	insmod reclaim_client.ko mib=8 size="$1" source=kmem_alloc idle=1 || return
	sleep 6
	before=$(value $DEBUGFS/stats bytes_cached)
	echo 1M >/mnt/memory.reclaim && status=0 || status=1
	gone=$(((before - $(value $DEBUGFS/stats bytes_cached)) / 1024))
	log "guest: $gone KiB of $((before / 1024)) went back"
	rmmod reclaim_client && [ $status = 0 ] && [ $gone -ge 512 ] && [ $gone -le 3072 ]
}

proportion() {
	mount -t cgroup2 none /mnt || exit
	check "Linux gets about what it asks for, from slabs" gives_about_a_mib 4096
	check "Linux gets about what it asks for, from page runs" gives_about_a_mib 65536
	umount /mnt
}

# Linux needs half of memory for the image. The test mode stops just short of making it.
hibernate() {
	local reclaimable

	echo core >/sys/power/pm_test
	for reclaimable in 0 1; do
		insmod reclaim_client.ko mib=$(($(free_mib) * 3 / 4)) batch_kib=1024 callback_ms=20 \
			reclaimable=$reclaimable || exit
		forget_log
		echo disk >/sys/power/state
		check "hibernation succeeds, with reclaimable=$reclaimable" logged 'debug: Waiting'
		rmmod reclaim_client
	done
}

freeze() {
	insmod reclaim_client.ko mib=1 batch_kib=4 destructor_us=1 || exit
	echo devices >/sys/power/pm_test
	echo freeze >/sys/power/state
	check "the system froze" [ "$(cat $CLIENT/freezes)" = 1 ]
	check "no client code ran meanwhile" [ "$(cat $CLIENT/calls_while_frozen)" = 0 ]
	rmmod reclaim_client
}

# watch_cpus MASK: records every way in which solkmem could get to run there.
watch_cpus() {
	local event

	echo "$1" >$TRACING/tracing_cpumask
	for event in sched/sched_switch timer/timer_start timer/timer_expire_entry \
		workqueue/workqueue_execute_start csd/csd_function_entry; do
		[ ! -d $TRACING/events/$event ] || echo 1 >$TRACING/events/$event/enable
	done
	: >$TRACING/trace
}

# was_visited [EXCEPTION]
was_visited() {
	grep -E 'solkmem|flush_cpu_(slab|sheaves)' $TRACING/trace | grep -vE "${1:-^#}" | head -n 3 | grep .
}

stop_watching() {
	echo 2 >/proc/sys/vm/drop_caches
	sleep 1
	check "a visit would have been seen" was_visited
	echo 0 >$TRACING/events/enable
}

falls_silent() {
	for _ in 1 2 3; do
		: >$TRACING/trace
		sleep 6
		# A deferrable timer runs only on a CPU that something else has woken.
		was_visited 'timer_start: .* flags=D|timer_expire_entry: .*=refresh_timer' || return 0
	done
	return 1
}

empty_the_caches() {
	until stat_is bytes_cached 0; do
		echo 2 >/proc/sys/vm/drop_caches
		sleep 0.5
	done
}

idle() {
	insmod reclaim_client.ko every_size=1 || exit
	empty_the_caches
	watch_cpus "$(cat $TRACING/tracing_cpumask)"
	check "an idle machine is left alone" falls_silent
	stop_watching
	rmmod reclaim_client
}

# The depots and the first CPU have most of the idle buffers, and show when trimming has been round.
isolated() {
	local mask=$((1 << $(cat /sys/devices/system/cpu/nohz_full))) cached

	empty_the_caches
	taskset $mask insmod reclaim_client.ko every_size=1 && rmmod reclaim_client || exit
	taskset 1 insmod reclaim_client.ko every_size=1 || exit
	cached=$(value $DEBUGFS/stats bytes_cached)
	watch_cpus $mask
	while [ "$(value $DEBUGFS/stats bytes_cached)" -gt $((cached * 2 / 3)) ]; do
		sleep 1
	done
	sleep 6
	check "the isolated CPU keeps its buffers" not stat_is bytes_cached 0
	check "an isolated CPU is left alone" not was_visited
	echo 1 >$TRACING/tracing_cpumask
	stop_watching
	rmmod reclaim_client
}

# no_thread_may_run_on CPU [NAME]
no_thread_may_run_on() {
	local status mask=''

	for status in /proc/[0-9]*/status; do
		grep -qs "^Name:.${2:-solkmem}" "$status" || continue
		mask=$(value "$status" Cpus_allowed)
		[ $((0x$mask & 1 << $1)) = 0 ] || return
	done
	[ -n "$mask" ]
}

# Linux sets every kernel thread's affinity anew when a partition is made.
partition() {
	local cpu

	cpu=$(cat /sys/devices/system/cpu/nohz_full)
	check "no thread may run on the nohz_full CPU" no_thread_may_run_on "$cpu"
	mount -t cgroup2 none /mnt && echo +cpuset >/mnt/cgroup.subtree_control && mkdir /mnt/part || exit
	echo 3 >/mnt/part/cpuset.cpus && echo isolated >/mnt/part/cpuset.cpus.partition || exit
	check "a partition is isolated" grep -qx isolated /mnt/part/cpuset.cpus.partition
	sleep 1
	if grep -qw kthread_affine_preferred /proc/kallsyms; then
		check "nor after that" no_thread_may_run_on "$cpu"
	else
		check "this Linux moves even its own threads there" not no_thread_may_run_on "$cpu" oom_reaper
	fi
	rmdir /mnt/part && umount /mnt
}

# For $DURATION seconds, in parts, since KUnit gives up on a long case. Every fourth is debugged.
awkward() {
	local left=${DURATION:-8} seed=${SEED:-1} part total=0

	while [ "$left" -gt 0 ]; do
		part=$((left < 120 ? left : 120))
		echo $((seed % 4 == 0)) >$PARAMETERS/flags
		suite awkward may_exhaust=1 seed="$seed" awkward_seconds=$part awkward_rest_ms="${REST_MS:-0}"
		total=$((total + $(dmesg | sed -n 's/.*: \([0-9]*\) operations in .*/\1/p')))
		left=$((left - part)) seed=$((seed + 1))
	done
	echo 0 >$PARAMETERS/flags
	log "guest: $total operations in all"
}

prepare_for_shortages
insmod solkmem.ko || exit

for name in $(echo "$PARTS" | tr , ' '); do
	case $name in
	killing | slow_clients | dying | confined | proportion | hibernate | freeze | idle | isolated | \
	partition | awkward)
		$name
		;;
	*)
		start_victim 1
		suite "$name" may_exhaust=1
		check "the bystander outlived $name" kill "$victim"
		wait
		;;
	esac
done
check "unloads cleanly" unloads_cleanly
case $PARTS in
*freeze*) check "the system still sleeps" eval 'echo freeze >/sys/power/state' ;;
esac
