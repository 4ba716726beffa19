// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Plants one misuse at a random point of a long correct history, for every kind of
 * buffer and every allocator. It calls the exports, since no dialect has them all.
 */
#include <linux/prandom.h>
#include <linux/slab.h>
#include <solkmem/cache.h>
#include <solkmem/id_space.h>
#include <solkmem/netbsd_malloc.h>
#include <solkmem/netbsd_pool.h>
#include <solkmem/netbsd_vmem.h>
#include <solkmem/soft_state.h>
#include <solkmem/vmem.h>

#include "kit/kit.h"

#define SLOTS		48
#define STEPS		(IS_ENABLED(CONFIG_UML) && !IS_ENABLED(CONFIG_KASAN) ? 4000 : 400)
#define LARGE_SLOTS	4
#define LARGE_STEPS	(STEPS / 200 + 6)
#define MARKED		64		/* bytes at each end of a buffer */
#define NOWHERE		SZ_1G		/* a number in no arena or table */

enum misuse { WRONG_SIZE, INTERIOR, FOREIGN, WRONG_OWNER, SECOND_FREE, MISUSES };

/* A thing is a pointer or a number, and an owner is a cache, pool, arena or table. */
struct kind {
	size_t size;
	void *(*create)(size_t size);
	void (*destroy)(void *owner);
	unsigned long (*get)(void *owner, size_t size);
	void (*put)(void *owner, unsigned long thing, size_t size);
	void *(*memory)(void *owner, unsigned long thing);	/* NULL for mere numbers */
	const char *const *names;	/* of each misuse, or NULL if it cannot be made */
	const char *flags;		/* the debug modes that it needs */
};

static const char *const buffer_names[MISUSES] = {
	"wrong size", "interior pointer", "invalid pointer", NULL, "double free"
};

static const char *const object_names[MISUSES] = {
	NULL, "interior pointer", "invalid pointer", "wrong cache", "double free"
};

static const char *const malloc_names[MISUSES] = {
	NULL, "interior pointer", "invalid pointer", NULL, "double free"
};

static const char *const range_names[MISUSES] = {
	"wrong size", "interior address", "foreign address", "double free", "double free"
};

static const char *const id_names[MISUSES] = {
	NULL, NULL, "foreign id", "double free", "double free"
};

/* illumos allows a second free here. */
static const char *const item_names[MISUSES] = { [FOREIGN] = "bad soft state" };

static void *itself(void *owner, unsigned long thing)
{
	return (void *)thing;
}

static unsigned long get_buffer(void *owner, size_t size)
{
	return (unsigned long)solkmem_alloc(size, SOLKMEM_SLEEP);
}

static unsigned long get_malloc(void *owner, size_t size)
{
	return (unsigned long)solkmem_netbsd_kern_malloc(size, SOLKMEM_NETBSD_M_WAITOK);
}

static int construct(void *first, void *second, int flags)
{
	return 0;
}

static void destruct(void *first, void *second)
{
}

static void *create_plain(size_t size)
{
	return solkmem_cache_create("plain", size, 0, NULL, NULL, NULL, NULL, NULL, 0, THIS_MODULE);
}

static void *create_constructed(size_t size)
{
	return solkmem_cache_create("constructed", size, 0, construct, destruct, NULL, NULL, NULL, 0,
				    THIS_MODULE);
}

static void destroy_cache(void *cache)
{
	solkmem_cache_destroy(cache);
}

static unsigned long get_object(void *cache, size_t size)
{
	return (unsigned long)solkmem_cache_alloc(cache, SOLKMEM_SLEEP);
}

static void *create_pool(size_t size)
{
	struct pool *pool = solkmem_alloc(sizeof(*pool), SOLKMEM_SLEEP);

	solkmem_netbsd_pool_init(pool, size, 0, 0, 0, "pool", NULL, SOLKMEM_NETBSD_IPL_NONE);
	return pool;
}

/* A refused put must not count against the limit either. */
static void *create_limited_pool(size_t size)
{
	struct pool *pool = create_pool(size);

	solkmem_netbsd_pool_sethardlimit(pool, SLOTS, NULL, 0);
	return pool;
}

static void destroy_pool(void *pool)
{
	solkmem_netbsd_pool_destroy(pool);
	solkmem_free(pool, sizeof(struct pool));
}

static unsigned long get_item(void *pool, size_t size)
{
	return (unsigned long)solkmem_netbsd_pool_get(pool, SOLKMEM_NETBSD_PR_WAITOK |
							    SOLKMEM_NETBSD_PR_LIMITFAIL);
}

static void *create_pool_cache(size_t size)
{
	return solkmem_netbsd_pool_cache_init(size, 0, 0, 0, "pool_cache", NULL,
					      SOLKMEM_NETBSD_IPL_NONE, construct, destruct, NULL);
}

static void destroy_pool_cache(void *cache)
{
	solkmem_netbsd_pool_cache_destroy(cache);
}

static unsigned long get_cached(void *cache, size_t size)
{
	return (unsigned long)solkmem_netbsd_pool_cache_get(cache, SOLKMEM_NETBSD_PR_WAITOK);
}

static void *create_arena(size_t size)
{
	return solkmem_vmem_create("arena", (void *)64, SZ_1M, 8, NULL, NULL, NULL, 0, 0);
}

static void *create_netbsd_arena(size_t size)
{
	return solkmem_netbsd_vmem_create("arena", 64, SZ_1M, 8, NULL, NULL, NULL, 0,
					  SOLKMEM_NETBSD_VM_SLEEP, 0);
}

static void *create_ids(size_t size)
{
	return solkmem_id_space_create("ids", 1, 1 + SLOTS);
}

static void destroy_arena(void *arena)
{
	solkmem_vmem_destroy(arena);
}

static unsigned long get_range(void *arena, size_t size)
{
	return (unsigned long)solkmem_vmem_alloc(arena, size, SOLKMEM_VM_ABORT);
}

static unsigned long get_netbsd_range(void *arena, size_t size)
{
	unsigned long start = 0;

	solkmem_netbsd_vmem_alloc(arena, size, SOLKMEM_NETBSD_VM_SLEEP | SOLKMEM_NETBSD_VM_BESTFIT,
				  &start);
	return start;
}

static unsigned long get_id(void *space, size_t size)
{
	return solkmem_id_alloc(space);
}

static void *create_table(size_t size)
{
	void *table = NULL;

	solkmem_ddi_soft_state_init(&table, size, 0);
	return table;
}

static void destroy_table(void *table)
{
	solkmem_ddi_soft_state_fini(&table);
}

/* Items are numbered by their size, so that they look like ranges that must not overlap. */
static unsigned long get_state(void *table, size_t size)
{
	int item = size;

	while (solkmem_ddi_soft_state_zalloc(table, item))
		item += size;
	return item;
}

static void *state_of(void *table, unsigned long item)
{
	return solkmem_ddi_get_soft_state(table, item);
}

struct history {
	struct kunit *test;
	const struct kind *kind;
	struct rnd_state random;
	void *owner;
	unsigned int slots;
	unsigned long things[SLOTS];	/* 0 if the slot is empty */
	u8 marks[SLOTS];
};

static unsigned int below(struct history *history, unsigned int limit)
{
	return prandom_u32_state(&history->random) % limit;
}

static void fill_slot(struct history *history, unsigned int slot)
{
	const struct kind *kind = history->kind;
	size_t marked = min_t(size_t, kind->size, MARKED);
	unsigned long thing;
	unsigned int i;

	if (history->things[slot])
		return;
	thing = kind->get(history->owner, kind->size);
	KUNIT_ASSERT_TRUE(history->test, thing);
	for (i = 0; i < history->slots; i++)
		KUNIT_ASSERT_TRUE(history->test, !history->things[i] ||
				  thing >= history->things[i] + kind->size ||
				  history->things[i] >= thing + kind->size);
	history->things[slot] = thing;
	history->marks[slot] = below(history, 256);
	if (kind->memory) {
		void *buf = kind->memory(history->owner, thing);

		memset(buf, history->marks[slot], marked);
		memset(buf + kind->size - marked, history->marks[slot], marked);
	}
}

static void empty_slot(struct history *history, unsigned int slot)
{
	const struct kind *kind = history->kind;
	size_t marked = min_t(size_t, kind->size, MARKED);
	unsigned long thing = history->things[slot];

	if (!thing)
		return;
	if (kind->memory) {
		void *buf = kind->memory(history->owner, thing);

		KUNIT_ASSERT_TRUE(history->test, kit_filled(buf, history->marks[slot], marked) &&
				  kit_filled(buf + kind->size - marked, history->marks[slot], marked));
	}
	kind->put(history->owner, thing, kind->size);
	history->things[slot] = 0;
}

static void behave(struct history *history, unsigned int steps)
{
	while (steps--) {
		unsigned int slot = below(history, history->slots);

		if (history->things[slot])
			empty_slot(history, slot);
		else
			fill_slot(history, slot);
		cond_resched();
	}
}

static void misbehave(struct history *history, enum misuse misuse)
{
	static u64 not_ours[MARKED];
	const struct kind *kind = history->kind;
	unsigned int slot = below(history, history->slots), i;
	void *owner = history->owner;
	size_t size = kind->size;
	unsigned long thing;

	for (i = 0; i < 3; i++)
		fill_slot(history, (slot + i) % history->slots);
	thing = history->things[slot];
	if (misuse == WRONG_SIZE)
		size += below(history, 2) ? 1 : -8;
	else if (misuse == INTERIOR)
		thing += 1 + below(history, size - 1);
	else if (misuse == FOREIGN)
		thing = kind->memory == itself ? (unsigned long)not_ours : NOWHERE;
	else if (misuse == WRONG_OWNER)
		owner = kind->create(size);
	/* With two frees between, a look at the last freed one would not do. */
	for (i = 0; misuse == SECOND_FREE && i < 3; i++)
		empty_slot(history, (slot + i) % history->slots);

	kind->put(owner, thing, size);
	if (owner != history->owner)
		kind->destroy(owner);
}

static bool is_named(const char *name, struct kunit *test)
{
	char pattern[128];

	snprintf(pattern, sizeof(pattern), "solkmem: %s: * in put_%s", name, test->name);
	return kit_logged(pattern);
}

static void plant(struct kunit *test, const struct kind *kind, enum misuse misuse)
{
	bool large = kind->size > SZ_128K;
	unsigned int steps = large ? LARGE_STEPS : STEPS, before, slot;
	struct history history = { test, kind, .slots = large ? LARGE_SLOTS : SLOTS };

	prandom_seed_state(&history.random, (u64)kit_seed << 32 | (kind->size * MISUSES + misuse));
	history.owner = kind->create ? kind->create(kind->size) : NULL;
	before = below(&history, steps);
	behave(&history, before);
	kit_expect_reports(test, 0);

	misbehave(&history, misuse);
	/* A large buffer is not cached, so once it is freed it is no longer ours. */
	KUNIT_EXPECT_TRUE_MSG(test, is_named(kind->names[misuse], test) ||
			      (large && misuse == SECOND_FREE && is_named("invalid pointer", test)),
			      "no \"%s\" at step %u", kind->names[misuse], before);
	kit_expect_reports(test, 1);

	behave(&history, steps - before);
	for (slot = 0; slot < history.slots; slot++)
		fill_slot(&history, slot);
	for (slot = 0; slot < history.slots; slot++)
		empty_slot(&history, slot);
	if (kind->destroy)
		kind->destroy(history.owner);
	kit_expect_reports(test, 0);
}

static void plant_each(struct kunit *test, const struct kind *kind)
{
	enum misuse misuse;

	if (kind->size > solkmem_maxavail() / (4 * LARGE_SLOTS))
		kunit_skip(test, "the guest is too small for this page size");
	if (kind->flags)
		kit_set("flags", kind->flags);
	for (misuse = 0; misuse < MISUSES; misuse++)
		if (kind->names[misuse])
			plant(test, kind, misuse);
}

/* Each kind frees from a function of its own, since repeats from one site are not all printed. */
#define KIND(name, free, ...)								\
	static noinline void put_##name(void *owner, unsigned long thing, size_t size)	\
	{										\
		free;									\
		asm volatile("/* " #name " is not to be merged or tail-called */");	\
	}										\
	static void name(struct kunit *test)						\
	{										\
		static const struct kind kind = { .put = put_##name, __VA_ARGS__ };	\
											\
		plant_each(test, &kind);						\
	}

#define BUFFER(name, bytes)								\
	KIND(name, solkmem_free((void *)thing, size), .size = bytes, .get = get_buffer,	\
	     .memory = itself, .names = buffer_names)

#define OBJECT(name, bytes, ...)							\
	KIND(name, solkmem_cache_free(owner, (void *)thing), .size = bytes,		\
	     .destroy = destroy_cache, .get = get_object, .memory = itself,		\
	     .names = object_names, __VA_ARGS__)

#define ITEM(name, creator)								\
	KIND(name, solkmem_netbsd_pool_put(owner, (void *)thing), .size = 72,		\
	     .create = creator, .destroy = destroy_pool, .get = get_item,		\
	     .memory = itself, .names = object_names)

#define MALLOC(name, bytes)								\
	KIND(name, solkmem_netbsd_kern_free((void *)thing), .size = bytes,		\
	     .get = get_malloc, .memory = itself, .names = malloc_names)

BUFFER(tagged_buffers, 100)
BUFFER(exact_buffers, 256)
BUFFER(page_buffers, 4 * PAGE_SIZE)
BUFFER(large_buffers, SZ_256K + 24)
BUFFER(mapped_buffers, KMALLOC_MAX_SIZE + 24)
OBJECT(plain_objects, 64, .create = create_plain)
OBJECT(large_objects, SZ_64K, .create = create_plain)
OBJECT(roomy_objects, 100, .create = create_constructed)
OBJECT(tight_objects, 64, .create = create_constructed, .flags = "0xf")
ITEM(pool_items, create_pool)
ITEM(limited_items, create_limited_pool)
MALLOC(small_mallocs, 50)
MALLOC(page_mallocs, PAGE_SIZE + 1)
KIND(pool_objects, solkmem_netbsd_pool_cache_put(owner, (void *)thing), .size = 100,
	.create = create_pool_cache, .destroy = destroy_pool_cache, .get = get_cached,
	.memory = itself, .names = object_names)
KIND(illumos_ranges, solkmem_vmem_free(owner, (void *)thing, size), .size = 21,
	.create = create_arena, .destroy = destroy_arena, .get = get_range, .names = range_names)
KIND(netbsd_ranges, solkmem_netbsd_vmem_free(owner, thing, size), .size = 24,
	.create = create_netbsd_arena, .destroy = destroy_arena, .get = get_netbsd_range,
	.names = range_names)
KIND(identifiers, solkmem_id_free(owner, thing), .size = 1, .create = create_ids,
	.destroy = destroy_arena, .get = get_id, .names = id_names)
KIND(soft_state, solkmem_ddi_soft_state_free(owner, thing), .size = 40, .create = create_table,
	.destroy = destroy_table, .get = get_state, .memory = state_of, .names = item_names)

static struct kunit_case cases[] = {
	KUNIT_CASE(tagged_buffers),
	KUNIT_CASE(exact_buffers),
	KUNIT_CASE(page_buffers),
	KUNIT_CASE(large_buffers),
	KUNIT_CASE(mapped_buffers),
	KUNIT_CASE(plain_objects),
	KUNIT_CASE(large_objects),
	KUNIT_CASE(roomy_objects),
	KUNIT_CASE(tight_objects),
	KUNIT_CASE(pool_items),
	KUNIT_CASE(limited_items),
	KUNIT_CASE(pool_objects),
	KUNIT_CASE(small_mallocs),
	KUNIT_CASE(page_mallocs),
	KUNIT_CASE(illumos_ranges),
	KUNIT_CASE(netbsd_ranges),
	KUNIT_CASE(identifiers),
	KUNIT_CASE(soft_state),
	{}
};

KIT_SUITE(planted, cases);
