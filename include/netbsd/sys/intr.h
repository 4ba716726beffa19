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

/* Not macros, so that a port may go on defining any of them as one, before or after this. */
enum {
	SOLKMEM_IPL_VM = IPL_VM,
#ifndef IPL_BIO
	IPL_BIO = IPL_VM,
#endif
#ifndef IPL_NET
	IPL_NET = IPL_VM,
#endif
#ifndef IPL_TTY
	IPL_TTY = IPL_VM,
#endif
#ifndef IPL_SCHED
	IPL_SCHED = IPL_VM + 1,
#endif
#ifndef IPL_AUDIO
	IPL_AUDIO = IPL_VM + 1,
#endif
#ifndef IPL_CLOCK
	IPL_CLOCK = IPL_VM + 1,
#endif
#ifndef IPL_HIGH
	IPL_HIGH = IPL_VM + 2,
#endif
#ifndef IPL_SERIAL
	IPL_SERIAL = IPL_VM + 2,
#endif
};
#endif

#endif
