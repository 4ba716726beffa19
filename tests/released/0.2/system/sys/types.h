/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for each system's header. */
#define NULL ((void *)0)

typedef __SIZE_TYPE__ size_t;
