# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# KASAN's redzones and quarantine upset the sums of the cases that reclaim.
scenario debug pressure pressure -m 384 -a 'kmemleak=off ONLY_EXHAUSTION=1'
for kernel in debug-rt 6.1 6.12 newest; do
	scenario $kernel pressure pressure -m 256 -d 256
done
