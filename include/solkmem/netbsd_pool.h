/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's pools and pool caches. The kernel-doc is also the source of pool_init(9). */
#ifndef SOLKMEM_NETBSD_POOL_H
#define SOLKMEM_NETBSD_POOL_H

struct solkmem_cache;
struct solkmem_pool;

/* Clients embed this, so its size is fixed for good. The members are private. */
struct pool {
	struct solkmem_cache *solkmem_fast;
	struct solkmem_pool *solkmem_state;
	unsigned long solkmem_magic;
	long solkmem_ipl;
};

struct pool_cache {
	struct pool pc_pool;
};

struct pool_allocator {
	void *(*pa_alloc)(struct pool *pool, int flags);
	void (*pa_free)(struct pool *pool, void *page);
	unsigned int pa_pagesz;
};

extern struct pool_allocator solkmem_netbsd_pool_allocator_kmem;
extern struct pool_allocator solkmem_netbsd_pool_allocator_nointr;
extern struct pool_allocator solkmem_netbsd_pool_allocator_meta;

typedef unsigned long solkmem_netbsd_paddr_t;
#define SOLKMEM_NETBSD_POOL_PADDR_INVALID	(~0UL)

/**
 * DOC: Synopsis
 *
 * #include <sys/pool.h>
 *
 * void pool_init(struct pool *pool, size_t size, u_int align,
 *     u_int ioff, int flags, const char *wchan,
 *     struct pool_allocator *palloc, int ipl);
 * void pool_destroy(struct pool *pool);
 * void *pool_get(struct pool *pool, int flags);
 * void pool_put(struct pool *pool, void *item);
 * void pool_prime(struct pool *pool, int n);
 * void pool_setlowat(struct pool *pool, int n);
 * void pool_sethiwat(struct pool *pool, int n);
 * void pool_sethardlimit(struct pool *pool, int n,
 *     const char *warning, int ratecap);
 * void pool_set_drain_hook(struct pool *pool,
 *     void (*hook)(void *, int), void *arg);
 * int pool_reclaim(struct pool *pool);
 * unsigned int pool_nget(struct pool *pool);
 * unsigned int pool_nput(struct pool *pool);
 *
 * pool_cache_t pool_cache_init(size_t size, u_int align, u_int ioff,
 *     u_int flags, const char *wchan, struct pool_allocator *palloc,
 *     int ipl, int (*ctor)(void *, void *, int),
 *     void (*dtor)(void *, void *), void *arg);
 * void pool_cache_destroy(pool_cache_t cache);
 * void *pool_cache_get(pool_cache_t cache, int flags);
 * void pool_cache_put(pool_cache_t cache, void *obj);
 * void pool_cache_destruct_object(pool_cache_t cache, void *obj);
 * void pool_cache_invalidate(pool_cache_t cache);
 */

/**
 * DOC: Flags
 *
 * A get takes PR_WAITOK, which waits for memory and at the hard limit, or PR_NOWAIT.
 * Neither means PR_NOWAIT, and both is misuse. With PR_LIMITFAIL it fails at the hard
 * limit even so. PR_ZERO fills the item with zeros; it is misuse where there is a
 * constructor.
 *
 * A pool that is made with PR_NOTOUCH never writes to its free items. PR_PSERIALIZE
 * implies that, and delays the destructor and the release of memory by an RCU grace
 * period, though an item may be used again at once.
 *
 * PR_PHINPAGE, PR_RECURSIVE, PR_NOALIGN and PR_LARGECACHE change nothing.
 */
#define SOLKMEM_NETBSD_PR_WAITOK	0x00001
#define SOLKMEM_NETBSD_PR_NOWAIT	0x00002
#define SOLKMEM_NETBSD_PR_PHINPAGE	0x00040
#define SOLKMEM_NETBSD_PR_LIMITFAIL	0x00100
#define SOLKMEM_NETBSD_PR_RECURSIVE	0x00200
#define SOLKMEM_NETBSD_PR_NOTOUCH	0x00400
#define SOLKMEM_NETBSD_PR_NOALIGN	0x00800
#define SOLKMEM_NETBSD_PR_LARGECACHE	0x01000
#define SOLKMEM_NETBSD_PR_ZERO		0x08000
#define SOLKMEM_NETBSD_PR_PSERIALIZE	0x20000

#define SOLKMEM_NETBSD_IPL_NONE		0
#define SOLKMEM_NETBSD_IPL_SOFTCLOCK	2
#define SOLKMEM_NETBSD_IPL_SOFTBIO	3
#define SOLKMEM_NETBSD_IPL_SOFTNET	4
#define SOLKMEM_NETBSD_IPL_SOFTSERIAL	5
#define SOLKMEM_NETBSD_IPL_VM		6

/**
 * solkmem_netbsd_pool_init() - pool_init: make a pool of items of one size
 * @pool: the caller's structure, which must not move afterwards
 * @size: bytes in an item, which may be more than a page
 * @align: a power of two up to the page size; 0 means 8
 * @ioff: the offset of the byte in an item that is aligned; a pool is faster with 0
 * @flags: pool flags
 * @wchan: for reports; it is copied, cut to 31 characters, and need not be unique
 * @palloc: never called; the memory comes from solkmem. One of your own is logged, once
 * @ipl: with IPL_NONE, a get or put in an interrupt is reported, and then carried out
 *
 * Context: May sleep.
 */
void solkmem_netbsd_pool_init(struct pool *pool, __SIZE_TYPE__ size, unsigned int align,
			      unsigned int ioff, int flags, const char *wchan,
			      struct pool_allocator *palloc, int ipl);

/**
 * solkmem_netbsd_pool_destroy() - pool_destroy: destroy a pool
 * @pool: the pool
 *
 * If items are live it first waits for RCU callbacks. If some are live still, that is
 * misuse, and the pool stays usable.
 *
 * Context: May sleep.
 */
void solkmem_netbsd_pool_destroy(struct pool *pool);

/**
 * solkmem_netbsd_pool_get() - pool_get: get an item
 * @pool: the pool
 * @flags: PR_WAITOK or PR_NOWAIT, and PR_LIMITFAIL or PR_ZERO
 *
 * Return: The item, or NULL.
 */
void *solkmem_netbsd_pool_get(struct pool *pool, int flags);

/**
 * solkmem_netbsd_pool_put() - pool_put: give an item back
 * @pool: the pool that it came from; any other is reported and refuses it
 * @item: the item; NULL is misuse
 *
 * Context: It never sleeps.
 */
void solkmem_netbsd_pool_put(struct pool *pool, void *item);

/**
 * solkmem_netbsd_pool_prime() - pool_prime: set items aside
 * @pool: the pool
 * @n: how many to allocate now, and to keep when memory is short
 *
 * Where __NetBSD_Version__ is that of NetBSD 9 or before, it is as in those releases:
 * it adds @n to what was set aside before, and returns 0, or ENOMEM for misuse.
 *
 * Context: May sleep.
 */
void solkmem_netbsd_pool_prime(struct pool *pool, int n);
int solkmem_netbsd9_pool_prime(struct pool *pool, int n);

/**
 * solkmem_netbsd_pool_setlowat() - pool_setlowat: keep items free
 * @pool: the pool
 * @n: how many; they are topped up without sleeping, by a thread if the caller is atomic
 */
void solkmem_netbsd_pool_setlowat(struct pool *pool, int n);

/**
 * solkmem_netbsd_pool_sethiwat() - pool_sethiwat: limit the idle items
 * @pool: the pool
 * @n: how many to keep at most; pool_prime and pool_setlowat outrank it
 *
 * With a destructor or PR_PSERIALIZE, each CPU keeps its own few besides.
 */
void solkmem_netbsd_pool_sethiwat(struct pool *pool, int n);

/**
 * solkmem_netbsd_pool_sethardlimit() - pool_sethardlimit: limit the live items
 * @pool: the pool
 * @n: how many may be out at once
 * @warning: logged when a get fails at the limit; it is copied, and may be NULL
 * @ratecap: the fewest seconds between two warnings
 *
 * At the limit a get calls the drain hook, and then waits for a put or fails. A pool
 * with a limit or a watermark is slower than one without.
 *
 * Context: May sleep.
 */
void solkmem_netbsd_pool_sethardlimit(struct pool *pool, int n, const char *warning,
				      int ratecap);

/**
 * solkmem_netbsd_pool_set_drain_hook() - pool_set_drain_hook: be asked to put items
 * @pool: the pool
 * @hook: gets @arg and PR_WAITOK or PR_NOWAIT
 * @arg: passed to @hook
 *
 * @hook is called at the hard limit, when PR_NOWAIT finds no memory, by pool_reclaim,
 * and under memory pressure on a thread of solkmem's.
 *
 * Context: May sleep, to start that thread.
 */
void solkmem_netbsd_pool_set_drain_hook(struct pool *pool, void (*hook)(void *, int), void *arg);

/**
 * solkmem_netbsd_pool_reclaim() - pool_reclaim: call the drain hook and free idle items
 * @pool: the pool
 *
 * What pool_prime and pool_setlowat set aside stays.
 *
 * Context: May sleep.
 * Return: Non-zero if memory went back.
 */
int solkmem_netbsd_pool_reclaim(struct pool *pool);

/**
 * DOC: Counts
 *
 * pool_nget and pool_nput give the number of successful gets and puts so far.
 */
unsigned int solkmem_netbsd_pool_nget(struct pool *pool);
unsigned int solkmem_netbsd_pool_nput(struct pool *pool);

/**
 * solkmem_netbsd_pool_cache_init() - pool_cache_init: make a pool of constructed objects
 * @size: as for pool_init
 * @align: as for pool_init
 * @ioff: as for pool_init
 * @flags: as for pool_init
 * @wchan: as for pool_init
 * @palloc: as for pool_init
 * @ipl: as for pool_init
 * @ctor: gets @arg, the object and PR_WAITOK or PR_NOWAIT; may be NULL
 * @dtor: gets @arg and the object; may be NULL
 * @arg: passed to the callbacks, first, where Solaris passes it second
 *
 * Objects stay constructed between put and get. If @ctor returns non-zero, the get
 * gives NULL, even with PR_WAITOK, and @dtor does not run.
 *
 * Context: May sleep.
 * Return: The cache. NULL only for misuse.
 */
struct pool_cache *solkmem_netbsd_pool_cache_init(__SIZE_TYPE__ size, unsigned int align,
						  unsigned int ioff, unsigned int flags,
						  const char *wchan,
						  struct pool_allocator *palloc, int ipl,
						  int (*ctor)(void *, void *, int),
						  void (*dtor)(void *, void *), void *arg);

/**
 * solkmem_netbsd_pool_cache_destruct_object() - pool_cache_destruct_object: put and destroy
 * @cache: the cache
 * @obj: the object
 *
 * The destructor runs before the call returns, except with PR_PSERIALIZE, or on
 * PREEMPT_RT where the caller cannot be preempted.
 */
void solkmem_netbsd_pool_cache_destruct_object(struct pool_cache *cache, void *obj);

/**
 * solkmem_netbsd_pool_cache_invalidate() - pool_cache_invalidate: destroy every idle object
 * @cache: the cache
 *
 * Those of pool_cache_prime go too. Later puts fill that reserve again.
 *
 * Context: May sleep, and runs destructors.
 */
void solkmem_netbsd_pool_cache_invalidate(struct pool_cache *cache);

/**
 * DOC: The other pool_cache calls
 *
 * pool_cache_destroy, _get, _put, _prime, _setlowat, _sethiwat, _sethardlimit,
 * _set_drain_hook, _reclaim, _nget and _nput are the pool calls of the same names.
 *
 * pool_cache_bootstrap and pool_cache_bootstrap_destroy are pool_cache_init and
 * pool_cache_destroy for a struct pool_cache of the caller's.
 *
 * pool_cache_get_paddr also gives the object's physical address, or POOL_PADDR_INVALID
 * if it is virtually mapped. pool_cache_put_paddr ignores the address.
 */
void solkmem_netbsd_pool_cache_destroy(struct pool_cache *cache);
void *solkmem_netbsd_pool_cache_get(struct pool_cache *cache, int flags);
void solkmem_netbsd_pool_cache_put(struct pool_cache *cache, void *obj);
void solkmem_netbsd_pool_cache_prime(struct pool_cache *cache, int n);
void solkmem_netbsd_pool_cache_setlowat(struct pool_cache *cache, int n);
void solkmem_netbsd_pool_cache_sethiwat(struct pool_cache *cache, int n);
void solkmem_netbsd_pool_cache_sethardlimit(struct pool_cache *cache, int n, const char *warning,
					    int ratecap);
void solkmem_netbsd_pool_cache_set_drain_hook(struct pool_cache *cache,
					      void (*hook)(void *, int), void *arg);
_Bool solkmem_netbsd_pool_cache_reclaim(struct pool_cache *cache);
unsigned int solkmem_netbsd_pool_cache_nget(struct pool_cache *cache);
unsigned int solkmem_netbsd_pool_cache_nput(struct pool_cache *cache);
void solkmem_netbsd_pool_cache_bootstrap(struct pool_cache *cache, __SIZE_TYPE__ size,
					 unsigned int align, unsigned int ioff, unsigned int flags,
					 const char *wchan, struct pool_allocator *palloc, int ipl,
					 int (*ctor)(void *, void *, int),
					 void (*dtor)(void *, void *), void *arg);
void solkmem_netbsd_pool_cache_bootstrap_destroy(struct pool_cache *cache);
void *solkmem_netbsd_pool_cache_get_paddr(struct pool_cache *cache, int flags,
					  solkmem_netbsd_paddr_t *paddr);
void solkmem_netbsd_pool_cache_put_paddr(struct pool_cache *cache, void *obj,
					 solkmem_netbsd_paddr_t paddr);

#endif
