/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#error "the system's <sys/vmem.h> came before solkmem's"
