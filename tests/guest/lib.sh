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

# suite SUITE[.CASE] [PARAMETER...]
suite() {
	local name="$1" filter=/sys/module/kunit/parameters/filter_glob
	shift
	forget_log
	if [ -e $filter ]; then
		printf %s "$name" >$filter
		# insmod blocks for a whole case, and KUnit has a limit of its own.
		echo 330 >/proc/sys/kernel/hung_task_timeout_secs
	else
		set -- "$@" filter_glob="$name"
	fi
	insmod solkmem_test.ko "$@" && rmmod solkmem_test
	logged "Subtest: ${name%.*}" || check "suite $name ran" false
}

# act NAME [PARAMETER...]: load and unload the faulty client.
act() {
	local name="$1"
	shift
	insmod faulty.ko act="$name" "$@" && rmmod faulty
}

nothing_is_left() {
	! grep -q solkmem /proc/slabinfo /proc/vmallocinfo /proc/[0-9]*/comm 2>/dev/null &&
		[ ! -e $DEBUGFS ]
}

unloads_cleanly() {
	forget_log
	stat_is bytes_in_use 0 && rmmod solkmem && ! logged 'solkmem: ' && nothing_is_left &&
		[ $(($(cat /proc/sys/kernel/tainted) & TAINT_WARN)) = 0 ]
}

scan_for_leaks() {
	echo scan >/sys/kernel/debug/kmemleak
	sleep 5	# younger objects are not reported
	echo scan >/sys/kernel/debug/kmemleak
	cat /sys/kernel/debug/kmemleak >/tmp/leaks
}
