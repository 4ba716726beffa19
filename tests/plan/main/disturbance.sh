# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for kernel in debug-rt 6.12 newest; do
	scenario $kernel hotplug stress -c 4 -n -a DURATION=10
done
suites uml-kasan stress stress -c 4
scenario uml-kasan injection injection
scenario debug-rt injection injection
