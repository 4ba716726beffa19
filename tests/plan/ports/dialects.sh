# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# Clang keeps calls from being tail calls in another way than GCC.
for kernel in clang i386; do
	scenario $kernel dialects dialects
done
