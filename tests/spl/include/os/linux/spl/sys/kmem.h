/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#error "the dialect must come before the SPL's <sys/kmem.h>"
