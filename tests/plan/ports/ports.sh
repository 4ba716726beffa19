# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# The largest KM_NOSLEEP size is 512 MiB with these pages.
suites arm64-64k all all,stress -m 2048
suites arm64-64k small misuse -m 384
# Memory beyond what the kernel can map is the point.
suites i386 all all,stress -m 2048
suites lean all quick
suites clang all all,stress
for kernel in arm64-64k i386 clang; do
	scenario $kernel memfs memfs
done
