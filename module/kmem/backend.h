/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The backend: memory from Linux. A buffer is one of three kinds.
 *
 * A slot is an object of the cache's own Linux slab cache; see slab.h.
 *
 * A run is contiguous pages, for a buffer that is too large for a slab. Its first struct
 * page names its cache and holds its buftag; see pages.c.
 *
 * Any other buffer has a record in a side table, as illumos's large buffers have a
 * bufctl. That is so if it is virtually mapped, supplied or debugged, and for every buffer
 * under KASAN or if slab.c cannot find a slab's owner; see record.c.
 *
 * Each function here makes one attempt. The caller decides what follows a failure.
 */
#ifndef SOLKMEM_KMEM_BACKEND_H
#define SOLKMEM_KMEM_BACKEND_H

#include "kmem/slab.h"

/* Buffers that the cache has from Linux, in any state. */
static inline unsigned long solkmem_cache_held(const struct solkmem_cache *cache)
{
	return max(atomic_long_read(&cache->backend.created) -
		   atomic_long_read(&cache->backend.destroyed), 0L);
}

/* @buf is about to bypass the magazines; or with NULL, the last to do so may be in use again. */
static inline void solkmem_cache_set_released(struct solkmem_cache *cache, void *buf)
{
	WRITE_ONCE(cache->backend.last_released, buf);
}

static inline void solkmem_cache_count_created(struct solkmem_cache *cache, unsigned long count)
{
	unsigned long held;

	if (READ_ONCE(cache->backend.last_released))
		solkmem_cache_set_released(cache, NULL);
	atomic_long_add(count, &cache->backend.created);
	held = solkmem_cache_held(cache);
	if (held > READ_ONCE(cache->backend.peak))
		WRITE_ONCE(cache->backend.peak, held);
}

static inline void solkmem_cache_count_destroyed(struct solkmem_cache *cache, unsigned long count)
{
	atomic_long_add(count, &cache->backend.destroyed);
}

/* Counts a buffer of @bytes that is not of the slot size. @count is 1 or -1. */
static inline void solkmem_cache_count_variable(struct solkmem_cache *cache, long count,
						size_t bytes)
{
	atomic_long_add(count, &cache->backend.variable_bufs);
	atomic_long_add(count * bytes, &cache->backend.variable_bytes);
}

/* gfp.c */
gfp_t solkmem_request_gfp(const struct solkmem_request *req);
gfp_t solkmem_contiguous_gfp(const struct solkmem_request *req, size_t size);
gfp_t solkmem_refill_gfp(int flags);
bool solkmem_may_map(const struct solkmem_request *req);
bool solkmem_may_map_nowait(const struct solkmem_request *req);

/* A retry names a node, which overrides a memory policy that binds the task to a full one. */
static inline int solkmem_request_node(const struct solkmem_request *req)
{
	if (req->leaves_cpuset)
		return req->node;
	return req->failures ? numa_mem_id() : NUMA_NO_NODE;
}

/* Calls under way in which Linux allocates for itself, with a mask that retries without end. */
extern atomic_t solkmem_unbounded_calls;

static inline void solkmem_unbounded_begin(void)
{
	atomic_inc(&solkmem_unbounded_calls);
}

static inline void solkmem_unbounded_end(void)
{
	atomic_dec(&solkmem_unbounded_calls);
}

/* pages.c */
extern unsigned long solkmem_run_secret;

/* What the private word of a run's first page holds. @size is 0 while the run is free. */
static __always_inline unsigned long solkmem_run_buftag(const void *buf, size_t size)
{
	return (solkmem_run_secret ^ (unsigned long)buf) + 2 * size;
}

static __always_inline void solkmem_run_set_size(void *buf, size_t size)
{
	set_page_private(virt_to_page(buf), solkmem_run_buftag(buf, size));
}

/* Is @buf, which may be any address, a live run of @cache that holds @size bytes? */
static __always_inline bool solkmem_run_is(const struct solkmem_cache *cache, const void *buf,
					   size_t size)
{
	struct page *page;

	return PAGE_ALIGNED(buf) && size <= KMALLOC_MAX_SIZE && solkmem_find_page(buf, &page) &&
	       READ_ONCE(page->private) == solkmem_run_buftag(buf, size) &&
	       ((struct folio *)page)->index == (unsigned long)cache;
}

/* What solkmem_run_find() has found. */
struct solkmem_run {
	const struct solkmem_cache *cache;	/* only to compare */
	size_t size;
	unsigned long offset;
};

void *solkmem_run_alloc(struct solkmem_request *req);
void solkmem_run_free(struct solkmem_cache *cache, void *buf);
bool solkmem_run_find(const void *ptr, struct solkmem_run *run);
int solkmem_run_init(void);

void *solkmem_map_pages(struct solkmem_request *req, size_t size, bool reclaimable);
void solkmem_unmap_pages(void *buf, size_t size, bool reclaimable);
void solkmem_free_mapped_page(struct page *page, bool reclaimable);

/* record.c */

/* Where a record's memory came from. Releasing any after SOLKMEM_FROM_SUPPLIER may sleep. */
enum solkmem_backing {
	SOLKMEM_FROM_SLAB,	/* the cache's own */
	SOLKMEM_FROM_KMALLOC,
	SOLKMEM_FROM_SUPPLIER,
	SOLKMEM_FROM_VMALLOC,
	SOLKMEM_FROM_PAGES,	/* mapped by us */
	SOLKMEM_FROM_GUARD,
};

enum solkmem_state {
	SOLKMEM_LIVE,
	SOLKMEM_IDLE,		/* freed, and kept constructed */
	SOLKMEM_FREED,		/* its address is still ours */
	SOLKMEM_RELEASED,	/* the memory has gone back, and only the record is left */
};

struct solkmem_record {
	struct rb_node node;
	unsigned long key;		/* the address, inverted to hide it from kmemleak */
	size_t size;			/* that the client asked for */
	size_t alloc_size;		/* bytes that we own, from the address on */
	struct solkmem_cache *cache;
	enum solkmem_backing backing;
	enum solkmem_state state;
	unsigned int modes;		/* the debug modes that it was allocated under */
	bool reusable;			/* it becomes idle when freed */
	bool reclaimable;		/* how mapped pages were counted; @cache may go first */
	void (*released)(struct solkmem_record *rec);	/* takes over once the memory has gone */
	void *freed_buf;		/* shows kmemleak that a freed buffer is no leak */
	union {
		struct llist_node deferred;
		struct list_head queue;
	};

	/* The rest belongs to debug/, and is set only if there are @modes. */
	struct solkmem_event allocated;
	struct solkmem_event freed;
	unsigned long freed_at;
	bool quarantined;		/* it has any pattern of a freed buffer, and nobody's data */
	bool damage_reported;		/* since it was allocated, or since it was freed */
	bool leak_reported;
	void *contents;			/* its first bytes, as they were at the free */
	void *snapshot;			/* of an object that waits for its destructor */
};

static inline void *solkmem_record_buf(const struct solkmem_record *rec)
{
	return (void *)~rec->key;
}

static inline void solkmem_record_set_buf(struct solkmem_record *rec, void *buf)
{
	rec->key = ~(unsigned long)buf;
}

/* The table. Only record.c uses it, and api/layout.c describes it. */
#define SOLKMEM_SHARDS 128

extern struct solkmem_aligned_shard {
	struct solkmem_shard shard;
} ____cacheline_aligned_in_smp solkmem_shards[SOLKMEM_SHARDS];

/* A place in a walk of the table. It starts as zeros. */
struct solkmem_record_cursor {
	unsigned int shard;
	unsigned long key;
};

struct solkmem_record *solkmem_record_new(const struct solkmem_request *req,
					  enum solkmem_backing backing);
void solkmem_record_delete(struct solkmem_record *rec);
void solkmem_record_insert(struct solkmem_record *rec);
void solkmem_record_remove(struct solkmem_record *rec);
struct solkmem_record *solkmem_record_claim(const void *buf, struct solkmem_cache *cache,
					    size_t size);
void solkmem_record_set_live(struct solkmem_record *rec);
void solkmem_record_set_released(struct solkmem_record *rec);

void solkmem_describe_record(const struct solkmem_record *rec, struct solkmem_bufinfo *info);
bool solkmem_record_find(const void *ptr, struct solkmem_bufinfo *info);
bool solkmem_record_find_supplied(struct solkmem_cache *cache, const void *ptr,
				  struct solkmem_bufinfo *info);
bool solkmem_record_find_guarded(const void *page, struct solkmem_bufinfo *info);
bool solkmem_record_find_past(const void *buf, struct solkmem_bufinfo *info);
bool solkmem_record_walk(struct solkmem_record_cursor *cursor,
			 bool (*visit)(struct solkmem_record *rec, void *data), void *data);

void solkmem_shard_init(struct solkmem_shard *shard);
void solkmem_shard_destroy(struct solkmem_shard *shard);
int solkmem_record_init(void);
void solkmem_record_exit(void);

void *solkmem_backing_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			    unsigned int align);
void solkmem_backing_release(struct solkmem_record *rec);
void solkmem_backing_flush(void);

#ifdef CONFIG_KASAN_GENERIC
void solkmem_kasan_limit(const struct solkmem_record *rec, size_t usable);
#else
static inline void solkmem_kasan_limit(const struct solkmem_record *rec, size_t usable)
{
}
#endif

static inline void solkmem_kasan_open(const struct solkmem_record *rec)
{
	solkmem_kasan_limit(rec, rec->alloc_size);
}

static inline void solkmem_kasan_close(const struct solkmem_record *rec)
{
	solkmem_kasan_limit(rec, 0);
}

#endif
