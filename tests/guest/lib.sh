# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# For the guests' scripts. Results go through the kernel's log, to stay in order with it.

export DEBUGFS=/sys/kernel/debug/solkmem PARAMETERS=/sys/module/solkmem/parameters
TAINT_WARN=512
checks=0
dmesg -n 7

log() {
	echo "$*" >/dev/kmsg
}

# check NAME COMMAND...
check() {
	local name="$1"
	shift
	checks=$((checks + 1))
	if "$@"; then
		log "    ok $checks $name"
	else
		log "    not ok $checks $name"
	fi
}

not() {
	! "$@"
}

# allow [PATTERN]: until the next call, the kernel may complain in this way.
allow() {
	log "guest: allow ${1:-}"
}

# logged PATTERN: since the last "dmesg -c"?
logged() {
	dmesg | grep -v 'guest: ' | grep -qE "$1"
}

forget_log() {
	dmesg -c >/dev/null
}

# value FILE NAME
value() {
	awk -v name="$2" '$1 == name || $1 == name ":" { print $2 }' "$1"
}

stat_is() {
	[ "$(value $DEBUGFS/stats "$1")" = "$2" ]
}

# suite all|quick|SUITE[.CASE] [PARAMETER...]
suite() {
	local glob='' filter='' kunit=/sys/module/kunit/parameters

	case $1 in
	all) filter='speed>very_slow' ;;
	quick) filter='speed>slow' ;;
	*) glob=$1 ;;
	esac
	shift
	forget_log
	if [ -e $kunit/filter_glob ]; then
		printf %s "${glob:-*}" >$kunit/filter_glob
		printf %s "${filter:-speed>=very_slow}" >$kunit/filter
		# insmod blocks for a whole case. The guest's time limit is what catches a hang.
		for limit in $kunit/timeout /proc/sys/kernel/hung_task_timeout_secs; do
			[ ! -e "$limit" ] || echo 900 >"$limit"
		done
	else
		set -- "$@" ${glob:+filter_glob="$glob"} ${filter:+filter="$filter"}
	fi
	# The judge reads the whole console, where the kernel's log may have wrapped.
	log "guest: expect suite ${glob%.*}"
	insmod solkmem_test.ko "$@" && rmmod solkmem_test
	log "guest: suite over"
}

# act NAME [PARAMETER...]: load and unload the faulty client.
act() {
	local name="$1"
	shift
	insmod faulty.ko act="$name" "$@" && rmmod faulty
}

# After this, only what killable() starts can be killed. Nobody reads /tmp/pipe.
prepare_for_shortages() {
	echo -1000 >/proc/self/oom_score_adj
	# Or free pages could hide from the hog on a CPU's list, or come back when a boost ends.
	echo 100000 >/proc/sys/vm/percpu_pagelist_high_fraction
	echo 0 >/proc/sys/vm/watermark_boost_factor
	mkfifo /tmp/pipe
	exec 4<>/tmp/pipe
}

# killable OOM_SCORE_ADJ COMMAND...: it replaces the subshell that calls it.
killable() {
	echo "$1" >/proc/self/oom_score_adj && shift && exec "$@"
}

has_guard_pages() {
	uname -m | grep -qxE 'x86_64|aarch64' && ! grep -q 'User Mode Linux' /proc/cpuinfo
}

nothing_is_left() {
	! grep -q solkmem /proc/slabinfo /proc/vmallocinfo /proc/[0-9]*/comm 2>/dev/null &&
		[ ! -e $DEBUGFS ]
}

unloads_cleanly() {
	forget_log
	{ [ ! -d /sys/kernel/debug ] || stat_is bytes_in_use 0; } && rmmod solkmem && ! logged 'solkmem: ' && nothing_is_left &&
		[ $(($(cat /proc/sys/kernel/tainted) & TAINT_WARN)) = 0 ]
}

scan_for_leaks() {
	echo scan >/sys/kernel/debug/kmemleak
	sleep 5	# younger objects are not reported
	echo scan >/sys/kernel/debug/kmemleak
	cat /sys/kernel/debug/kmemleak >/tmp/leaks
}
