// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Finds an arena's live ranges by their start. A search tree would make a free
 * cost twice as much among a million ranges as among a thousand, and rhashtable
 * cannot be changed under a raw spinlock. This is linear hashing, which grows a
 * bucket at a time and so never holds the lock for long.
 */
#include "compat/compat.h"

#include <linux/hash.h>
#include <linux/swab.h>

#include "arena/live.h"
#include "base/base.h"

#define BUCKETS_PER_RANGE	2
#define REGION_BITS		10

void solkmem_live_init(struct solkmem_live *live, unsigned long quantum)
{
	live->nr_buckets = SOLKMEM_LIVE_INLINE_BUCKETS;
	live->shift = __ffs(quantum);
	genradix_init(&live->more_buckets);
}

void solkmem_live_destroy(struct solkmem_live *live)
{
	genradix_free(&live->more_buckets);
}

/* NULL if there is no memory for that bucket yet. */
static struct solkmem_segment **bucket_at(struct solkmem_live *live, unsigned long index)
{
	if (index < SOLKMEM_LIVE_INLINE_BUCKETS)
		return &live->first_buckets[index];
	return genradix_ptr(&live->more_buckets, index);
}

/* Ranges in one region get neighbouring buckets, which spares cache misses. */
static unsigned long hash_of(unsigned long key)
{
	u64 region = (u64)(key >> REGION_BITS) * GOLDEN_RATIO_64;

	/* The product's good bits are the high ones, and an index takes the low ones. */
	return key + (key >> REGION_BITS / 2) + swab64(region);
}

static unsigned long index_of(const struct solkmem_live *live, unsigned long start)
{
	unsigned long half = rounddown_pow_of_two(live->nr_buckets);
	unsigned long index = hash_of(start >> live->shift) & (2 * half - 1);

	return index < live->nr_buckets ? index : index - half;
}

static void push(struct solkmem_segment **bucket, struct solkmem_segment *seg)
{
	seg->live.next = *bucket;
	*bucket = seg;
}

/* The new bucket takes over some ranges from one old one. */
static bool grow(struct solkmem_live *live)
{
	unsigned long index = live->nr_buckets;
	struct solkmem_segment **fresh = bucket_at(live, index), **link, *seg;

	if (!fresh)
		return false;
	link = bucket_at(live, index - rounddown_pow_of_two(index));
	live->nr_buckets++;
	while ((seg = *link)) {
		if (index_of(live, seg->start) == index) {
			*link = seg->live.next;
			push(fresh, seg);
		} else {
			link = &seg->live.next;
		}
	}
	return true;
}

/* It never fails. False asks for solkmem_live_make_room(), once the lock is dropped. */
bool solkmem_live_add(struct solkmem_live *live, struct solkmem_segment *seg)
{
	unsigned int i;

	push(bucket_at(live, index_of(live, seg->start)), seg);
	live->count++;
	/* One more than its share makes up for the calls that found no room. */
	for (i = 0; i <= BUCKETS_PER_RANGE && live->count * BUCKETS_PER_RANGE > live->nr_buckets; i++)
		if (!grow(live))
			return false;
	return true;
}

/* If this fails, the chains are a little longer until it succeeds. */
void solkmem_live_make_room(struct solkmem_live *live)
{
	/* A stale count means that someone else has made the room. */
	unsigned long index = data_race(live->nr_buckets);
	struct lockdep_map *nesting = solkmem_nesting_begin();

	if (solkmem_may_call_slab())
		genradix_ptr_alloc(&live->more_buckets, index, GFP_NOWAIT | __GFP_NOWARN);
	solkmem_nesting_end(nesting);
}

/* Returns the link to the range, or to NULL. */
struct solkmem_segment **solkmem_live_find(struct solkmem_live *live, unsigned long start)
{
	struct solkmem_segment **link = bucket_at(live, index_of(live, start));

	while (*link && (*link)->start != start)
		link = &(*link)->live.next;
	return link;
}
