/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The Solaris, illumos and SVR4 dialect. See kmem_alloc(9). */
#ifndef SOLKMEM_SYS_KMEM_H
#define SOLKMEM_SYS_KMEM_H

#include <solkmem/solaris_names.h>

#define KM_VMFLAGS	0x00ff
#define KM_FLAGS	0xffff

static __always_inline __must_check void *kmem_alloc(size_t size, int flags)
{
	return SOLKMEM_CALL(solkmem_alloc(size, flags));
}

static __always_inline __must_check void *kmem_zalloc(size_t size, int flags)
{
	return SOLKMEM_CALL(solkmem_zalloc(size, flags));
}

static __always_inline void kmem_free(void *buf, size_t size)
{
	SOLKMEM_CALL_VOID(solkmem_free(buf, size));
}

static __always_inline __must_check void *kmem_alloc_tryhard(size_t size, size_t *alloc_size,
							     int flags)
{
	return SOLKMEM_CALL(solkmem_alloc_tryhard(size, alloc_size, flags));
}

static __always_inline __must_check void *kmem_rezalloc(void *old, size_t old_size,
							size_t new_size, int flags)
{
	return SOLKMEM_CALL(solkmem_rezalloc(old, old_size, new_size, flags));
}

static __always_inline __must_check char *ddi_strdup(const char *str, int flags)
{
	return SOLKMEM_CALL(solkmem_strdup(str, flags));
}

/* Not a function: the compiler knows a strdup() and what it pairs with. */
#define strdup(str)	ddi_strdup(str, KM_SLEEP)

static __always_inline void strfree(char *str)
{
	SOLKMEM_CALL_VOID(solkmem_strfree(str));
}

#define kmem_avail	solkmem_avail
#define kmem_maxavail	solkmem_maxavail

#endif
