/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for illumos's header. Linux's dev_t and uint64_t are other types than these. */
#ifndef _SYS_TYPES_H
#define _SYS_TYPES_H

#define NULL ((void *)0)

typedef __SIZE_TYPE__ size_t;
typedef __UINT64_TYPE__ uint64_t;
typedef unsigned long dev_t;
typedef unsigned long pgcnt_t;
typedef int id_t;

#endif
