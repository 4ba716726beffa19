# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for kernel in debug-rt 6.12 newest; do
	scenario $kernel hotplug stress -c 4 -n -a DURATION=10
done
scenario debug hotplug stress -c 4 -a 'kmemleak=off DURATION=10'
scenario debug injection injection
scenario debug-rt injection injection
