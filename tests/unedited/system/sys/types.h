/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for each system's header. */
#ifndef SYSTEM_TYPES_H
#define SYSTEM_TYPES_H

#define NULL ((void *)0)

typedef __SIZE_TYPE__ size_t;

#if !defined(_KERNEL) || defined(__linux__) || defined(linux)
#error "this is not the system's compiler"
#endif
_Static_assert((char)-1 < 0, "char is signed");

#endif
