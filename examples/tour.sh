# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# What "make run" does inside the guest.
set -e
debugfs=/sys/kernel/debug/solkmem

show() {
	printf '\n== %s\n' "$*"
}

checksum() {
	(cd "$1" && find . -type f | sort | xargs sha256sum | sha256sum)
}

dmesg -n 3
show "Loading solkmem and the example filesystem on Linux $(uname -r)"
insmod solkmem.ko
insmod memfs.ko
mount -t memfs -o size=32M none /mnt

show "Copying a tree of $(find tree -type f | wc -l) files in, and verifying it"
cp -a tree /mnt/
df -h /mnt
echo "original: $(checksum tree)"
echo "copy:     $(checksum /mnt/tree)"
[ "$(checksum tree)" = "$(checksum /mnt/tree)" ]

show "Statistics, and the caches that hold the most"
cat $debugfs/stats
head -n 1 $debugfs/caches
tail -n +2 $debugfs/caches | sort -rn -k 5 | head -n 8

show "A client frees with the wrong size"
before=$(dmesg | wc -l)
insmod wrong_size.ko
dmesg | tail -n +$((before + 1)) | grep -v ' ? ' | sed -n '1,10p;$p'
grep -qx 'misuse 1' $debugfs/stats

show "Unmounting and unloading"
umount /mnt
rmmod wrong_size memfs
grep -x 'bytes_in_use 0' $debugfs/stats
rmmod solkmem
dmesg | grep -E 'BUG|WARNING:|solkmem: leak' && exit 1
echo "All went well."
