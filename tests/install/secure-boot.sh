# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Under Secure Boot: the modules that DKMS signed, and a client signed by hand.
set -ex
mkdir /lib
mv modules /lib/

# refused MESSAGE COMMAND...
refused() {
	local message="$1"
	shift
	if "$@"; then
		return 1
	fi
	dmesg | grep "$message"
}

dmesg | grep -i 'secure boot enabled'
mount -t securityfs none /sys/kernel/security
grep -F '[integrity]' /sys/kernel/security/lockdown

modprobe memfs
mount -t memfs none /mnt
cp /bin/busybox /mnt/
cmp /bin/busybox /mnt/busybox
refused 'unsigned module' insmod by-hand/unsigned.ko
insmod by-hand/signed.ko

for file in /sys/kernel/debug/solkmem/*; do
	[ "${file##*/}" = whatis ] || cat "$file" >/dev/null
done
refused 'debugfs access is restricted' cat /sys/kernel/debug/solkmem/whatis

umount /mnt
rmmod hello memfs solkmem
