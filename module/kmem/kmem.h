/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The front end of the allocator, which is all that the layers above need to include.
 * cache.h has the theory.
 *
 *   class.c     kmem_alloc()'s size classes
 *   objcache.c  a client's object cache, from its creation to its end
 *   fast.h      the fast paths, inlined into the entry points
 *   alloc.c     the slow path of an allocation
 *   free.c      the slow path of a free
 *   verify.c    how a cache's frees are verified, and what was wrong with a refused one
 *
 * Each @caller is the return address that reports are to name.
 */
#ifndef SOLKMEM_KMEM_KMEM_H
#define SOLKMEM_KMEM_KMEM_H

#include "kmem/fast.h"
#include "reclaim/reclaim.h"

/* class.c */

/* Up to here a table has an entry for each size, and every class is in a slab. */
#define SOLKMEM_SMALL_MAX	SZ_4K

/* From there to SOLKMEM_PER_CPU_MAX, every slot is a multiple of this. */
#define SOLKMEM_GRAIN		SZ_256

extern u8 solkmem_small_table[SOLKMEM_SMALL_MAX + 1];
extern u8 solkmem_medium_table[SOLKMEM_PER_CPU_MAX / SOLKMEM_GRAIN + 1][2];
extern struct solkmem_cache *solkmem_classes[];
extern struct solkmem_cpu __percpu *solkmem_class_cpus;

/*
 * A class's number is even if its size is exact. Size 0 gets a class that no fast path succeeds on.
 * As indexes, these two would get UBSAN's check, which repeats the caller's and costs a frame.
 */
static __always_inline unsigned long solkmem_small_number(size_t size)
{
	return *(solkmem_small_table + size);
}

static __always_inline struct solkmem_cache *solkmem_class_at(unsigned long number)
{
	return *(solkmem_classes + number);
}

struct solkmem_cache *solkmem_large_class(size_t size);

static __always_inline struct solkmem_cache *solkmem_class_of(size_t size)
{
	if (size <= SOLKMEM_SMALL_MAX)
		return solkmem_class_at(solkmem_small_number(size));
	if (size > SOLKMEM_PER_CPU_MAX)
		return solkmem_large_class(size);
	/* Three bytes more, for the sizes that leave no space for a buftag. */
	return solkmem_classes[solkmem_medium_table[(size + 3) / SOLKMEM_GRAIN]
						   [size % SOLKMEM_GRAIN == 0]];
}

/* The alignment that kmem_alloc() promises for @size. */
static inline unsigned int solkmem_size_align(size_t size)
{
	if (PAGE_ALIGNED(size))
		return PAGE_SIZE;
	if (IS_ALIGNED(size, SZ_512))
		return SZ_512;
	return IS_ALIGNED(size, SZ_64) ? SZ_64 : SOLKMEM_MIN_ALIGN;
}

struct solkmem_cache *solkmem_class_of_slab(const struct kmem_cache *slab);
int solkmem_class_init(void);
void solkmem_class_report_leaks(void);
void solkmem_class_exit(void);

/* objcache.c */

/**
 * struct solkmem_cache_spec - what a cache is to be; most is as for kmem_cache_create()
 * @name: for reports
 * @size: bytes in an object
 * @align: a power of two, or 0; without @has_vmp, at most the page size
 * @cflags: the KMC flags
 * @constructor: may be NULL
 * @destructor: may be NULL
 * @reclaim: may be NULL
 * @private: for those three
 * @owner: the module that must destroy the cache before it goes
 * @has_vmp: an arena is to fill in @supplier
 * @supplier: where the objects come from; all zero for Linux's memory
 * @type_safe: destroying an object waits for an RCU grace period, though reusing it does not
 */
struct solkmem_cache_spec {
	const char *name;
	size_t size;
	size_t align;
	int cflags;
	int (*constructor)(void *obj, void *private, int flags);
	void (*destructor)(void *obj, void *private);
	void (*reclaim)(void *private);
	void *private;
	struct module *owner;
	bool has_vmp;
	struct solkmem_supplier supplier;
	bool type_safe;
};

extern const struct solkmem_tracker_ops solkmem_cache_ops;

const char *solkmem_spec_fault(const struct solkmem_cache_spec *spec);
__cold void solkmem_report_bad_spec(const char *kind, const struct solkmem_cache_spec *spec,
				    const char *fault, unsigned long caller);
struct solkmem_cache *solkmem_objcache_create(const struct solkmem_cache_spec *spec,
					      unsigned long caller);
bool solkmem_objcache_destroy(struct solkmem_cache *cache, unsigned long caller);
void solkmem_objcache_abandon(struct solkmem_cache *cache);
void solkmem_objcache_prefill(struct solkmem_cache *cache, unsigned long count, int flags,
			      unsigned long caller);
void solkmem_objcache_reap(struct solkmem_cache *cache, enum solkmem_reap_mode mode);

/* alloc.c */
int solkmem_check_flags(int flags, size_t size, unsigned long caller);
void *solkmem_alloc_slow(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			 unsigned long caller);
void *solkmem_alloc_reload(struct solkmem_cache *cache, size_t size, int flags, bool zero,
			   unsigned long caller);
void *solkmem_make_spare(struct solkmem_cache *cache, int flags, unsigned long caller);

/* free.c */
bool solkmem_free_slow(struct solkmem_cache *cache, void *buf, size_t size, unsigned long caller);
bool solkmem_free_and_destruct(struct solkmem_cache *cache, void *obj, unsigned long caller);
void solkmem_keep_spare(struct solkmem_cache *cache, void *obj, unsigned long caller);

/* verify.c */
void solkmem_choose_verify(struct solkmem_cache *cache);
bool solkmem_is_live(const struct solkmem_cache *cache, const void *buf, size_t size);
bool solkmem_identify(const void *ptr, struct solkmem_bufinfo *info);
const char *solkmem_foreign_kind(const void *ptr);
size_t solkmem_live_size(const void *buf);
__cold void solkmem_report_bad_free(struct solkmem_cache *cache, const void *buf, size_t size,
				    unsigned long caller);

/* A macro, so that @caller is worked out only off the fast path. */
#define solkmem_object_get(cache, flags, caller) ({						\
	struct solkmem_cache *__cache = (cache);						\
	int __flags = (flags);									\
	void *__obj;										\
												\
	if (unlikely(!solkmem_fast_path_ok(__flags)))						\
		__obj = solkmem_alloc_slow(__cache, __cache->size, __flags, false, caller);	\
	else if (unlikely(!solkmem_object_take(__cache, &__obj)))				\
		__obj = solkmem_alloc_reload(__cache, __cache->size, __flags, false, caller);	\
	__obj;											\
})

/* Returns whether the free was right; if not, it has been reported. */
static __always_inline bool solkmem_object_put(struct solkmem_cache *cache, void *obj,
					       unsigned long caller)
{
	return likely(solkmem_object_fast_put(cache, obj)) ||
	       solkmem_free_slow(cache, obj, cache->size, caller);
}

#endif
