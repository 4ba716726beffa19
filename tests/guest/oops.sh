# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# An access to a guard page is explained. An oops leaves its module stuck, hence one for each boot.
. ./lib.sh

insmod solkmem.ko guard_depth=100 && insmod keeper.ko || exit
echo 0 >/proc/sys/kernel/panic_on_oops
allow 'BUG: unable to handle page fault|Oops'
check "$ACT is stopped" not insmod faulty.ko act="$ACT"
case $ACT in
overflow) report='overflow: at offset 99, 3 bytes past the end of a 96-byte buffer' ;;
underflow) report="underflow: 2 bytes before a ${PAGE_BYTES:-4096}-byte buffer" ;;
read_freed_block) report='use after free: at offset 5000 of a 8192-byte buffer' ;;
use_after_free)
	report='use after free: at offset 40 of a 96-byte buffer'
	check "the free is shown" logged "solkmem:   freed by task [0-9]+ in $ACT"
	;;
esac
check "it is named" logged "solkmem: $report in $ACT.*\[faulty\]"
check "the allocation is shown" logged "solkmem:   allocated by task [0-9]+ in $ACT"
check "its real address is kept" grep -q '^  at address ffff' $DEBUGFS/reports
