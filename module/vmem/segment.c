// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Splits and merges an arena's segments, and keeps their three indexes. See vmem.h. */
#include "compat/compat.h"

#include <linux/hash.h>
#include <linux/rbtree_augmented.h>
#include <linux/swab.h>

#include "kmem/kmem.h"
#include "vmem/vmem.h"

#define SPARES_STOCKED	4
#define REGION_BITS	10

#define seg_by_addr(node) rb_entry_safe(node, struct solkmem_segment, by_addr)
#define seg_by_size(node) rb_entry_safe(node, struct solkmem_segment, by_size)

/* With its share of the hash table, a range takes under 80 bytes. */
static_assert(sizeof(struct solkmem_segment) <= 72);

static struct solkmem_cache *segment_cache;

void __init solkmem_segments_init(void)
{
	const struct solkmem_cache_spec spec = {
		.name = "vmem_seg",
		.size = sizeof(struct solkmem_segment),
		.cflags = KMC_NODEBUG,
		.owner = THIS_MODULE,
	};

	segment_cache = solkmem_objcache_create(&spec, _THIS_IP_);
}

void solkmem_segments_exit(void)
{
	rcu_barrier();
	solkmem_objcache_destroy(segment_cache, _THIS_IP_);
}

/* Spare segments. An arena keeps a few, since none can be allocated under its lock. */

static void free_segment(struct rcu_head *rcu)
{
	solkmem_object_put(segment_cache, container_of(rcu, struct solkmem_segment, rcu), _THIS_IP_);
}

void solkmem_segments_free(struct solkmem_segment *list, bool after_grace_period)
{
	while (list) {
		struct solkmem_segment *seg = list;

		list = seg->next;
		if (after_grace_period)
			call_rcu(&seg->rcu, free_segment);
		else
			free_segment(&seg->rcu);
	}
}

void solkmem_segments_destroy(struct vmem *arena)
{
	struct solkmem_segment *seg, *next;

	rbtree_postorder_for_each_entry_safe(seg, next, &arena->segments, by_addr) {
		free_segment(&seg->rcu);
		cond_resched();
	}
	solkmem_segments_free(arena->spares, false);
	genradix_free(&arena->more_buckets);
}

static void put_spare(struct vmem *arena, struct solkmem_segment *seg)
{
	seg->next = arena->spares;
	arena->spares = seg;
	arena->nr_spares++;
}

static struct solkmem_segment *get_spare(struct vmem *arena)
{
	struct solkmem_segment *seg = arena->spares;

	SOLKMEM_ASSERT(arena->nr_spares);
	arena->spares = seg->next;
	arena->nr_spares--;
	return seg;
}

static bool restock(struct vmem *arena, int flags, unsigned long *irq)
	__must_hold(&arena->lock)
{
	unsigned int wanted = SPARES_STOCKED - arena->nr_spares, count, i;
	struct solkmem_segment *segs[SPARES_STOCKED];

	solkmem_arena_pause(arena, *irq);
	for (count = 0; count < wanted; count++) {
		segs[count] = solkmem_object_get(segment_cache, flags, _THIS_IP_);
		if (!segs[count])
			break;
	}
	solkmem_arena_resume(arena, irq);
	for (i = 0; i < count; i++)
		put_spare(arena, segs[i]);
	return count == wanted;
}

/* Returns whether @count spares are at hand. It may drop the lock to get them. */
bool solkmem_segments_stock(struct vmem *arena, unsigned int count, int flags, unsigned long *irq)
{
	lockdep_assert_held(&arena->lock);
	SOLKMEM_ASSERT(count <= SPARES_STOCKED);
	while (arena->nr_spares < count && restock(arena, flags & ~SOLKMEM_PANIC, irq))
		;
	return arena->nr_spares >= count;
}

/* Takes out the spares that there are too many of, for solkmem_segments_free(). */
struct solkmem_segment *solkmem_segments_surplus(struct vmem *arena)
{
	struct solkmem_segment *list = NULL, *seg;

	lockdep_assert_held(&arena->lock);
	while (arena->nr_spares > SOLKMEM_SPARES_MAX) {
		seg = get_spare(arena);
		seg->next = list;
		list = seg;
	}
	return list;
}

/*
 * The hash table. rhashtable cannot be changed under a raw spinlock. This is linear
 * hashing, which grows a bucket at a time and so never holds the lock for long.
 */

/* NULL if there is no memory for that bucket yet. */
static struct solkmem_segment **bucket_at(struct vmem *arena, unsigned long index)
{
	if (index < SOLKMEM_INLINE_BUCKETS)
		return &arena->first_buckets[index];
	return genradix_ptr(&arena->more_buckets, index);
}

/* Ranges in one region get neighbouring buckets, which spares cache misses. */
static __always_inline unsigned long index_of(const struct vmem *arena, unsigned long start)
{
	unsigned long buckets = READ_ONCE(arena->nr_buckets), half = 1UL << __fls(buckets);
	unsigned long key = start >> arena->shift, index;
	u64 region = (u64)(key >> REGION_BITS) * GOLDEN_RATIO_64;

	/* The product's good bits are the high ones, and an index takes the low ones. */
	index = (key + (key >> REGION_BITS / 2) + swab64(region)) & (2 * half - 1);
	return index < buckets ? index : index - half;
}

static void hash_push(struct solkmem_segment **bucket, struct solkmem_segment *seg)
{
	WRITE_ONCE(seg->hash_next, *bucket);
	rcu_assign_pointer(*(struct solkmem_segment __rcu __force **)bucket, seg);
}

/* The new bucket takes over some ranges from one old one. */
static bool add_bucket(struct vmem *arena)
{
	unsigned long index = arena->nr_buckets;
	struct solkmem_segment **bucket = bucket_at(arena, index), **link, *seg;

	if (!bucket)
		return false;
	link = bucket_at(arena, index - rounddown_pow_of_two(index));
	WRITE_ONCE(arena->nr_buckets, index + 1);
	while ((seg = *link)) {
		if (index_of(arena, seg->start) == index) {
			WRITE_ONCE(*link, seg->hash_next);
			hash_push(bucket, seg);
		} else {
			link = &seg->hash_next;
		}
	}
	return true;
}

/* Two buckets are more than one range needs, which makes up for calls that found no memory. */
static noinline void hash_grow(struct vmem *arena)
{
	if (add_bucket(arena) && solkmem_hash_is_full(arena))
		add_bucket(arena);
}

/* Gets memory for more buckets. If that fails, the chains are longer until it succeeds. */
void solkmem_hash_extend(struct vmem *arena)
{
	struct lockdep_map *nesting = solkmem_nesting_begin();

	if (solkmem_may_call_slab())
		genradix_ptr_alloc(&arena->more_buckets, READ_ONCE(arena->nr_buckets),
				   GFP_NOWAIT | __GFP_NOWARN);
	solkmem_nesting_end(nesting);
}

/* Returns the link to the live range that begins at @start, or to NULL. */
struct solkmem_segment **solkmem_hash_find(struct vmem *arena, unsigned long start)
{
	struct solkmem_segment **link = bucket_at(arena, index_of(arena, start));

	lockdep_assert_held(&arena->lock);
	while (*link && (*link)->start != start)
		link = &(*link)->hash_next;
	return link;
}

/* The same range, or NULL if the table is changing. Interrupts must be off, for RCU's sake. */
struct solkmem_segment *solkmem_hash_find_lockless(struct vmem *arena, unsigned long start)
{
	unsigned int seq = raw_seqcount_begin(&arena->hash_seq);
	struct solkmem_segment **link = bucket_at(arena, index_of(arena, start)), *seg;
	bool found = false;

	lockdep_assert_irqs_disabled();
	seg = link ? READ_ONCE(*link) : NULL;
	/* A segment that has left the table has something else in place of its link. */
	while (seg && !read_seqcount_retry(&arena->hash_seq, seq)) {
		if (found)
			return seg;
		found = READ_ONCE(seg->start) == start;
		if (!found)
			seg = READ_ONCE(seg->hash_next);
	}
	return NULL;
}

/* The size trees. */

static bool sorts_before(const struct solkmem_segment *hole, size_t size, unsigned long start)
{
	return hole->size < size || (hole->size == size && hole->start < start);
}

static void size_insert(struct vmem *arena, struct solkmem_segment *hole)
{
	unsigned int class = __fls(hole->size);
	struct rb_node **link = &arena->holes[class].rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		link = sorts_before(seg_by_size(parent), hole->size, hole->start) ?
		       &parent->rb_right : &parent->rb_left;
	}
	rb_link_node(&hole->by_size, parent, link);
	rb_insert_color(&hole->by_size, &arena->holes[class]);
	WRITE_ONCE(arena->classes, arena->classes | BIT(class));
}

static void size_erase(struct vmem *arena, struct solkmem_segment *hole)
{
	unsigned int class = __fls(hole->size);

	rb_erase(&hole->by_size, &arena->holes[class]);
	if (RB_EMPTY_ROOT(&arena->holes[class]))
		WRITE_ONCE(arena->classes, arena->classes & ~BIT(class));
}

/* The first hole, in order of size and then start, that is not before those given; or NULL. */
struct solkmem_segment *solkmem_hole_first(struct vmem *arena, size_t size, unsigned long start)
{
	struct rb_node *node = arena->holes[__fls(size)].rb_node, *found = NULL;

	lockdep_assert_held(&arena->lock);
	while (node) {
		if (sorts_before(seg_by_size(node), size, start)) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return seg_by_size(found) ?: solkmem_hole_from_class(arena, __fls(size) + 1);
}

struct solkmem_segment *solkmem_hole_next(struct vmem *arena, struct solkmem_segment *hole)
{
	return seg_by_size(rb_next(&hole->by_size)) ?:
	       solkmem_hole_from_class(arena, __fls(hole->size) + 1);
}

/* The address tree. */

/* Rounded up by at most 1/64, so that small cuts from a large hole seldom reach the root. */
static u32 own_bound(const struct solkmem_segment *seg)
{
	if (!seg->is_hole)
		return 0;
	return min_t(unsigned long, seg->size | (BIT(__fls(seg->size)) - 1) >> 6, U32_MAX);
}

RB_DECLARE_CALLBACKS_MAX(static, largest_ops, struct solkmem_segment, by_addr, u32, largest,
			 own_bound)

static void raise_bounds(struct solkmem_segment *hole)
{
	u32 bound = own_bound(hole);
	struct solkmem_segment *seg;

	for (seg = hole; seg && seg->largest < bound; seg = seg_by_addr(rb_parent(&seg->by_addr)))
		seg->largest = bound;
}

static bool may_hold(const struct rb_node *subtree, size_t size)
{
	return subtree && seg_by_addr(subtree)->largest >= min_t(size_t, size, U32_MAX);
}

/*
 * These two visit segments in order of address, from the one that reaches @from. They
 * skip some that are not holes of at least @size, so with a @size of 0 they skip none.
 */
struct solkmem_segment *solkmem_segment_first(struct vmem *arena, unsigned long from, size_t size)
{
	struct rb_node *node = arena->segments.rb_node, *found = NULL;

	lockdep_assert_held(&arena->lock);
	while (may_hold(node, size)) {
		if (solkmem_last(seg_by_addr(node)) < from) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return seg_by_addr(found);
}

struct solkmem_segment *solkmem_segment_next(struct solkmem_segment *seg, size_t size)
{
	struct rb_node *node = &seg->by_addr, *child;

	if (may_hold(node->rb_right, size)) {
		node = node->rb_right;
		while (may_hold(node->rb_left, size))
			node = node->rb_left;
		return seg_by_addr(node);
	}
	do {
		largest_ops_compute_max(seg_by_addr(node), false);
		child = node;
		node = rb_parent(child);
	} while (node && child == node->rb_right);
	return seg_by_addr(node);
}

/* The segment that contains @number, or NULL. */
struct solkmem_segment *solkmem_segment_at(struct vmem *arena, unsigned long number)
{
	struct solkmem_segment *seg = solkmem_segment_first(arena, number, 0);

	return seg && seg->start <= number ? seg : NULL;
}

/* Links a spare into the tree, at or below @link. The caller says where its span begins and ends. */
static struct solkmem_segment *insert_segment(struct vmem *arena, struct rb_node *parent,
					      struct rb_node **link, unsigned long start,
					      size_t size)
{
	struct solkmem_segment *seg = get_spare(arena);

	while (*link) {
		parent = *link;
		link = start < seg_by_addr(parent)->start ? &parent->rb_left : &parent->rb_right;
	}
	WRITE_ONCE(seg->start, start);
	seg->size = size;
	seg->largest = 0;
	seg->is_hole = false;
	rb_link_node(&seg->by_addr, parent, link);
	rb_insert_augmented(&seg->by_addr, &arena->segments, &largest_ops);
	return seg;
}

static void erase_segment(struct vmem *arena, struct solkmem_segment *seg)
{
	rb_erase_augmented(&seg->by_addr, &arena->segments, &largest_ops);
	put_spare(arena, seg);
}

/* Holes. */

static void make_hole(struct vmem *arena, struct solkmem_segment *seg)
{
	seg->is_hole = true;
	size_insert(arena, seg);
	raise_bounds(seg);
	arena->nr_holes++;
}

static void unmake_hole(struct vmem *arena, struct solkmem_segment *hole)
{
	size_erase(arena, hole);
	hole->is_hole = false;
	arena->nr_holes--;
}

static void resize_hole(struct vmem *arena, struct solkmem_segment *hole, unsigned long start,
			size_t size)
{
	struct rb_node *node = &hole->by_size;
	/* The usual case: the one large hole that an arena is cut from. */
	bool stays = __fls(size) == __fls(hole->size) &&
		     !rb_parent(node) && !node->rb_left && !node->rb_right;

	if (!stays)
		size_erase(arena, hole);
	WRITE_ONCE(hole->start, start);
	hole->size = size;
	if (!stays)
		size_insert(arena, hole);
}

/* Returns the hole that fills a new span. It takes one spare. */
struct solkmem_segment *solkmem_segment_add_span(struct vmem *arena, unsigned long start,
						 size_t size)
{
	struct solkmem_segment *hole;

	lockdep_assert_held(&arena->lock);
	hole = insert_segment(arena, NULL, &arena->segments.rb_node, start, size);
	hole->starts_span = true;
	hole->ends_span = true;
	make_hole(arena, hole);
	return hole;
}

void solkmem_segment_remove_span(struct vmem *arena, struct solkmem_segment *hole)
{
	lockdep_assert_held(&arena->lock);
	SOLKMEM_ASSERT(hole->is_hole && hole->starts_span && hole->ends_span);
	unmake_hole(arena, hole);
	erase_segment(arena, hole);
}

/* Returns a new segment for @size from one end of @hole, which is larger than that. */
static __always_inline struct solkmem_segment *split(struct vmem *arena,
						     struct solkmem_segment *hole, size_t size,
						     bool from_top, bool lower_bounds)
{
	unsigned long start = from_top ? hole->start + hole->size - size : hole->start;
	struct rb_node *node = &hole->by_addr;
	struct solkmem_segment *seg;

	resize_hole(arena, hole, from_top ? hole->start : start + size, hole->size - size);
	if (lower_bounds)
		largest_ops_propagate(node, NULL);
	seg = insert_segment(arena, node, from_top ? &node->rb_right : &node->rb_left, start, size);
	seg->starts_span = false;
	seg->ends_span = false;
	if (from_top)
		swap(seg->ends_span, hole->ends_span);
	else
		swap(seg->starts_span, hole->starts_span);
	return seg;
}

static noinline struct solkmem_segment *cut_above_start(struct vmem *arena,
							struct solkmem_segment *hole,
							unsigned long start, size_t size,
							bool by_address)
{
	size_t above = hole->size - (start - hole->start) - size;

	if (above)
		make_hole(arena, split(arena, hole, above, true, by_address));
	return split(arena, hole, size, true, by_address);
}

/*
 * Makes a live range of a part of @hole. It takes a spare for each side on which some is
 * left. @by_address says that the next search is likely to be by address, as this one was.
 */
struct solkmem_segment *solkmem_segment_cut(struct vmem *arena, struct solkmem_segment *hole,
					    unsigned long start, size_t size, bool by_address)
{
	struct solkmem_segment *seg = hole;

	lockdep_assert_held(&arena->lock);
	SOLKMEM_ASSERT(hole->is_hole && start >= hole->start &&
		       start + size - 1 <= solkmem_last(hole));
	if (size == hole->size) {
		unmake_hole(arena, hole);
		if (by_address)
			largest_ops_propagate(&seg->by_addr, NULL);
	} else if (start == hole->start) {
		seg = split(arena, hole, size, false, by_address);
	} else {
		seg = cut_above_start(arena, hole, start, size, by_address);
	}
	seg->asked = 0;
	hash_push(bucket_at(arena, index_of(arena, start)), seg);
	arena->nr_live++;
	if (unlikely(solkmem_hash_is_full(arena)))
		hash_grow(arena);
	return seg;
}

/* Frees the range that @link is to, and returns the hole that it has become, or become part of. */
struct solkmem_segment *solkmem_segment_merge(struct vmem *arena, struct solkmem_segment **link)
{
	struct solkmem_segment *seg = *link, *hole;
	struct solkmem_segment *prev = seg->starts_span ? NULL : seg_by_addr(rb_prev(&seg->by_addr));
	struct solkmem_segment *next = seg->ends_span ? NULL : seg_by_addr(rb_next(&seg->by_addr));
	struct solkmem_segment *low = prev && prev->is_hole ? prev : seg;
	struct solkmem_segment *high = next && next->is_hole ? next : seg;
	unsigned long start = low->start, size = high->start + high->size - start;

	lockdep_assert_held(&arena->lock);
	raw_write_seqcount_begin(&arena->hash_seq);
	WRITE_ONCE(*link, seg->hash_next);
	raw_write_seqcount_end(&arena->hash_seq);
	arena->nr_live--;
	if (low == high) {
		make_hole(arena, seg);
		return seg;
	}

	hole = high == seg ? low : high;
	hole->starts_span = low->starts_span;
	hole->ends_span = high->ends_span;
	erase_segment(arena, seg);
	if (low != seg && low != hole) {
		unmake_hole(arena, low);
		erase_segment(arena, low);
	}
	resize_hole(arena, hole, start, size);
	raise_bounds(hole);
	return hole;
}
