/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Solaris's basic types, for ports that bring none. No other header needs this one. */
#ifndef SOLKMEM_SYS_TYPES_H
#define SOLKMEM_SYS_TYPES_H

#include <linux/stddef.h>
#include <linux/types.h>

typedef unsigned char uchar_t;
typedef unsigned short ushort_t;
typedef unsigned int uint_t;
typedef unsigned long ulong_t;
typedef long long longlong_t;
typedef unsigned long long u_longlong_t;
typedef long long offset_t;
typedef unsigned long long u_offset_t;
typedef unsigned long pgcnt_t;
typedef enum { B_FALSE, B_TRUE } boolean_t;

#endif
