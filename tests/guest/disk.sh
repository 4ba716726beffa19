# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Disk I/O straight into buffers, mapped or not.
. ./lib.sh

runs() {
	local module="$1"
	shift
	forget_log
	insmod "$module.ko" "$@" && rmmod "$module"
}

for modes in flags=0 flags=0xf guard_depth=100; do
	insmod solkmem.ko $modes || exit
	check "$modes: buffers reach the disk and come back" runs disk_io
	least=1
	[ $modes != guard_depth=100 ] || least=8
	check "$modes: some were mapped" logged "disk_io: [$least-9] buffers were mapped"
	printf solkmem! | dd of=/dev/ram0 conv=fsync 2>/dev/null
	check "$modes: the example reads the disk" eval 'runs disk device=/dev/ram0 && logged "starts with 736f6c6b6d656d21"'
	check "$modes: nothing is reported" stat_is misuse 0
	check "$modes: unloads cleanly" unloads_cleanly
done

insmod solkmem.ko || exit
check "mistakes are refused" runs disk_io mistakes=1
for text in 'solkmem_bio_add found no page at byte 0' 'solkmem_sg_init found no page' 'too many' \
	'not whole blocks' 'less aligned' 'neither a read nor a write'; do
	check "and reported: $text" logged "solkmem: bad I/O: .*$text.* in .*\[disk_io\]"
done
check "unloads cleanly" unloads_cleanly
