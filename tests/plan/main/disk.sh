# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for kernel in 6.1 newest; do
	scenario $kernel disk disk -d 1
done
