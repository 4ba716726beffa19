/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#error "the system's <sys/pool.h> came before solkmem's"
