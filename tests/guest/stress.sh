# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# The stress suite for $DURATION seconds, while CPUs and clients come and go.
. ./lib.sh

set_modes() {
	echo "$1" >$PARAMETERS/flags
	echo "$2" >$PARAMETERS/guard_depth
}

disturb() {
	local round=0 cpu

	until [ -e /tmp/stop ]; do
		round=$((round + 1))
		cpu=/sys/devices/system/cpu/cpu$((round % 3 + 1))/online
		echo 0 >$cpu && insmod cddl.ko && echo 1 >$cpu && rmmod cddl || return
		[ $((round % 5)) != 0 ] || echo 2 >/proc/sys/vm/drop_caches
		[ $debugging = 0 ] || set_modes $((round % 8)) $((round % 16 == 4 ? 100 : 0))
	done
	log "guest: $round rounds of hotplug and loading"
	[ "$round" -gt 0 ]
}

insmod solkmem.ko || exit
suite magazine.remote_memory_is_not_handed_out
suite magazine.remote_second_free_with_full_depots

# In parts, since KUnit gives up on a case after five minutes.
seed=${SEED:-1}
for part in $(seq $(((DURATION + 119) / 120))); do
	rm -f /tmp/stop
	# Every third part keeps changing the debug modes. mtbf holds the static key still
	# meanwhile, for QEMU 7.2 can run a stale int3 in code that another CPU patches.
	debugging=$((part % 3 == 0))
	set_modes 0 0
	echo $((debugging * 1000)) >$PARAMETERS/mtbf
	(until grep -qs ^stress/ /proc/[0-9]*/comm; do sleep 0.2; done; disturb) &
	suite stress seconds=$((DURATION < 120 ? DURATION : 120)) seed=$((seed + part - 1))
	touch /tmp/stop
	check "CPUs and clients came and went" wait $!
	forget_log
done
check "unloads cleanly" unloads_cleanly
