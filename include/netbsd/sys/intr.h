/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's interrupt levels, which pools and arenas take. */
#include "../../solkmem/port_first.h"

#if SOLKMEM_PORT_FIRST && __has_include_next("sys/intr.h")
#include_next <sys/intr.h>
#elif !defined(SOLKMEM_NETBSD_SYS_INTR_H)
#define SOLKMEM_NETBSD_SYS_INTR_H

#include "../../solkmem/netbsd_pool.h"

#ifndef IPL_NONE
#define IPL_NONE		SOLKMEM_NETBSD_IPL_NONE
#define IPL_SOFTCLOCK		SOLKMEM_NETBSD_IPL_SOFTCLOCK
#define IPL_SOFTBIO		SOLKMEM_NETBSD_IPL_SOFTBIO
#define IPL_SOFTNET		SOLKMEM_NETBSD_IPL_SOFTNET
#define IPL_SOFTSERIAL		SOLKMEM_NETBSD_IPL_SOFTSERIAL
#define IPL_VM			SOLKMEM_NETBSD_IPL_VM
#endif

#endif
