# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# What "make shell" does inside the guest.
insmod solkmem.ko
insmod memfs.ko
mount -t memfs none /mnt
dmesg -n 7
cat <<END

solkmem is loaded, and the example filesystem is mounted on /mnt.
  modules to insmod:  $(echo ./*.ko)
  statistics:         /sys/kernel/debug/solkmem
  debug modes:        /sys/module/solkmem/parameters
"exit" powers off.
END
setsid cttyhack sh
