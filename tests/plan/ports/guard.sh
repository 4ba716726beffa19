# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for act in overflow underflow use_after_free; do
	scenario arm64-64k oops_$act oops -a "ACT=$act PAGE_BYTES=65536"
done
