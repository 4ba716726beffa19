# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# A client unloads and leaves an arena and a pool behind, which another goes on using.
. ./lib.sh

insmod solkmem.ko && insmod heir.ko && insmod leaver.ko && rmmod leaver || exit
check "the arena is named" logged 'leak: leaver unloaded without destroying arena "left", with 1 ranges'
check "the pool is named" logged 'leak: leaver unloaded without destroying pool "leftpl", with 1 items'
check "and has no owner now" grep -q '^leftpl  *- ' $DEBUGFS/memory
forget_log
rmmod heir
check "the import function is withdrawn" logged 'heir: nothing is imported'
check "the constructor is withdrawn" logged 'heir: nothing is constructed'
check "no other callback runs" not logged 'leaver: '
insmod keeper.ko && act leave_in_destructor && rmmod keeper
check "an unload waits for a destructor that is running" logged 'slow destructor has ended'
check "the frees were accepted" stat_is misuse 0
check "unloads cleanly" unloads_cleanly
