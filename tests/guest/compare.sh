# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# The same client on solkmem ("ours") and on Linux's slab with a shrinker (the "control").
# $CLIENTS has, with commas, seeds, the names in choose_client(), huge_pages or after_a_kill.
#
# Each kind runs beside a process that fits only if the client gives memory back, and beside
# one that can never fit. The process has finished, been killed, or stalled: done neither
# within $LIMIT seconds. scripts/compare.awk reads the lines that begin with "compare:".
. ./lib.sh

LIMIT=${LIMIT:-60} REPEATS=3

available_mib() {
	echo $(($(value /proc/meminfo MemAvailable) / 1024))
}

# Sets $now, in hundredths of a second. The 1 keeps 08 from being read as octal.
read_clock() {
	read -r now _ </proc/uptime
	now=$((${now%.*} * 100 + 1${now#*.} - 100))
}

# pick VARIABLE CHOICE...: the shell's $RANDOM might not give a seed the same client everywhere.
pick() {
	local variable="$1"
	shift
	state=$(((state * 1103515245 + 12345) % 2147483648))
	state=$((state ^ state >> 15))
	shift $((state / 256 % $#))
	eval "$variable=$1"
}

# Sets $parameters for a seed, and $wanted, the percentage of $mib that the process needs back.
choose_at_random() {
	local state=$(($1 * 2654435761 % 2147483648))
	local holds size source reclaimable batch_kib rcu callback_ms user_us refill_kib refill_ms pinned
	local clients least_kib refill

	pick holds 0 1 1 1 1 1 1 1 1 1
	pick size 128 192 256 512 1000 2048 4096 4096 8000 16384 65536
	pick source cache cache kmem_alloc kmalloc
	pick reclaimable 0 1
	pick batch_kib 4 16 64 64 512 4096 1048576
	pick rcu 0 0 0 1
	pick callback_ms 0 0 0 0 0 0 0 0 0 0 1 1 1 1 10 10 10 150 150 1200
	pick user_us 0 0 1000 10000
	pick refill_kib 0 0 0 1 32
	pick refill_ms 10 100
	pick pinned 0 0 10 25
	pick clients 1 1 20
	pick wanted 30 40 50

	# One that begins with nothing has only what it gains to give.
	[ "$holds" = 1 ] || mib=0 refill_kib=$((refill_kib ? refill_kib : 1))
	refill=$(((refill_kib * 1024 + size - 1) / size))
	# A slow callback frees more, so that all the calls together take about half a second.
	[ "$callback_ms" -le 10 ] || clients=1
	least_kib=$((mib * 1024 * callback_ms / 500))
	batch_kib=$((batch_kib > least_kib ? batch_kib : least_kib))

	parameters="size=$size source=$source reclaimable=$reclaimable batch_kib=$batch_kib rcu=$rcu"
	parameters="$parameters callback_ms=$callback_ms user_us=$user_us refill=$refill"
	parameters="$parameters refill_ms=$refill_ms pinned=$pinned clients=$clients"
}

# choose_client SEED|NAME
choose_client() {
	mib=$((available * 6 / 10)) wanted=50
	case $1 in
	trickle)	# a small cache that always has one more object to give
		mib=0 parameters='size=128 batch_kib=1024 refill=1 refill_ms=100 pinned=1' ;;
	batch)		# others use the same size, and take what the callback frees
		parameters='size=4096 source=kmem_alloc batch_kib=64 user_us=1000' ;;
	batch_rcu)	# nothing is free yet when the callback returns
		parameters='size=4096 source=kmem_alloc batch_kib=512 rcu=1' ;;
	*)
		choose_at_random "$1" ;;
	esac
	parameters="mib=$mib $parameters"
}

# load ours|control PARAMETER...: what the last run left idle must not help this one.
load() {
	local kind="$1"
	shift
	echo 2 >/proc/sys/vm/drop_caches
	insmod reclaim_client.ko shrinker="$([ "$kind" = control ] && echo 1 || echo 0)" "$@" || exit
}

# run ours|control MIB: sets $outcome, and $took in hundredths of a second.
run() {
	local kills start status freed

	kills=$(value /proc/vmstat oom_kill)
	# shellcheck disable=SC2086
	load "$1" $parameters seconds=$((LIMIT + 2))
	read_clock
	start=$now
	# Only dd becomes killable, and not the process that timeout leaves to watch it.
	{
		timeout -s KILL "$LIMIT" sh -c "echo 0 >/proc/self/oom_score_adj &&
			exec dd if=/dev/zero of=/dev/null bs=$2M count=1"
		status=$?
	} 2>/dev/null
	read_clock
	took=$((now - start))
	# A call is counted at its end, and on our thread that may come after the process's.
	for _ in 1 2 3 4 5; do
		read -r freed </sys/module/reclaim_client/parameters/freed_kib
		[ "$freed:$status" != 0:0 ] || sleep 1
	done
	rmmod reclaim_client || exit

	if [ $took -ge $((LIMIT * 100)) ]; then
		outcome=stalled
	elif [ "$(value /proc/vmstat oom_kill)" != "$kills" ]; then
		outcome=killed
	elif [ $status = 0 ] && [ "$freed" != 0 ]; then
		outcome=finished
	else
		log "the test is at fault: dd ended with $status, and the client freed $freed KiB"
		exit 1
	fi
}

# compare CLIENT fits|runaway MIB RIGHT_OUTCOME. The verdict is one of these; only the last fails.
#   agreed     both had the same outcome
#   unsteady   they did not, but the control had ours in one of its repeats
#   better     it never had, and ours is the right one
#   worse      it never had, and ours is wrong
compare() {
	local ours control ours_took control_took verdict=agreed

	run control "$3"
	control=$outcome control_took=$took
	run ours "$3"
	ours=$outcome ours_took=$took

	if [ "$ours" != "$control" ]; then
		if [ "$ours" = "$4" ]; then verdict=better; else verdict=worse; fi
		for _ in $(seq $REPEATS); do
			run control "$3"
			control=$control,$outcome
			[ "$outcome" != "$ours" ] || verdict=unsteady
		done
	fi
	# Nothing that Linux does excuses a stall, and the named clients must be served every time.
	case $ours:$1 in
	"$4":*) ;;
	stalled:* | *:[a-z]*) verdict=worse ;;
	esac
	log "compare: $1 $2 $verdict ours $ours $ours_took control $control $control_took" \
		"dd_mib=$3 $parameters"
	check "$1, $2: ours $ours, control $control" [ $verdict != worse ]
}

compare_client() {
	local available mib wanted parameters

	echo 2 >/proc/sys/vm/drop_caches
	available=$(available_mib)
	choose_client "$1"
	[ "$mib" = 0 ] || compare "$1" fits $((available - mib + mib * wanted / 100)) finished
	compare "$1" runaway $((available * 2)) killed
}

# That one client had nothing to give before a kill says nothing of the next.
after_a_kill() {
	local available mib wanted parameters

	echo 2 >/proc/sys/vm/drop_caches
	available=$(available_mib)
	choose_client batch_rcu
	(killable 0 dd if=/dev/zero of=/dev/null bs=$((available * 2))M count=1) 2>/dev/null
	run ours $((available - mib / 2))
	check "a new callback is asked in full just after a kill" [ $outcome = finished ]
}

# count_huge_pages ours|control PARAMETER...: how many of 110, where about 45 fit beside the client.
count_huge_pages() {
	# After a wait that has timed out, no reclaimer would wait in the next run.
	rmmod solkmem && insmod solkmem.ko || exit
	load "$@" mib=220 size=4096
	echo 110 >/proc/sys/vm/nr_hugepages
	value /proc/meminfo HugePages_Total
	echo 0 >/proc/sys/vm/nr_hugepages
	rmmod reclaim_client
}

# compare_huge_pages TRIES PARAMETER...: the kinds take turns. Sets $ours and $control to their means.
compare_huge_pages() {
	local tries="$1" got ours_each='' control_each=''
	shift

	ours=0 control=0
	for _ in $(seq "$tries"); do
		got=$(count_huge_pages control "$@") || exit
		control=$((control + got)) control_each="$control_each $got"
		got=$(count_huge_pages ours "$@") || exit
		ours=$((ours + got)) ours_each="$ours_each $got"
	done
	ours=$((ours / tries)) control=$((control / tries))
	log "compare: huge pages of 110, with $*: ours$ours_each, control$control_each"
}

huge_pages() {
	local ours control ms

	# Linux sets this where it uses transparent huge pages, which it does not in so small a guest.
	# With less, 7.3 only compacts, and either kind's count depends on a race with kswapd.
	echo 20000 >/proc/sys/vm/min_free_kbytes
	# In the slower case, kswapd's call is still running when the direct reclaimer comes.
	for ms in 0 100; do
		compare_huge_pages 2 batch_kib=1048576 callback_ms=$ms
		check "a shrinker of $ms ms makes room for huge pages" [ "$control" -ge 70 ]
		check "a callback makes about as much" [ $((ours * 10)) -ge $((control * 9)) ]
	done
	# Where a call frees only a part, the control's own count varies.
	[ -z "${BENCHMARK:-}" ] || compare_huge_pages 5 batch_kib=512
}

prepare_for_shortages
# Overcommit would refuse the runaway its mapping, and the list of tasks is slow to print.
echo 1 >/proc/sys/vm/overcommit_memory
echo 0 >/proc/sys/vm/oom_dump_tasks
insmod solkmem.ko || exit
# Files take memory here.
find . -name '*.ko' ! -name reclaim_client.ko ! -name solkmem.ko -exec rm {} +

allow 'invoked oom-killer'
for client in $(echo "${CLIENTS:?}" | tr , ' '); do
	case $client in
	huge_pages | after_a_kill) $client ;;
	*) compare_client "$client" ;;
	esac
done
allow
check "unloads cleanly" unloads_cleanly
