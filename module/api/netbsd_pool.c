// SPDX-License-Identifier: GPL-2.0 OR MIT
/* NetBSD's calls on pools and pool caches. A pool cache is a pool with callbacks. */
#include "compat/compat.h"

#include <linux/io.h>

#include "api/api.h"
#include "pool/pool.h"

#define WAIT_FLAGS	(SOLKMEM_NETBSD_PR_WAITOK | SOLKMEM_NETBSD_PR_NOWAIT)
#define GET_FLAGS	(WAIT_FLAGS | SOLKMEM_NETBSD_PR_LIMITFAIL | SOLKMEM_NETBSD_PR_ZERO)

/* Only their addresses matter. */
struct pool_allocator solkmem_netbsd_pool_allocator_kmem = { .pa_pagesz = PAGE_SIZE };
EXPORT_SYMBOL(solkmem_netbsd_pool_allocator_kmem);
struct pool_allocator solkmem_netbsd_pool_allocator_nointr = { .pa_pagesz = PAGE_SIZE };
EXPORT_SYMBOL(solkmem_netbsd_pool_allocator_nointr);
struct pool_allocator solkmem_netbsd_pool_allocator_meta = { .pa_pagesz = PAGE_SIZE };
EXPORT_SYMBOL(solkmem_netbsd_pool_allocator_meta);

static __always_inline struct pool *pool_in(struct pool_cache *cache)
{
	return (struct pool *)cache;
}

static __always_inline bool ipl_allows(const struct pool *handle)
{
	return likely(in_task()) || handle->solkmem_ipl != SOLKMEM_NETBSD_IPL_NONE;
}

static bool check_ipl(struct pool *handle, unsigned long caller)
{
	if (ipl_allows(handle))
		return true;
	solkmem_misuse(caller, "wrong context: IPL_NONE pool \"%s\" used from %s",
		       handle->solkmem_state->cache->label, solkmem_context_name());
	return false;
}

/* Reports what NetBSD forbids, and returns flags with exactly one way to wait. */
static int check_flags(struct pool *handle, int flags, unsigned long caller)
{
	struct solkmem_cache *cache = handle->solkmem_state->cache;
	bool waits = (flags & WAIT_FLAGS) == SOLKMEM_NETBSD_PR_WAITOK;

	if (flags & ~GET_FLAGS)
		solkmem_misuse(caller, "unknown flags: %#x given to pool \"%s\"", flags, cache->label);
	else if ((flags & WAIT_FLAGS) == WAIT_FLAGS)
		solkmem_misuse(caller, "bad flags: both of PR_WAITOK and PR_NOWAIT given to \"%s\"",
			       cache->label);
	if (flags & SOLKMEM_NETBSD_PR_ZERO && cache->constructor) {
		solkmem_misuse(caller, "bad flags: PR_ZERO given to \"%s\", which has a constructor",
			       cache->label);
		flags &= ~SOLKMEM_NETBSD_PR_ZERO;
	}
	if (!check_ipl(handle, caller)) {
		waits = false;
	} else if (waits && solkmem_in_atomic()) {
		solkmem_misuse(caller, "wrong context: PR_WAITOK for pool \"%s\" from %s",
			       cache->label, solkmem_context_name());
		waits = false;
	}
	return (flags & GET_FLAGS & ~WAIT_FLAGS) |
	       (waits ? SOLKMEM_NETBSD_PR_WAITOK : SOLKMEM_NETBSD_PR_NOWAIT);
}

static noinline void *get_slowly(struct pool *handle, int flags, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);
	void *item;

	if (!pool)
		return NULL;
	flags = check_flags(handle, flags, caller);
	item = solkmem_pool_get_within_limits(pool, flags, caller);
	return item && flags & SOLKMEM_NETBSD_PR_ZERO ? memset(item, 0, pool->size) : item;
}

static __always_inline bool get_fast(struct pool *handle, int flags, void **item)
{
	struct solkmem_cache *cache = likely(handle) ? READ_ONCE(handle->solkmem_fast) : NULL;

	if (unlikely(!cache))
		return false;
	if (likely(flags == SOLKMEM_NETBSD_PR_WAITOK))
		return solkmem_object_fast_get(cache, SOLKMEM_SLEEP, item);
	return !(flags & ~SOLKMEM_NETBSD_PR_NOWAIT) && ipl_allows(handle) &&
	       solkmem_object_fast_get(cache, SOLKMEM_NOSLEEP, item);
}

static noinline void put_slowly(struct pool *handle, void *item, bool destroy, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (!pool)
		return;
	check_ipl(handle, caller);
	solkmem_pool_put_within_limits(pool, item, destroy, caller);
}

static __always_inline bool put_fast(struct pool *handle, void *item)
{
	struct solkmem_cache *cache = likely(handle) ? READ_ONCE(handle->solkmem_fast) : NULL;

	return likely(cache) && ipl_allows(handle) && solkmem_object_fast_put(cache, item);
}

notrace void *solkmem_netbsd_pool_get(struct pool *pool, int flags)
{
	void *item;

	return likely(get_fast(pool, flags, &item)) ? item : get_slowly(pool, flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_get);

notrace void solkmem_netbsd_pool_put(struct pool *pool, void *item)
{
	if (unlikely(!put_fast(pool, item)))
		put_slowly(pool, item, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_put);

notrace void *solkmem_netbsd_pool_cache_get(struct pool_cache *cache, int flags)
{
	void *obj;

	if (likely(get_fast(pool_in(cache), flags, &obj)))
		return obj;
	return get_slowly(pool_in(cache), flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_get);

notrace void solkmem_netbsd_pool_cache_put(struct pool_cache *cache, void *obj)
{
	if (unlikely(!put_fast(pool_in(cache), obj)))
		put_slowly(pool_in(cache), obj, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_put);

void *solkmem_netbsd_pool_cache_get_paddr(struct pool_cache *cache, int flags, unsigned long *paddr)
{
	void *obj;

	if (!get_fast(pool_in(cache), flags, &obj))
		obj = get_slowly(pool_in(cache), flags, _RET_IP_);
	if (paddr)
		*paddr = obj && !is_vmalloc_addr(obj) ? virt_to_phys(obj) :
							SOLKMEM_NETBSD_POOL_PADDR_INVALID;
	return obj;
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_get_paddr);

void solkmem_netbsd_pool_cache_put_paddr(struct pool_cache *cache, void *obj, unsigned long paddr)
{
	if (!put_fast(pool_in(cache), obj))
		put_slowly(pool_in(cache), obj, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_put_paddr);

void solkmem_netbsd_pool_cache_destruct_object(struct pool_cache *cache, void *obj)
{
	put_slowly(pool_in(cache), obj, true, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_destruct_object);

static void init(struct pool *handle, const struct solkmem_pool_spec *spec, unsigned long caller)
{
	if (handle)
		solkmem_pool_create(handle, spec, caller);
	else
		solkmem_misuse(caller, "bad pool: it is NULL");
}

void solkmem_netbsd_pool_init(struct pool *pool, size_t size, unsigned int align, unsigned int ioff,
			      int flags, const char *wchan, struct pool_allocator *palloc, int ipl)
{
	struct solkmem_pool_spec spec = { wchan, size, align, ioff, flags, palloc, ipl };

	init(pool, &spec, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_init);

void solkmem_netbsd_pool_cache_bootstrap(struct pool_cache *cache, size_t size, unsigned int align,
					 unsigned int ioff, unsigned int flags, const char *wchan,
					 struct pool_allocator *palloc, int ipl,
					 int (*ctor)(void *, void *, int),
					 void (*dtor)(void *, void *), void *arg)
{
	struct solkmem_pool_spec spec = {
		wchan, size, align, ioff, flags, palloc, ipl, ctor, dtor, arg
	};

	init(pool_in(cache), &spec, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_bootstrap);

struct pool_cache *solkmem_netbsd_pool_cache_init(size_t size, unsigned int align,
						  unsigned int ioff, unsigned int flags,
						  const char *wchan,
						  struct pool_allocator *palloc, int ipl,
						  int (*ctor)(void *, void *, int),
						  void (*dtor)(void *, void *), void *arg)
{
	struct solkmem_pool_spec spec = {
		wchan, size, align, ioff, flags, palloc, ipl, ctor, dtor, arg
	};
	struct solkmem_pool *pool = solkmem_pool_create(NULL, &spec, _RET_IP_);

	return pool ? &pool->own_handle : NULL;
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_init);

void solkmem_netbsd_pool_cache_bootstrap_destroy(struct pool_cache *cache)
{
	solkmem_pool_destroy(pool_in(cache), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_bootstrap_destroy);

void solkmem_netbsd_pool_cache_invalidate(struct pool_cache *cache)
{
	struct solkmem_pool *pool = solkmem_pool_of(pool_in(cache), _RET_IP_);

	if (pool && solkmem_may_block("pool_cache_invalidate", _RET_IP_))
		solkmem_objcache_reap(pool->cache, SOLKMEM_REAP_ALL);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_invalidate);

static bool reclaim(struct pool *handle, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (!pool)
		return false;
	solkmem_pool_drain(pool, SOLKMEM_NETBSD_PR_NOWAIT);
	return solkmem_pool_trim(pool);
}

static void set_drain_hook(struct pool *handle, void (*hook)(void *, int), void *arg,
			   unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);

	if (pool)
		solkmem_pool_set_drain_hook(pool, hook, arg);
}

static unsigned int count_calls(struct pool *handle, bool gets, unsigned long caller)
{
	struct solkmem_pool *pool = solkmem_pool_of(handle, caller);
	struct solkmem_usage usage;

	if (!pool)
		return 0;
	usage = solkmem_cache_usage(pool->cache);
	return gets ? usage.allocs : usage.frees;
}

void solkmem_netbsd_pool_destroy(struct pool *pool)
{
	solkmem_pool_destroy(pool, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_destroy);

void solkmem_netbsd_pool_cache_destroy(struct pool_cache *cache)
{
	solkmem_pool_destroy(pool_in(cache), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_destroy);

void solkmem_netbsd_pool_prime(struct pool *pool, int n)
{
	solkmem_pool_prime(pool, n, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_prime);

int solkmem_netbsd9_pool_prime(struct pool *pool, int n)
{
	return solkmem_pool_prime(pool, n, true, _RET_IP_) ? 0 : solkmem_positive(ENOMEM);
}
EXPORT_SYMBOL(solkmem_netbsd9_pool_prime);

void solkmem_netbsd_pool_cache_prime(struct pool_cache *cache, int n)
{
	solkmem_pool_prime(pool_in(cache), n, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_prime);

void solkmem_netbsd_pool_setlowat(struct pool *pool, int n)
{
	solkmem_pool_setlowat(pool, n, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_setlowat);

void solkmem_netbsd_pool_cache_setlowat(struct pool_cache *cache, int n)
{
	solkmem_pool_setlowat(pool_in(cache), n, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_setlowat);

void solkmem_netbsd_pool_sethiwat(struct pool *pool, int n)
{
	solkmem_pool_sethiwat(pool, n, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_sethiwat);

void solkmem_netbsd_pool_cache_sethiwat(struct pool_cache *cache, int n)
{
	solkmem_pool_sethiwat(pool_in(cache), n, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_sethiwat);

void solkmem_netbsd_pool_sethardlimit(struct pool *pool, int n, const char *warning, int ratecap)
{
	solkmem_pool_sethardlimit(pool, n, warning, ratecap, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_sethardlimit);

void solkmem_netbsd_pool_cache_sethardlimit(struct pool_cache *cache, int n, const char *warning,
					    int ratecap)
{
	solkmem_pool_sethardlimit(pool_in(cache), n, warning, ratecap, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_sethardlimit);

void solkmem_netbsd_pool_set_drain_hook(struct pool *pool, void (*hook)(void *, int), void *arg)
{
	set_drain_hook(pool, hook, arg, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_set_drain_hook);

void solkmem_netbsd_pool_cache_set_drain_hook(struct pool_cache *cache, void (*hook)(void *, int),
					      void *arg)
{
	set_drain_hook(pool_in(cache), hook, arg, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_set_drain_hook);

int solkmem_netbsd_pool_reclaim(struct pool *pool)
{
	return reclaim(pool, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_reclaim);

bool solkmem_netbsd_pool_cache_reclaim(struct pool_cache *cache)
{
	return reclaim(pool_in(cache), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_reclaim);

unsigned int solkmem_netbsd_pool_nget(struct pool *pool)
{
	return count_calls(pool, true, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_nget);

unsigned int solkmem_netbsd_pool_cache_nget(struct pool_cache *cache)
{
	return count_calls(pool_in(cache), true, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_nget);

unsigned int solkmem_netbsd_pool_nput(struct pool *pool)
{
	return count_calls(pool, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_nput);

unsigned int solkmem_netbsd_pool_cache_nput(struct pool_cache *cache)
{
	return count_calls(pool_in(cache), false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_netbsd_pool_cache_nput);
