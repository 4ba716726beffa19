// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Records are kept in trees, which need no memory to grow and can find the
 * buffer around an address. Hashing over several trees spreads the locking.
 */
#include "base/compat.h"

#include <linux/hash.h>

#include "backing/record.h"

#define SHARD_BITS 7

static struct {
	struct solkmem_shard shard;
} ____cacheline_aligned_in_smp shards[1 << SHARD_BITS];

static struct kmem_cache *record_slab __ro_after_init;

#define to_record(rb) rb_entry_safe(rb, struct solkmem_record, node)

static unsigned long key_of(const void *ptr)
{
	return ~(unsigned long)ptr;
}

static struct solkmem_shard *shard_of(unsigned long key)
{
	return &shards[hash_long(key, SHARD_BITS)].shard;
}

static struct solkmem_shard *home_of(struct solkmem_cache *cache, unsigned long key)
{
	return cache->supplier.alloc ? &cache->supplied : shard_of(key);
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
	return to_record(rb_find((void *)key, &shard->tree, compare_key));
}

struct solkmem_record *solkmem_record_new(gfp_t gfp, int node)
{
	return kmem_cache_alloc_node(record_slab, gfp, node);
}

void solkmem_record_delete(struct solkmem_record *rec)
{
	if (rec->modes) {
		kfree(rec->contents);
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
		/* The address has come round again, so that record is history. */
		rb_replace_node(former, &rec->node, &shard->tree);
		RB_CLEAR_NODE(former);
	}
	raw_spin_unlock_irqrestore(&shard->lock, irq);
}

static void erase(struct solkmem_shard *shard, struct solkmem_record *rec)
{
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

void solkmem_record_bury(struct solkmem_record *rec)
{
	set_state(rec, SOLKMEM_BURIED);
}

void solkmem_record_revive(struct solkmem_record *rec)
{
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

void solkmem_describe_record(const struct solkmem_record *rec, struct solkmem_finding *finding)
{
	solkmem_describe_cache(rec->cache, finding);
	finding->size = rec->size;
	finding->is_freed = rec->state != SOLKMEM_LIVE;
	finding->is_guarded = rec->source == SOLKMEM_FROM_GUARD;
	if (rec->modes) {
		finding->allocated = rec->allocated;
		finding->freed = rec->freed;
	}
	/* Pairs with the release in solkmem_pattern_keep_contents(). */
	if (rec->modes && smp_load_acquire(&rec->contents)) {
		finding->contents_size = min_t(size_t, rec->size, SOLKMEM_CONTENTS_MAX);
		memcpy(finding->contents, rec->contents, finding->contents_size);
	}
}

/* The last buffer in this shard that starts at or before @ptr and is still ours. */
static struct solkmem_record *at_or_before(struct solkmem_shard *shard, const void *ptr)
{
	struct rb_node *node = shard->tree.rb_node, *best = NULL;

	/* Keys run against addresses. */
	while (node) {
		if (to_record(node)->key >= key_of(ptr)) {
			best = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	while (best && to_record(best)->state == SOLKMEM_BURIED)
		best = rb_next(best);
	return to_record(best);
}

static bool find_in(struct solkmem_shard *shard, const void *ptr, struct solkmem_finding *finding)
{
	struct solkmem_record *rec;
	unsigned long irq;
	bool found;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec = at_or_before(shard, ptr);
	found = rec && (size_t)(ptr - solkmem_record_buf(rec)) < rec->span;
	if (found) {
		solkmem_describe_record(rec, finding);
		finding->offset = ptr - solkmem_record_buf(rec);
	}
	raw_spin_unlock_irqrestore(&shard->lock, irq);
	return found;
}

/* Describes the buffer whose span has @ptr in it. This visits every shard. */
bool solkmem_record_find(const void *ptr, struct solkmem_finding *finding)
{
	unsigned int i;

	/* Most often @ptr is a buffer's start, so begin where that would be. */
	for (i = 0; i < ARRAY_SIZE(shards); i++)
		if (find_in(&shards[hash_long(key_of(ptr), SHARD_BITS) ^ i].shard, ptr, finding))
			return true;
	return false;
}

bool solkmem_record_find_supplied(struct solkmem_cache *cache, const void *ptr,
				  struct solkmem_finding *finding)
{
	return cache->supplier.alloc && find_in(&cache->supplied, ptr, finding);
}

/* Describes the guarded buffer in @page; the offset is that of the page. */
bool solkmem_record_find_guarded(const void *page, struct solkmem_finding *finding)
{
	if (!solkmem_record_find(page + PAGE_SIZE - 1, finding) || !finding->is_guarded)
		return false;
	finding->offset -= PAGE_SIZE - 1;
	return true;
}

static bool describe_past(const struct solkmem_shard *shard, unsigned long key,
			  struct solkmem_finding *finding)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(shard->past); i++) {
		if (shard->past[i].key == key) {
			*finding = (struct solkmem_finding){
				.size = shard->past[i].size, .is_class = true, .is_freed = true
			};
			return true;
		}
	}
	return false;
}

/* Describes a buffer that was at @buf and has gone back to Linux. */
bool solkmem_record_find_past(const void *buf, struct solkmem_finding *finding)
{
	struct solkmem_shard *shard = shard_of(key_of(buf));
	struct solkmem_record *rec;
	unsigned long irq;
	bool found = true;

	raw_spin_lock_irqsave(&shard->lock, irq);
	rec = lookup(shard, key_of(buf));
	if (rec)
		solkmem_describe_record(rec, finding);
	else
		found = describe_past(shard, key_of(buf), finding);
	raw_spin_unlock_irqrestore(&shard->lock, irq);
	return found;
}

int __init solkmem_record_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(shards); i++)
		raw_spin_lock_init(&shards[i].shard.lock);
	record_slab = KMEM_CACHE(solkmem_record, 0);
	return record_slab ? 0 : -ENOMEM;
}

/* What is left was leaked. The buffers stay, for someone may be using them. */
void solkmem_record_forget(struct solkmem_shard *shard)
{
	struct solkmem_record *rec, *next;

	rbtree_postorder_for_each_entry_safe(rec, next, &shard->tree, node)
		solkmem_record_delete(rec);
}

void solkmem_record_exit(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(shards); i++)
		solkmem_record_forget(&shards[i].shard);
	kmem_cache_destroy(record_slab);
}
