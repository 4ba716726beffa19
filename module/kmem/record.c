// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Records: the side table of the buffers that are neither slots nor runs, and the memory
 * behind those buffers.
 *
 * The table is red-black trees by address, which need no memory to grow and can find the
 * buffer around an address. A hash of the address picks one of many, to spread the locking.
 * A tree's lock also protects the state of each record in it.
 *
 * A record is in the table while its buffer is live or idle, and a debugged one until it
 * leaves the history. After the free it goes through whichever of these apply, in order:
 * the cache's depot for records; the destructor queue; the debug modes; and
 * solkmem_backing_release().
 */
#include "compat/compat.h"

#include <linux/hash.h>
#include <linux/kasan.h>
#include <linux/kmemleak.h>
#include <linux/oom.h>
#include <linux/vmalloc.h>

#include "kmem/backend.h"

#define SHARD_BITS ilog2(ARRAY_SIZE(solkmem_shards))

/* A walk visits this many records each time that it has a shard's lock. */
#define WALK_BATCH 16

struct solkmem_aligned_shard solkmem_shards[SOLKMEM_SHARDS];
static struct kmem_cache *record_slab __ro_after_init;

#define to_record(rb) rb_entry_safe(rb, struct solkmem_record, node)

static unsigned long key_of(const void *ptr)
{
	return ~(unsigned long)ptr;
}

static struct solkmem_shard *shard_of(unsigned long key)
{
	return &solkmem_shards[hash_long(key, SHARD_BITS)].shard;
}

static struct solkmem_shard *home_of(struct solkmem_cache *cache, unsigned long key)
{
	return cache->supplier.alloc ? &cache->backend.supplied : shard_of(key);
}

static int compare_key(const void *key, const struct rb_node *node)
{
	unsigned long other = rb_entry(node, struct solkmem_record, node)->key;

	return (unsigned long)key < other ? -1 : (unsigned long)key > other;
}

static int compare_nodes(struct rb_node *a, const struct rb_node *b)
{
	return compare_key((void *)rb_entry(a, struct solkmem_record, node)->key, b);
}

static struct solkmem_record *lookup(struct solkmem_shard *shard, unsigned long key)
{
	lockdep_assert_held(&shard->lock);
	return to_record(rb_find((void *)key, &shard->tree, compare_key));
}

/* Returns a record that has no memory yet and is not in the table, or NULL. */
struct solkmem_record *solkmem_record_new(const struct solkmem_request *req,
					  enum solkmem_backing backing)
{
	struct solkmem_cache *cache = req->cache;
	struct solkmem_record *rec;

	rec = kmem_cache_alloc_node(record_slab, solkmem_request_gfp(req), solkmem_request_node(req));
	if (!rec)
		return NULL;
	rec->cache = cache;
	rec->size = req->size;
	rec->alloc_size = backing == SOLKMEM_FROM_SLAB ? cache->slot_size :
							 ALIGN(req->size, SOLKMEM_MIN_ALIGN);
	rec->backing = backing;
	rec->state = SOLKMEM_LIVE;
	rec->modes = req->modes;
	rec->reusable = !req->modes && !cache->is_class && !IS_ENABLED(CONFIG_KASAN);
	rec->freed_buf = NULL;
	rec->contents = NULL;
	rec->released = solkmem_record_delete;
	if (rec->modes)
		solkmem_cache_get(cache);
	return rec;
}

void solkmem_record_delete(struct solkmem_record *rec)
{
	if (rec->modes) {
		/* Pointers left in it would hide leaks. */
		kfree_sensitive(rec->contents);
		solkmem_cache_put(rec->cache);
	}
	kmem_cache_free(record_slab, rec);
}

void solkmem_record_insert(struct solkmem_record *rec)
{
	struct solkmem_shard *shard = home_of(rec->cache, rec->key);
	struct rb_node *former;
	unsigned long irq;

	raw_spin_lock_irqsave(&shard->lock, irq);
	former = rb_find_add(&rec->node, &shard->tree, compare_nodes);
	if (former) {
		/* The address has been reused, so the old record is obsolete. */
		rb_replace_node(former, &rec->node, &shard->tree);
		RB_CLEAR_NODE(former);
	}
	raw_spin_unlock_irqrestore(&shard->lock, irq);
}

static void erase(struct solkmem_shard *shard, struct solkmem_record *rec)
{
	lockdep_assert_held(&shard->lock);
	rb_erase(&rec->node, &shard->tree);
	memmove(shard->past + 1, shard->past, sizeof(shard->past) - sizeof(*shard->past));
	shard->past[0].key = rec->key;
	shard->past[0].size = rec->size;
}

void solkmem_record_remove(struct solkmem_record *rec)
{
	struct solkmem_shard *shard = home_of(rec->cache, rec->key);
	unsigned long irq;

	raw_spin_lock_irqsave(&shard->lock, irq);
	if (!RB_EMPTY_NODE(&rec->node))
		erase(shard, rec);
	raw_spin_unlock_irqrestore(&shard->lock, irq);
}

static void set_state(struct solkmem_record *rec, enum solkmem_state state)
{
	struct solkmem_shard *shard = home_of(rec->cache, rec->key);
	unsigned long irq;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec->state = state;
	raw_spin_unlock_irqrestore(&shard->lock, irq);
}

void solkmem_record_set_released(struct solkmem_record *rec)
{
	set_state(rec, SOLKMEM_RELEASED);
}

void solkmem_record_set_live(struct solkmem_record *rec)
{
	SOLKMEM_ASSERT(rec->state == SOLKMEM_IDLE);
	rec->freed_buf = NULL;
	set_state(rec, SOLKMEM_LIVE);
}

/*
 * The record of @buf, if freeing it to @cache with @size is right; else NULL.
 * It is then the caller's, and stays in the table only if reusable or debugged.
 */
struct solkmem_record *solkmem_record_claim(const void *buf, struct solkmem_cache *cache,
					    size_t size)
{
	struct solkmem_shard *shard = home_of(cache, key_of(buf));
	struct solkmem_record *rec;
	unsigned long irq;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec = lookup(shard, key_of(buf));
	if (!rec || rec->cache != cache || rec->size != size || rec->state != SOLKMEM_LIVE) {
		rec = NULL;
	} else {
		rec->state = rec->reusable ? SOLKMEM_IDLE : SOLKMEM_FREED;
		rec->freed_buf = (void *)buf;
		if (!rec->reusable && !rec->modes)
			erase(shard, rec);
	}
	raw_spin_unlock_irqrestore(&shard->lock, irq);
	return rec;
}

void solkmem_describe_record(const struct solkmem_record *rec, struct solkmem_bufinfo *info)
{
	solkmem_describe_cache(rec->cache, info);
	info->buf = solkmem_record_buf(rec);
	info->size = rec->size;
	info->is_freed = rec->state != SOLKMEM_LIVE;
	info->is_guarded = rec->backing == SOLKMEM_FROM_GUARD;
	if (rec->modes) {
		info->allocated = rec->allocated;
		info->freed = rec->freed;
	}
	/* Pairs with the release in debug/poison.c. */
	if (rec->modes && smp_load_acquire(&rec->contents)) {
		info->contents_size = min_t(size_t, rec->size, SOLKMEM_CONTENTS_MAX);
		memcpy(info->contents, rec->contents, info->contents_size);
	}
}

static struct rb_node *first_from(struct solkmem_shard *shard, unsigned long key)
{
	struct rb_node *node = shard->tree.rb_node, *best = NULL;

	lockdep_assert_held(&shard->lock);
	while (node) {
		if (to_record(node)->key >= key) {
			best = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return best;
}

/* The last buffer in this shard that starts at or before @ptr and is still ours. */
static struct solkmem_record *at_or_before(struct solkmem_shard *shard, const void *ptr)
{
	/* Keys are inverted addresses, so they sort the other way. */
	struct rb_node *node = first_from(shard, key_of(ptr));

	while (node && to_record(node)->state == SOLKMEM_RELEASED)
		node = rb_next(node);
	return to_record(node);
}

/*
 * Calls @visit for each debugged record, under its shard's lock. If that returns true, so does
 * this; the caller can then do what needs no lock, and go on with the same @cursor.
 */
bool solkmem_record_walk(struct solkmem_record_cursor *cursor,
			 bool (*visit)(struct solkmem_record *rec, void *data), void *data)
{
	bool stop = false;

	might_sleep();
	while (!stop && cursor->shard < ARRAY_SIZE(solkmem_shards)) {
		struct solkmem_shard *shard = &solkmem_shards[cursor->shard].shard;
		struct rb_node *node;
		unsigned int i;

		raw_spin_lock_irq(&shard->lock);
		node = first_from(shard, cursor->key);
		for (i = 0; node && !stop && i < WALK_BATCH; i++, node = rb_next(node))
			stop = to_record(node)->modes && visit(to_record(node), data);
		cursor->key = node ? to_record(node)->key : 0;
		cursor->shard += !node;
		raw_spin_unlock_irq(&shard->lock);
		cond_resched();
	}
	return stop;
}

static bool find_in(struct solkmem_shard *shard, const void *ptr, struct solkmem_bufinfo *info)
{
	struct solkmem_record *rec;
	unsigned long irq;
	bool found;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec = at_or_before(shard, ptr);
	found = rec && (size_t)(ptr - solkmem_record_buf(rec)) < rec->alloc_size;
	if (found) {
		solkmem_describe_record(rec, info);
		info->offset = ptr - solkmem_record_buf(rec);
	}
	raw_spin_unlock_irqrestore(&shard->lock, irq);
	return found;
}

/* Describes the buffer that has @ptr in it. This visits every shard. */
bool solkmem_record_find(const void *ptr, struct solkmem_bufinfo *info)
{
	unsigned int i;

	/* Most often @ptr is a buffer's start, so begin where that would be. */
	for (i = 0; i < ARRAY_SIZE(solkmem_shards); i++)
		if (find_in(&solkmem_shards[hash_long(key_of(ptr), SHARD_BITS) ^ i].shard, ptr,
			    info))
			return true;
	return false;
}

bool solkmem_record_find_supplied(struct solkmem_cache *cache, const void *ptr,
				  struct solkmem_bufinfo *info)
{
	return cache->supplier.alloc && find_in(&cache->backend.supplied, ptr, info);
}

/* Describes the guarded buffer in @page; the offset is that of the page. */
bool solkmem_record_find_guarded(const void *page, struct solkmem_bufinfo *info)
{
	if (!solkmem_record_find(page + PAGE_SIZE - 1, info) || !info->is_guarded)
		return false;
	info->offset -= PAGE_SIZE - 1;
	return true;
}

static bool describe_past(const struct solkmem_shard *shard, unsigned long key,
			  struct solkmem_bufinfo *info)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(shard->past); i++) {
		if (shard->past[i].key == key) {
			*info = (struct solkmem_bufinfo){
				.size = shard->past[i].size, .is_class = true, .is_freed = true
			};
			return true;
		}
	}
	return false;
}

/* Describes a buffer that was at @buf and has gone back to Linux. */
bool solkmem_record_find_past(const void *buf, struct solkmem_bufinfo *info)
{
	struct solkmem_shard *shard = shard_of(key_of(buf));
	struct solkmem_record *rec;
	unsigned long irq;
	bool found = true;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec = lookup(shard, key_of(buf));
	if (rec)
		solkmem_describe_record(rec, info);
	else
		found = describe_past(shard, key_of(buf), info);
	raw_spin_unlock_irqrestore(&shard->lock, irq);
	return found;
}

void solkmem_shard_init(struct solkmem_shard *shard)
{
	raw_spin_lock_init(&shard->lock);
}

int __init solkmem_record_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(solkmem_shards); i++)
		solkmem_shard_init(&solkmem_shards[i].shard);
	record_slab = KMEM_CACHE(solkmem_record, 0);
	return record_slab ? 0 : -ENOMEM;
}

/* What is left was leaked. The buffers stay, for someone may be using them. */
void solkmem_shard_destroy(struct solkmem_shard *shard)
{
	struct solkmem_record *rec, *next;

	rbtree_postorder_for_each_entry_safe(rec, next, &shard->tree, node)
		solkmem_record_delete(rec);
}

void solkmem_record_exit(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(solkmem_shards); i++)
		solkmem_shard_destroy(&solkmem_shards[i].shard);
	kmem_cache_destroy(record_slab);
}

/* The memory of a record. */

/* Records whose memory waits for a context that may sleep. */
static LLIST_HEAD(deferred);

/* Objects are reused, so for them a slower first allocation beats lasting waste. */
static bool wants_tight_fit(const struct solkmem_request *req, size_t bytes)
{
	return !req->cache->is_class && bytes > KMALLOC_MAX_CACHE_SIZE && !is_power_of_2(bytes);
}

static void *from_kmalloc(struct solkmem_request *req, struct solkmem_record *rec,
			  unsigned int align)
{
	gfp_t gfp = solkmem_contiguous_gfp(req, rec->alloc_size) | (req->zero ? __GFP_ZERO : 0);

	if (rec->alloc_size > KMALLOC_MAX_SIZE ||
	    (wants_tight_fit(req, rec->alloc_size) && solkmem_may_map(req)))
		return NULL;
	/* kmalloc() promises more than the least alignment only for these sizes. */
	if (align > SOLKMEM_MIN_ALIGN && rec->alloc_size < KMALLOC_MAX_CACHE_SIZE)
		rec->alloc_size = roundup_pow_of_two(max_t(size_t, rec->alloc_size, align));
	if (req->cache->cflags & KMC_RECLAIMABLE)
		gfp |= __GFP_RECLAIMABLE;
	return kmalloc_node(rec->alloc_size, gfp, solkmem_request_node(req));
}

/*
 * vmalloc() is the quicker, but gives up on a fatal signal and drops what it
 * has gathered when one page fails, spins if a page table is lacking, and on 6.1
 * warns if its own bookkeeping fails. So it gets only the first try, and only
 * while the memory is free, not merely reclaimable.
 */
static void *from_vmalloc(struct solkmem_request *req, struct solkmem_record *rec, gfp_t gfp)
{
	size_t bytes = rec->alloc_size, huge = ALIGN(bytes, PMD_SIZE);
	bool use_huge = IS_ENABLED(CONFIG_HAVE_ARCH_HUGE_VMALLOC) && !IS_ENABLED(CONFIG_KASAN) &&
			bytes >= PMD_SIZE && huge - bytes <= bytes / 3 && !rec->modes &&
			!wants_tight_fit(req, bytes);
	void *buf;

	might_sleep();
	if (req->failures || fatal_signal_pending(current) || solkmem_memory_is_short(huge))
		return NULL;
	/* It does not take __GFP_NOMEMALLOC, so it is not for those who could drain the reserves. */
	if (current->flags & PF_MEMALLOC || tsk_is_oom_victim(current))
		return NULL;
	gfp &= ~__GFP_NOMEMALLOC;
	solkmem_unbounded_begin();
	buf = use_huge ? vmalloc_huge(huge, gfp) : __vmalloc(bytes, gfp);
	solkmem_unbounded_end();
	/* A workqueue gives back the pages of a failed call, and we are about to ask for them. */
	if (!buf)
		schedule_timeout_uninterruptible(1);
	else if (use_huge)
		rec->alloc_size = huge;
	return buf;
}

/*
 * Gets at least @rec->alloc_size bytes, trying @rec->backing first and then mapping.
 * Both fields are updated to say what was done.
 */
void *solkmem_backing_alloc(struct solkmem_request *req, struct solkmem_record *rec,
			    unsigned int align)
{
	gfp_t gfp = solkmem_request_gfp(req) | (req->zero ? __GFP_ZERO : 0);
	size_t least = rec->alloc_size;
	void *buf = NULL;

	if (rec->backing == SOLKMEM_FROM_SUPPLIER) {
		buf = req->cache->supplier.alloc(req->cache->supplier.data, req->flags);
		req->supplier_failed = !buf;
		return buf;
	}
	if (rec->backing == SOLKMEM_FROM_SLAB)
		buf = kmem_cache_alloc_node(req->cache->slab, gfp, solkmem_request_node(req));
	else if (rec->backing == SOLKMEM_FROM_KMALLOC)
		buf = from_kmalloc(req, rec, align);
	if (!buf && solkmem_may_map_nowait(req)) {
		rec->alloc_size = PAGE_ALIGN(least);
		rec->backing = SOLKMEM_FROM_VMALLOC;
		return __vmalloc(rec->alloc_size, GFP_NOWAIT | __GFP_NOWARN | (gfp & __GFP_ZERO));
	}
	if (buf || !solkmem_may_map(req))
		return buf;

	solkmem_backing_flush();
	rec->alloc_size = PAGE_ALIGN(least);
	rec->backing = SOLKMEM_FROM_VMALLOC;
	/* vmalloc() cannot count its pages as reclaimable. */
	rec->reclaimable = req->cache->cflags & KMC_RECLAIMABLE;
	buf = rec->reclaimable ? NULL : from_vmalloc(req, rec, gfp);
	if (buf)
		return buf;

	rec->backing = SOLKMEM_FROM_PAGES;
	buf = solkmem_map_pages(req, rec->alloc_size, rec->reclaimable);
	/* As for vmalloc(), one reference is that of the vm_struct. */
	if (buf)
		kmemleak_alloc(buf, rec->alloc_size, 2, gfp);
	return buf;
}

/* Sleeps if the memory is mapped. */
static void free_memory(const struct solkmem_record *rec)
{
	void *buf = solkmem_record_buf(rec);

	switch (rec->backing) {
	case SOLKMEM_FROM_SLAB:
		kmem_cache_free(rec->cache->slab, buf);
		break;
	case SOLKMEM_FROM_KMALLOC:
		kfree(buf);
		break;
	case SOLKMEM_FROM_SUPPLIER:
		rec->cache->supplier.free(rec->cache->supplier.data, buf);
		return;
	case SOLKMEM_FROM_VMALLOC:
		vfree(buf);
		break;
	case SOLKMEM_FROM_PAGES:
		kmemleak_free(buf);
		solkmem_unmap_pages(buf, rec->alloc_size, rec->reclaimable);
		break;
	case SOLKMEM_FROM_GUARD:
		/* The page went when the buffer was freed; this is its address. */
		vunmap(PTR_ALIGN_DOWN(buf, PAGE_SIZE));
		break;
	}
	solkmem_count(SOLKMEM_BYTES_RETURNED, rec->alloc_size);
}

static void release(struct solkmem_record *rec)
{
	rec->freed_buf = NULL;
	solkmem_kasan_open(rec);
	free_memory(rec);
	rec->released(rec);
}

/* Releases what had to wait for a context that may sleep. */
void solkmem_backing_flush(void)
{
	struct solkmem_record *rec, *next;

	might_sleep();
	llist_for_each_entry_safe(rec, next, llist_del_all(&deferred), deferred) {
		if (rec->backing == SOLKMEM_FROM_VMALLOC || rec->backing == SOLKMEM_FROM_PAGES)
			solkmem_count(SOLKMEM_PAGES_FREED, rec->alloc_size >> PAGE_SHIFT);
		release(rec);
		cond_resched();
	}
}

static void flush_deferred(struct solkmem_work *work)
{
	solkmem_backing_flush();
}

static SOLKMEM_DEFINE_WORK(deferred_work, solkmem_free_worker, flush_deferred);

/* Gives the memory back to Linux, now or as soon as can be. Safe in any context. */
void solkmem_backing_release(struct solkmem_record *rec)
{
	if (rec->backing <= SOLKMEM_FROM_SUPPLIER && solkmem_may_call_slab()) {
		release(rec);
		return;
	}
	solkmem_kasan_close(rec);
	llist_add(&rec->deferred, &deferred);
	solkmem_work_queue(&deferred_work);
}

#ifdef CONFIG_KASAN_GENERIC

#define SHADOW_GRANULE	BIT(KASAN_SHADOW_SCALE_SHIFT)

/* Any negative value poisons; these also give KASAN's report the right title. */
#define SHADOW_UNMAPPED	0xf8
#define SHADOW_FREED	0xfb
#define SHADOW_REDZONE	0xfc

/*
 * Leaves only the first @usable bytes of the record's memory accessible. This makes KASAN
 * exact to the byte, and a buffer invalid from its free on even if Linux gets it back
 * later. No exported call can both poison and unpoison, so this writes the shadow, whose
 * encoding is the compiler's ABI.
 */
void solkmem_kasan_limit(const struct solkmem_record *rec, size_t usable)
{
	void *buf = solkmem_record_buf(rec);
	u8 *shadow = kasan_mem_to_shadow(buf);
	size_t whole = usable / SHADOW_GRANULE;
	u8 poison = usable ? SHADOW_REDZONE : SHADOW_FREED;

	if (rec->backing == SOLKMEM_FROM_SUPPLIER)
		return;
	if (is_vmalloc_addr(buf)) {
		if (!IS_ENABLED(CONFIG_KASAN_VMALLOC) || rec->backing == SOLKMEM_FROM_GUARD)
			return;
		poison = SHADOW_UNMAPPED;
	}
	__memset(shadow, 0, whole);
	__memset(shadow + whole, poison, rec->alloc_size / SHADOW_GRANULE - whole);
	if (usable % SHADOW_GRANULE)
		__memset(shadow + whole, usable % SHADOW_GRANULE, 1);
}

#endif
