/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The OpenZFS dialect. See kmem_alloc(9). */
#ifndef SOLKMEM_OPENZFS_SYS_KMEM_H
#define SOLKMEM_OPENZFS_SYS_KMEM_H

/* OpenZFS's sources count on getting these from here. */
#if __has_include("sys/debug.h")
#include <sys/debug.h>
#endif
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/vmalloc.h>
#include <solkmem/solaris_names.h>

/* OpenZFS takes NULL for a failure even at size 0. */
static __always_inline __must_check void *kmem_alloc(size_t size, int flags)
{
	void *buf = SOLKMEM_CALL(solkmem_alloc(size, flags));

	return size ? buf : ZERO_SIZE_PTR;
}

static __always_inline __must_check void *kmem_zalloc(size_t size, int flags)
{
	void *buf = SOLKMEM_CALL(solkmem_zalloc(size, flags));

	return size ? buf : ZERO_SIZE_PTR;
}

static __always_inline void kmem_free(const void *buf, size_t size)
{
	SOLKMEM_CALL_VOID(solkmem_openzfs_free(buf, size));
}

SOLKMEM_ALIAS_CHECKED(char *, kmem_strdup, solkmem_solaris_strdup, const char *);
SOLKMEM_ALIAS_VOID(kmem_strfree, solkmem_openzfs_strfree, char *);

#define kmem_scnprintf		scnprintf
#define kmem_flags_convert	solkmem_gfp

/* Between mark and unmark, no allocation of this thread starts I/O. */
typedef struct {
	unsigned int saved_flags;
} fstrans_cookie_t;

static inline fstrans_cookie_t spl_fstrans_mark(void)
{
	return (fstrans_cookie_t){ memalloc_noio_save() };
}

static inline void spl_fstrans_unmark(fstrans_cookie_t cookie)
{
	memalloc_noio_restore(cookie.saved_flags);
}

static inline int spl_fstrans_check(void)
{
	return current->flags & PF_MEMALLOC_NOIO;
}

#endif
