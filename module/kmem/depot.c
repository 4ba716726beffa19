// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Depots. This file only moves pointers: it neither reads, makes nor destroys a buffer.
 *
 * The depots of all caches together have a limit. A count of their contents that all
 * caches share would be written at every exchange. So a depot is charged instead for the
 * most that it has held, until a magazine is evicted from it or solkmem_depots_update()
 * is called. In steady use the charge does not change.
 */
#include "compat/compat.h"

#include <linux/kmemleak.h>
#include <linux/vmalloc.h>

#include "kmem/magazine.h"

/* A magazine starts at SOLKMEM_MAGAZINE_SIZE rounds or USUAL_BYTES, and may grow to these. */
#define MOST_ROUNDS	252
#define USUAL_BYTES	SZ_256K
#define MOST_BYTES	SZ_1M

static_assert(offsetof(struct solkmem_magazine, round[SOLKMEM_MAGAZINE_SIZE]) <= SZ_512);
static_assert(offsetof(struct solkmem_magazine, round[MOST_ROUNDS]) <= SZ_2K);

/* Magazines grow after this many waits for a depot's lock, and a reap shrinks them again. */
#define CONTENTION	16

unsigned int solkmem_idle_fraction = 16;
static unsigned long limit __read_mostly;
static atomic_long_t charged_bytes __cacheline_aligned_in_smp;

/* Above 1 where there is less vmalloc space than memory, as on 32 bits. */
static unsigned int mapped_weight __read_mostly;

void solkmem_depots_set_limit(void)
{
	unsigned long pages = solkmem_kernel_pages();

	WRITE_ONCE(mapped_weight, DIV_ROUND_UP(pages, (VMALLOC_END - VMALLOC_START) >> PAGE_SHIFT));
	WRITE_ONCE(limit, pages / READ_ONCE(solkmem_idle_fraction) * PAGE_SIZE);
}

unsigned long solkmem_depots_limit(void)
{
	return READ_ONCE(limit);
}

/* The bytes by which the charges exceed the limit; negative if they are below it. */
long solkmem_depots_excess(void)
{
	return atomic_long_read(&charged_bytes) - READ_ONCE(limit);
}

/*
 * Charges for what the depot holds now. The reserve is not charged. Objects with records
 * may be mapped, and then count for their vmalloc space.
 */
static void charge(const struct solkmem_cache *cache, struct solkmem_depot *depot)
{
	unsigned long rounds = depot->rounds - min(depot->rounds, READ_ONCE(cache->mags.min_idle));
	long bytes = rounds * (cache->slot_size + sizeof(void *));

	lockdep_assert_held(&depot->lock);
	if (depot == solkmem_record_depot(cache) && !cache->supplier.alloc)
		bytes = min_t(u64, (u64)bytes * READ_ONCE(mapped_weight), LONG_MAX / 4);
	if (bytes != depot->charged_bytes)
		atomic_long_add(bytes - depot->charged_bytes, &charged_bytes);
	depot->charged_bytes = bytes;
	depot->charged_rounds = depot->rounds;
}

static void add_rounds(const struct solkmem_cache *cache, struct solkmem_depot *depot,
		       unsigned int rounds)
{
	WRITE_ONCE(depot->rounds, depot->rounds + rounds);
	if (depot->rounds > depot->charged_rounds)
		charge(cache, depot);
}

/* Of all the cache's depots. */
unsigned long solkmem_depot_rounds(const struct solkmem_cache *cache)
{
	const struct solkmem_depot *depot;
	unsigned long rounds = 0;

	solkmem_for_each_depot(depot, cache)
		rounds += READ_ONCE(depot->rounds);
	return rounds;
}

static unsigned int usual_capacity(const struct solkmem_cache *cache)
{
	return clamp_t(size_t, USUAL_BYTES / cache->slot_size, 1, SOLKMEM_MAGAZINE_SIZE);
}

void solkmem_magazine_reset_capacity(struct solkmem_cache *cache)
{
	WRITE_ONCE(cache->mags.capacity, usual_capacity(cache));
}

/* Larger magazines mean fewer visits. */
static noinline void note_contention(struct solkmem_cache *cache, struct solkmem_depot *depot)
{
	unsigned int most = min_t(size_t, MOST_BYTES / cache->slot_size, MOST_ROUNDS);
	unsigned int capacity = READ_ONCE(cache->mags.capacity);

	lockdep_assert_held(&depot->lock);
	WRITE_ONCE(depot->contended, depot->contended + 1);
	if (depot->contended % CONTENTION || capacity >= most)
		return;
	/* The header takes the space of four rounds, so this doubles the magazine's size. */
	capacity = capacity < SOLKMEM_MAGAZINE_SIZE ? 2 * capacity : 2 * capacity + 4;
	WRITE_ONCE(cache->mags.capacity, min(capacity, most));
}

struct solkmem_magazine *solkmem_magazine_alloc(unsigned int capacity, gfp_t gfp)
{
	struct solkmem_magazine *mag;
	/* No two magazines share a cache line. */
	size_t size = L1_CACHE_ALIGN(struct_size(mag, round, capacity));

	SOLKMEM_ASSERT(solkmem_may_call_slab());
	mag = kmalloc(size, gfp);
	if (!mag)
		return NULL;
	/*
	 * Linux 6.18 to 7.2 hide an object with no reclaim bit from kmemleak, which would
	 * then take idle buffers for leaks. Elsewhere it must not be registered twice.
	 */
	if (!(gfp & __GFP_RECLAIM)) {
		kmemleak_free(mag);
		kmemleak_alloc(mag, size, 1, gfp);
	}
	mag->rounds = 0;
	mag->capacity = capacity;
	return mag;
}

void solkmem_magazine_delete(struct solkmem_cache *cache, struct solkmem_magazine *mag)
{
	kfree(mag);
	atomic_dec(&cache->mags.count);
}

static struct solkmem_magazine *first_of(struct list_head *list)
{
	return list_first_entry_or_null(list, struct solkmem_magazine, link);
}

static struct solkmem_magazine *take_empty(struct solkmem_depot *depot)
{
	struct solkmem_magazine *mag;
	unsigned long irq;

	if (list_empty(&depot->empty))
		return NULL;
	raw_spin_lock_irqsave(&depot->lock, irq);
	mag = first_of(&depot->empty);
	if (mag)
		list_del(&mag->link);
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return mag;
}

/*
 * Returns an empty magazine of the current capacity if it can, or a smaller one, or NULL.
 * It never sleeps.
 */
struct solkmem_magazine *solkmem_magazine_get_empty(struct solkmem_cache *cache,
						    struct solkmem_depot *depot)
{
	unsigned int capacity = READ_ONCE(cache->mags.capacity);
	struct solkmem_magazine *old = take_empty(depot), *mag;

	if ((old && old->capacity >= capacity) || !solkmem_may_call_slab())
		return old;
	/* Not even kswapd is woken: a free may come from where that would deadlock. */
	mag = solkmem_magazine_alloc(capacity, __GFP_NOWARN | __GFP_NOMEMALLOC);
	if (!mag)
		return old;
	atomic_inc(&cache->mags.count);
	/* Before the caller tests whether reclaim has listed the cache; see reclaim/lists.c. */
	smp_mb__after_atomic();
	if (old)
		solkmem_magazine_delete(cache, old);
	return mag;
}

static void add_magazine(struct solkmem_cache *cache, struct solkmem_depot *depot,
			 struct solkmem_magazine *mag, unsigned long age)
{
	lockdep_assert_held(&depot->lock);
	SOLKMEM_ASSERT(mag->rounds <= mag->capacity);
	if (!mag->rounds) {
		list_add(&mag->link, &depot->empty);
		return;
	}
	mag->last_used = jiffies - age;
	if (age)
		list_add_tail(&mag->link, &depot->full);
	else
		list_add(&mag->link, &depot->full);
	add_rounds(cache, depot, mag->rounds);
}

/* Takes in @mag, which has not been used for @age. */
void solkmem_depot_add(struct solkmem_cache *cache, struct solkmem_depot *depot,
		       struct solkmem_magazine *mag, unsigned long age)
{
	unsigned long irq;

	raw_spin_lock_irqsave(&depot->lock, irq);
	add_magazine(cache, depot, mag, age);
	raw_spin_unlock_irqrestore(&depot->lock, irq);
}

/* Trades @given, which may be NULL, for a full or an empty magazine. NULL if there is none. */
struct solkmem_magazine *solkmem_depot_exchange(struct solkmem_cache *cache,
						struct solkmem_depot *depot,
						struct solkmem_magazine *given, bool want_full)
{
	struct list_head *list = want_full ? &depot->full : &depot->empty;
	struct solkmem_magazine *mag;
	unsigned long irq;

	if (list_empty(list))
		return NULL;
	local_irq_save(irq);
	if (unlikely(!raw_spin_trylock(&depot->lock))) {
		raw_spin_lock(&depot->lock);
		note_contention(cache, depot);
	}
	WRITE_ONCE(depot->visits, depot->visits + 1);
	mag = first_of(list);
	/* A magazine below the current capacity is left for solkmem_magazine_get_empty() to replace. */
	if (mag && !want_full && mag->capacity < READ_ONCE(cache->mags.capacity))
		mag = NULL;
	if (mag) {
		list_del(&mag->link);
		WRITE_ONCE(depot->rounds, depot->rounds - mag->rounds);
		if (given)
			add_magazine(cache, depot, given, 0);
	}
	raw_spin_unlock(&depot->lock);
	local_irq_restore(irq);
	return mag;
}

/* One round, for a caller that has no magazine of its own; or NULL. */
void *solkmem_depot_get(struct solkmem_depot *depot)
{
	struct solkmem_magazine *mag;
	unsigned long irq;
	void *buf = NULL;

	if (list_empty(&depot->full))
		return NULL;
	raw_spin_lock_irqsave(&depot->lock, irq);
	WRITE_ONCE(depot->visits, depot->visits + 1);
	mag = first_of(&depot->full);
	if (mag) {
		mag->rounds--;
		swap(buf, mag->round[mag->rounds]);
		WRITE_ONCE(depot->rounds, depot->rounds - 1);
		if (!mag->rounds)
			list_move(&mag->link, &depot->empty);
	}
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return buf;
}

static bool try_put(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf)
{
	struct solkmem_magazine *mag;
	unsigned long irq;

	raw_spin_lock_irqsave(&depot->lock, irq);
	WRITE_ONCE(depot->visits, depot->visits + 1);
	mag = first_of(&depot->full);
	if (!mag || mag->rounds == mag->capacity)
		mag = first_of(&depot->empty);
	if (mag) {
		list_move(&mag->link, &depot->full);
		mag->round[mag->rounds++] = buf;
		mag->last_used = jiffies;
		add_rounds(cache, depot, 1);
	}
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return mag;
}

/* Keeps one round. False if there is no magazine for it. */
bool solkmem_depot_put(struct solkmem_cache *cache, struct solkmem_depot *depot, void *buf)
{
	struct solkmem_magazine *mag;

	if (try_put(cache, depot, buf))
		return true;
	mag = solkmem_magazine_get_empty(cache, depot);
	if (!mag)
		return false;
	mag->round[mag->rounds++] = buf;
	solkmem_depot_add(cache, depot, mag, 0);
	return true;
}

bool solkmem_depot_has_on_top(struct solkmem_depot *depot, const void *buf)
{
	struct solkmem_magazine *mag;
	unsigned long irq;
	bool found;

	raw_spin_lock_irqsave(&depot->lock, irq);
	mag = first_of(&depot->full);
	found = mag && mag->round[mag->rounds - 1] == buf;
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return found;
}

/* Rotates the depot's list by one magazine, and looks in that one. */
static bool next_holds(struct solkmem_depot *depot, const void *buf, unsigned long *seen)
{
	struct solkmem_magazine *mag;
	bool found = false;
	unsigned int i;

	raw_spin_lock_irq(&depot->lock);
	mag = first_of(&depot->full);
	*seen += mag ? mag->rounds : 1;
	if (mag)
		list_move_tail(&mag->link, &depot->full);
	for (i = 0; mag && i < mag->rounds; i++)
		found |= mag->round[i] == buf;
	raw_spin_unlock_irq(&depot->lock);
	return found;
}

/* For the whatis file. It is slow, and may miss a buffer that moves meanwhile. */
bool solkmem_depots_hold(struct solkmem_cache *cache, const void *buf)
{
	struct solkmem_depot *depot;
	bool found = false;

	might_sleep();
	solkmem_for_each_depot(depot, cache) {
		unsigned long rounds = READ_ONCE(depot->rounds), seen = 0;

		/* A whole rotation leaves the order as it was. */
		while (seen < rounds) {
			found |= next_holds(depot, buf, &seen);
			cond_resched();
		}
	}
	return found;
}

/*
 * Removes the least recently used magazine, if it has been idle for @age and at least
 * @keep rounds would remain.
 */
struct solkmem_magazine *solkmem_depot_take(struct solkmem_cache *cache,
					    struct solkmem_depot *depot, unsigned long age,
					    unsigned long keep)
{
	struct solkmem_magazine *mag = NULL;
	unsigned long irq;

	if (list_empty(&depot->full))
		return NULL;
	raw_spin_lock_irqsave(&depot->lock, irq);
	if (!list_empty(&depot->full))
		mag = list_last_entry(&depot->full, struct solkmem_magazine, link);
	if (mag && (jiffies - mag->last_used < age || depot->rounds - mag->rounds < keep))
		mag = NULL;
	if (mag) {
		list_del(&mag->link);
		WRITE_ONCE(depot->rounds, depot->rounds - mag->rounds);
		charge(cache, depot);
	}
	raw_spin_unlock_irqrestore(&depot->lock, irq);
	return mag;
}

/* Keeps magazines for a reserve of @keep, whose objects may come back when none can be allocated. */
void solkmem_depots_free_empty(struct solkmem_cache *cache, unsigned long keep)
{
	long needed = keep ? DIV_ROUND_UP(keep, usual_capacity(cache)) + nr_node_ids : 0;
	struct solkmem_magazine *mag;
	struct solkmem_depot *depot;

	might_sleep();
	solkmem_for_each_depot(depot, cache) {
		while (atomic_read(&cache->mags.count) > needed && (mag = take_empty(depot))) {
			solkmem_magazine_delete(cache, mag);
			cond_resched();
		}
	}
}

/* Lowers each depot's charge to what it holds, and has it try its own node's memory again. */
void solkmem_depots_update(struct solkmem_cache *cache)
{
	struct solkmem_depot *depot;

	might_sleep();
	solkmem_for_each_depot(depot, cache) {
		raw_spin_lock_irq(&depot->lock);
		charge(cache, depot);
		WRITE_ONCE(depot->fallback_node, depot - cache->depots);
		raw_spin_unlock_irq(&depot->lock);
	}
}

/* A new buffer for this depot's node came from @node, so its own has none to give. */
void solkmem_depot_set_fallback(struct solkmem_depot *depot, int node)
{
	WRITE_ONCE(depot->fallback_node, node);
}

void solkmem_depots_init(struct solkmem_cache *cache)
{
	struct solkmem_depot *depot;

	solkmem_for_each_depot(depot, cache) {
		raw_spin_lock_init(&depot->lock);
		INIT_LIST_HEAD(&depot->full);
		INIT_LIST_HEAD(&depot->empty);
		depot->fallback_node = depot - cache->depots;
	}
}
