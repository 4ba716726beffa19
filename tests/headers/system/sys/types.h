/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A system's basic types. Several differ from Linux's of the same name. */
#ifndef SYSTEM_TYPES_H
#define SYSTEM_TYPES_H

#define NULL ((void *)0)

typedef __SIZE_TYPE__ size_t;
typedef __INT64_TYPE__ int64_t;
typedef __UINT64_TYPE__ uint64_t;
typedef unsigned long dev_t;
typedef long daddr_t;
typedef unsigned long paddr_t;
typedef unsigned long pgcnt_t;
typedef unsigned int uint_t;
typedef int id_t;
typedef enum { B_FALSE, B_TRUE } boolean_t;

#endif
