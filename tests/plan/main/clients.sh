# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# kmemleak takes a third of the time, so it is off in the guests that never scan.
for kernel in uml 6.1 6.12 newest newest-rt; do
	scenario $kernel memfs memfs
done
scenario debug memfs memfs -a kmemleak=off
for kernel in debug 6.1 6.12 newest newest-rt; do
	scenario $kernel clients clients
done
