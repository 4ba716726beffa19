# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for kernel in uml debug 6.1 6.12 newest newest-rt; do
	scenario $kernel memfs memfs
done
for kernel in debug 6.1 6.12 newest newest-rt; do
	scenario $kernel clients clients
done
