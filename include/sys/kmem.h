/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The Solaris, illumos and SVR4 dialect. See kmem_alloc(9). */
#ifndef SOLKMEM_SYS_KMEM_H
#define SOLKMEM_SYS_KMEM_H

#ifdef SOLKMEM_NATIVE
#define SOLKMEM_ASPRINTF	solkmem_solaris_native_asprintf
#elif !defined(SOLKMEM_ASPRINTF)
#define SOLKMEM_ASPRINTF	solkmem_solaris_asprintf
#define SOLKMEM_VASPRINTF	solkmem_solaris_vasprintf
#endif

#include "../solkmem/constant.h"
#include "../solkmem/solaris_names.h"

#define KM_VMFLAGS	0x00ff
#define KM_FLAGS	0xffff

SOLKMEM_ALLOC_SIZE(1) SOLKMEM_MUST_CHECK
SOLKMEM_ALIAS_WITH(kmem_alloc, solkmem_alloc, void *kmem_alloc(size_t size, int flags)
		   { return solkmem_inline_alloc(size, flags, 0); });
SOLKMEM_ALLOC_SIZE(1) SOLKMEM_MUST_CHECK
SOLKMEM_ALIAS_WITH(kmem_zalloc, solkmem_zalloc, void *kmem_zalloc(size_t size, int flags)
		   { return solkmem_inline_alloc(size, flags, 1); });
SOLKMEM_ALIAS_CHECKED(void *, kmem_alloc_tryhard, solkmem_alloc_tryhard, size_t, size_t *, int);
SOLKMEM_ALIAS_CHECKED(void *, kmem_rezalloc, solkmem_rezalloc, void *, size_t, size_t, int);

SOLKMEM_RENAME(kmem_free, solkmem_solaris_free);
SOLKMEM_CALLS_OF void kmem_free(void *buf, size_t size)
{
	solkmem_inline_free(buf, size, 0);
}

/* A native file has these from its system's other headers. */
#ifndef SOLKMEM_NATIVE
SOLKMEM_ALIAS_CHECKED(char *, ddi_strdup, solkmem_strdup, const char *, int);
SOLKMEM_ALIAS_VOID(strfree, solkmem_strfree, char *);
#include "../solkmem/strdup_name.h"
#endif

#define kmem_avail	solkmem_avail
#define kmem_maxavail	solkmem_maxavail

#endif
