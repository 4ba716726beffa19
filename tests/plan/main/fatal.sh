# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
for act in overflow underflow use_after_free; do
	scenario newest oops_$act oops -a ACT=$act
done
scenario 6.1 oops_overflow oops -a ACT=overflow
scenario 6.12 oops_block oops -a ACT=read_freed_block
for act in km_panic misuse zero_size; do
	scenario uml panic_$act panic -a ACT=$act
done
