/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for NetBSD's header. Linux's dev_t is another type than this. */
#ifndef _SYS_TYPES_H_
#define _SYS_TYPES_H_

#define NULL ((void *)0)

typedef __SIZE_TYPE__ size_t;
typedef __UINT64_TYPE__ dev_t;

#endif
