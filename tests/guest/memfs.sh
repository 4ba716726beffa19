# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# The example filesystem, with the debug modes off and then all on.
. ./lib.sh

has() {
	[ "$(cat "$1")" = "$2" ]
}

fails_with() {
	local message="$1"
	shift
	"$@" 2>&1 | grep -q "$message"
}

copies_a_tree() {
	mkdir -p /mnt/a/b && cp -a /files/*.sh /bin/busybox /bin/sh /mnt/a/b &&
		cmp /bin/busybox /mnt/a/b/sh && cmp /files/lib.sh /mnt/a/b/lib.sh &&
		echo 2 >/proc/sys/vm/drop_caches && cmp /bin/busybox /mnt/a/b/busybox
}

truncates_and_appends() {
	printf abcdef >/mnt/t && truncate -s 5 /mnt/t && truncate -s 7 /mnt/t && printf z >>/mnt/t &&
		printf 'abcde\0\0z' | cmp - /mnt/t && : >/mnt/t && [ ! -s /mnt/t ]
}

renames() {
	echo 1 >/mnt/x && echo 2 >/mnt/a/y && mv /mnt/x /mnt/a/y && has /mnt/a/y 1 && [ ! -e /mnt/x ] &&
		mv /mnt/a/b /mnt/c && [ -f /mnt/c/lib.sh ] && [ "$(stat -c %h /mnt)" = 4 ] &&
		fails_with 'not empty' mv -T /mnt/a /mnt/c && fails_with 'not empty' rmdir /mnt/c
}

# It sets the clock, which starts at 1970 in a guest without an RTC.
keeps_times() {
	date -s 202001010000.00 >/dev/null &&
		touch -t 200101010000.00 /mnt/t && [ "$(stat -c %Y /mnt/t)" = 978307200 ] && echo >>/mnt/t &&
		[ "$(stat -c %Y /mnt/t)" -gt 978307200 ] && [ "$(stat -c %Y /mnt/t)" = "$(stat -c %Z /mnt/t)" ]
}

reads_an_unlinked_file() {
	echo still here >/mnt/u && exec 3</mnt/u && rm /mnt/u && [ "$(cat <&3)" = 'still here' ]
}

removes_a_large_directory() {
	mkdir /mnt/many && (cd /mnt/many && seq 1500 | sed 's|^|a-rather-long-name-|' | xargs touch) &&
		[ "$(find /mnt/many | wc -l)" = 1501 ] && rm -r /mnt/many
}

remounts() {
	mount -o remount,size=32M /mnt && grep -q 'memfs.*size=33554432' /proc/mounts &&
		! mount -o remount,size=1k /mnt && mount -o remount,size=16M /mnt
}

runs_out_of_space() {
	fails_with 'No space' dd if=/dev/zero of=/mnt/big bs=1M count=20 &&
		fails_with 'No space' truncate -s 1G /mnt/t &&
		rm /mnt/big && dd if=/dev/zero of=/mnt/big bs=1M count=8 2>/dev/null
}

for modes in '' 'flags=0x7 guard_depth=1000'; do
	[ -z "$modes" ] || has_guard_pages || modes=flags=0x7
	# shellcheck disable=SC2086
	insmod solkmem.ko $modes && insmod memfs.ko || exit
	check "refuses a bad size" not mount -t memfs -o size=lots none /mnt
	mount -t memfs -o size=16M none /mnt || exit
	for step in copies_a_tree truncates_and_appends keeps_times renames reads_an_unlinked_file \
		removes_a_large_directory remounts runs_out_of_space; do
		check "$step $modes" $step
	done
	exec 3<&-
	check "nodes are in a cache" grep -q '^memfs_node ' $DEBUGFS/caches
	umount /mnt && rmmod memfs
	check "nothing was reported" stat_is misuse 0
	check "unloads cleanly" unloads_cleanly
done
