/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for NetBSD's header. */
#ifndef _SYS_INTR_H_
#define _SYS_INTR_H_

#define IPL_NONE 0

#endif
