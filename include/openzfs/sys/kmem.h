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
#include <solkmem/constant.h>
#include <solkmem/solaris_names.h>

/* solkmem.mk defines this in an unedited OpenZFS, which uses more of the SPL's names. */
#ifdef SOLKMEM_REPLACES_SPL
#include <solkmem/spl.h>

/* solkmem is ready before spl.ko loads, and stays until after it. */
#define spl_kmem_init()		0
#define spl_kmem_fini()		((void)0)

/* /proc/spl/kmem/slab lists these caches, and not those of solkmem's other clients. */
#undef kmem_cache_create
#define kmem_cache_create(name, size, align, ctor, dtor, reclaim, arg, vmp, cflags) \
	solkmem_create_9(name, size, align, ctor, dtor, reclaim, arg, vmp, \
			 (cflags) | SOLKMEM_KMC_SPL)
#endif

/* OpenZFS's --enable-debug-kmem has two sysctls for the bytes that these calls hand out. */
#if defined(SOLKMEM_REPLACES_SPL) && defined(DEBUG_KMEM)
#define kmem_alloc_used			solkmem_spl_bytes
#define kmem_alloc_max			solkmem_spl_peak_bytes
#define SOLKMEM_SPL_COUNT(buf, bytes)	solkmem_spl_count((buf) ? (bytes) : 0)
#else
#define SOLKMEM_SPL_COUNT(buf, bytes)	((void)0)
#endif

/*
 * While this is true the ARC does not shrink itself, and solkmem's background
 * work is no substitute for that. So OpenZFS itself gets the SPL's answer.
 */
#ifdef ZFS_META_NAME
#undef kmem_cache_reap_active
#define kmem_cache_reap_active()	false
#endif

/* OpenZFS takes NULL for a failure even at size 0. */
static __always_inline __must_check void *kmem_alloc(size_t size, int flags)
{
	void *buf = solkmem_inline_alloc(size, flags, false);

	SOLKMEM_SPL_COUNT(buf, size);
	return size ? buf : ZERO_SIZE_PTR;
}

static __always_inline __must_check void *kmem_zalloc(size_t size, int flags)
{
	void *buf = solkmem_inline_alloc(size, flags, true);

	SOLKMEM_SPL_COUNT(buf, size);
	return size ? buf : ZERO_SIZE_PTR;
}

static __always_inline void kmem_free(const void *buf, size_t size)
{
	SOLKMEM_SPL_COUNT(buf, -size);
	solkmem_inline_free(buf, size, true);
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
