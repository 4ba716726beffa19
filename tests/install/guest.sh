# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Uses the modules that DKMS built, as a user would.
set -e
mkdir /lib
mv modules /lib/

modprobe memfs
grep '^solkmem .* memfs' /proc/modules
mount -t memfs none /mnt
cp /bin/busybox /mnt/
cmp /bin/busybox /mnt/busybox
umount /mnt
insmod hello.ko
rmmod hello memfs solkmem
