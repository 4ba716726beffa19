# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Each of these must bring the guest down.
. ./lib.sh

case $ACT in
km_panic) parameter='' message='KM_PANIC: no memory for 1073741824 bytes in km_panic' ;;
misuse) parameter=on_misuse=panic message=on_misuse=panic ;;
zero_size) parameter=zero_size=panic message='zero size: 0 bytes allocated with KM_SLEEP in zero_size' ;;
esac
insmod solkmem.ko "$parameter" && insmod keeper.ko || exit
log "guest: expect panic solkmem: $message"
act "$ACT"
