# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=dash
# Runs the KUnit suites in $SUITES, with solkmem's parameters in $LOAD; both have commas.
. ./lib.sh

# shellcheck disable=SC2046
insmod solkmem.ko $(echo "${LOAD:-}" | tr , ' ') || exit
for name in $(echo "$SUITES" | tr , ' '); do
	suite "$name" seed="${SEED:-1}"
done
if [ -e /sys/kernel/debug/kmemleak ]; then
	scan_for_leaks
	check "kmemleak finds nothing" not grep . /tmp/leaks
fi
if grep -q kfence.sample_interval /proc/cmdline; then
	check "KFENCE took part" [ "$(awk '/total allocations/ { print $3 }' /sys/kernel/debug/kfence/stats)" -gt 100 ]
fi
check "unloads cleanly" unloads_cleanly
