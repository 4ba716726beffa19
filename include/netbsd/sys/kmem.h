/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The NetBSD dialect. See kmem_alloc(9). */
#ifndef SOLKMEM_NETBSD_SYS_KMEM_H
#define SOLKMEM_NETBSD_SYS_KMEM_H

#ifdef SOLKMEM_NATIVE
#define SOLKMEM_ASPRINTF	solkmem_netbsd_native_asprintf
#else
#include <linux/limits.h>
#include <linux/string.h>

#define SOLKMEM_ASPRINTF	solkmem_netbsd_asprintf
#endif

#include "../../solkmem/asprintf_name.h"
#include "../../solkmem/netbsd.h"

typedef unsigned int km_flag_t;

#define KM_SLEEP	SOLKMEM_NETBSD_SLEEP
#define KM_NOSLEEP	SOLKMEM_NETBSD_NOSLEEP

SOLKMEM_ALIAS_ALLOC(kmem_alloc, solkmem_netbsd_kmem_alloc, size_t, km_flag_t);
SOLKMEM_ALIAS_ALLOC(kmem_zalloc, solkmem_netbsd_kmem_zalloc, size_t, km_flag_t);
SOLKMEM_ALIAS_VOID(kmem_free, solkmem_netbsd_kmem_free, void *, size_t);

SOLKMEM_ALIAS_ALLOC(kmem_intr_alloc, solkmem_netbsd_kmem_intr_alloc, size_t, km_flag_t);
SOLKMEM_ALIAS_ALLOC(kmem_intr_zalloc, solkmem_netbsd_kmem_intr_zalloc, size_t, km_flag_t);
SOLKMEM_ALIAS_VOID(kmem_intr_free, solkmem_netbsd_kmem_intr_free, void *, size_t);

SOLKMEM_ALIAS_CHECKED(char *, kmem_strdupsize, solkmem_netbsd_kmem_strdupsize, const char *,
		      size_t *, km_flag_t);
SOLKMEM_ALIAS_CHECKED(char *, kmem_strndup, solkmem_netbsd_kmem_strndup, const char *, size_t,
		      km_flag_t);
SOLKMEM_ALIAS_VOID(kmem_strfree, solkmem_netbsd_kmem_strfree, char *);

SOLKMEM_ALIAS_CHECKED(void *, kmem_tmpbuf_alloc, solkmem_netbsd_kmem_tmpbuf_alloc, size_t, void *,
		      size_t, km_flag_t);
SOLKMEM_ALIAS_VOID(kmem_tmpbuf_free, solkmem_netbsd_kmem_tmpbuf_free, void *, size_t, void *);

#define kmem_strdup(str, flags)	kmem_strdupsize(str, NULL, flags)
#define kmem_roundup_size	solkmem_roundup_size

#endif
