# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for kernel in uml 6.1 newest newest-rt; do
	scenario $kernel dialects dialects
done
