/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A client's object cache, from its creation to its end. */
#ifndef SOLKMEM_CHECK_OBJECTS_H
#define SOLKMEM_CHECK_OBJECTS_H

#include "check/alloc.h"
#include "check/fast.h"
#include "check/free.h"

/**
 * struct solkmem_cache_spec - what a cache is to be; most is as for kmem_cache_create()
 * @name: for reports
 * @size: bytes in an object
 * @align: a power of two up to the page size, or 0
 * @cflags: the KMC flags
 * @constructor: may be NULL
 * @destructor: may be NULL
 * @reclaim: may be NULL
 * @private: for those three
 * @owner: the module that must destroy the cache before it goes
 * @supplier: where the objects come from; all zero for Linux's memory
 * @type_safe: an object's end waits for an RCU grace period, though its reuse does not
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
	struct solkmem_supplier supplier;
	bool type_safe;
};

const char *solkmem_spec_fault(const struct solkmem_cache_spec *spec);
bool solkmem_may_block(const char *call, unsigned long caller);
struct solkmem_cache *solkmem_objects_create(const struct solkmem_cache_spec *spec,
					     unsigned long caller);
bool solkmem_objects_destroy(struct solkmem_cache *cache, unsigned long caller);
void solkmem_objects_abandon(struct solkmem_cache *cache);
void solkmem_objects_stock(struct solkmem_cache *cache, unsigned long count, int flags,
			   unsigned long caller);
void solkmem_objects_reap(struct solkmem_cache *cache, enum solkmem_reap_mode mode);

/* A macro, so that @caller is worked out only off the fast path. */
#define solkmem_object_get(cache, flags, caller) ({						\
	struct solkmem_cache *__cache = (cache);						\
	int __flags = (flags);									\
	void *__obj;										\
												\
	if (unlikely(!solkmem_is_usual(__flags)))						\
		__obj = solkmem_checked_alloc(__cache, __cache->size, __flags, false, caller);	\
	else if (unlikely(!solkmem_object_take(__cache, &__obj)))				\
		__obj = solkmem_reloading_alloc(__cache, __cache->size, __flags, false, caller);\
	__obj;											\
})

/* Returns whether the free was right; if not, it has been reported. */
static __always_inline bool solkmem_object_put(struct solkmem_cache *cache, void *obj,
					       unsigned long caller)
{
	return likely(solkmem_object_fast_put(cache, obj)) ||
	       solkmem_checked_free(cache, obj, cache->size, caller);
}

#endif
