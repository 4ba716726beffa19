// SPDX-License-Identifier: GPL-2.0 OR MIT
/* An arena as a cache's vmp. */
#include <sys/kmem.h>
#include <sys/vmem.h>

#include "kit/sleeper.h"

static __always_inline kmem_cache_t *make_cache(vmem_t *arena, size_t size, size_t align,
						int cflags)
{
	return kmem_cache_create("supplied", size, align, NULL, NULL, NULL, NULL, arena, cflags);
}

static void objects_share_the_arenas_pages(struct kunit *test)
{
	void *page = kmem_alloc(PAGE_SIZE, KM_SLEEP), *objs[8];
	vmem_t *arena = vmem_create("page", page, PAGE_SIZE, PAGE_SIZE, NULL, NULL, NULL, 0, 0);
	kmem_cache_t *cache = make_cache(arena, PAGE_SIZE / 8 - 1, 64, 0);
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	for (i = 0; i < ARRAY_SIZE(objs); i++) {
		objs[i] = kmem_cache_alloc(cache, KM_SLEEP);
		KUNIT_ASSERT_TRUE(test, vmem_contains(arena, objs[i], PAGE_SIZE / 8 - 1));
		KUNIT_EXPECT_EQ(test, (unsigned long)objs[i] % 64, 0);
		memset(objs[i], i, PAGE_SIZE / 8 - 1);
	}
	KUNIT_EXPECT_NULL(test, kmem_cache_alloc(cache, KM_NOSLEEP));
	vmem_destroy(arena);
	kit_expect_report(test, "busy arena: \"page\" destroyed while it supplies a cache");
	for (i = 0; i < ARRAY_SIZE(objs); i++) {
		KUNIT_EXPECT_TRUE(test, kit_filled(objs[i], i, PAGE_SIZE / 8 - 1));
		kmem_cache_free(cache, objs[i]);
	}
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
	kmem_free(page, PAGE_SIZE);
}

static void *take_object(void *cache)
{
	return kmem_cache_alloc(cache, KM_SLEEP);
}

static void objects_may_be_identifiers(struct kunit *test)
{
	vmem_t *arena = vmem_create("ids", (void *)1, 2, 1, NULL, NULL, NULL, 0, VMC_IDENTIFIER);
	kmem_cache_t *cache = make_cache(arena, 1, 1, KMC_NOTOUCH);
	void *first, *second;
	struct sleeper sleeper;

	KUNIT_ASSERT_NOT_NULL(test, cache);
	first = take_object(cache);
	second = take_object(cache);
	KUNIT_EXPECT_EQ(test, (long)first + (long)second, 1 + 2);
	sleeper_start(test, &sleeper, take_object, cache);
	kmem_cache_free(cache, first);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), first);
	kmem_cache_free(cache, first);
	kmem_cache_free(cache, first);
	kit_expect_reports(test, 1);
	kmem_cache_free(cache, second);
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
}

static void idle_objects_go_to_whoever_waits(struct kunit *test)
{
	vmem_t *arena = vmem_create("ids", (void *)1, 1, 1, NULL, NULL, NULL, 0, VMC_IDENTIFIER);
	kmem_cache_t *first = make_cache(arena, 1, 1, KMC_NOTOUCH);
	kmem_cache_t *second = make_cache(arena, 1, 1, KMC_NOTOUCH);

	kmem_cache_free(first, take_object(first));
	kmem_cache_free(second, take_object(second));
	KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(arena, 1, VM_SLEEP), (void *)1);
	vmem_free(arena, (void *)1, 1);
	kmem_cache_destroy(first);
	kmem_cache_destroy(second);
	vmem_destroy(arena);
}

static void idle_objects_of_a_descendant_go_too(struct kunit *test)
{
	vmem_t *root = vmem_create("root", (void *)4096, 4096, 4096, NULL, NULL, NULL, 0, 0);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, root, 0, 0);
	kmem_cache_t *cache = make_cache(child, 64, 0, KMC_NOTOUCH);

	kmem_cache_free(cache, take_object(cache));
	if (vmem_alloc(root, 4096, VM_NOSLEEP))
		vmem_free(root, (void *)4096, 4096);
	kit_settle();
	KUNIT_EXPECT_EQ(test, vmem_size(root, VMEM_ALLOC), 0);
	kmem_cache_destroy(cache);
	vmem_destroy(child);
	vmem_destroy(root);
}

/* A client whose one object holds an arena's one range, or is that range. */
static struct {
	vmem_t *arena;
	kmem_cache_t *cache;
	void *object;
} holder;

static int take_range(void *obj, void *private, int flags)
{
	return !vmem_alloc(holder.arena, 1, VM_NOSLEEP);
}

static void free_range(void *obj, void *private)
{
	vmem_free(holder.arena, (void *)1, 1);
}

static void free_object(void *private)
{
	void *obj = xchg(&holder.object, NULL);

	if (obj)
		kmem_cache_free(holder.cache, obj);
}

static void hold_the_range(bool supplied, void (*reclaim)(void *))
{
	holder.arena = vmem_create("one", (void *)1, 1, 1, NULL, NULL, NULL, 0, VM_SLEEP);
	holder.cache = kmem_cache_create("holder", 1, 1, supplied ? NULL : take_range,
					 supplied ? NULL : free_range, reclaim, NULL,
					 supplied ? holder.arena : NULL, 0);
	holder.object = take_object(holder.cache);
}

static void destroy_holder(void)
{
	kmem_cache_destroy(holder.cache);
	vmem_destroy(holder.arena);
}

static void a_full_arena_calls_the_callbacks(struct kunit *test)
{
	int supplied;

	for (supplied = false; supplied <= true; supplied++) {
		hold_the_range(supplied, free_object);
		KUNIT_EXPECT_PTR_EQ(test, vmem_alloc(holder.arena, 1, VM_SLEEP), (void *)1);
		vmem_free(holder.arena, (void *)1, 1);
		destroy_holder();
	}
	hold_the_range(true, free_object);
	KUNIT_EXPECT_PTR_EQ(test, take_object(holder.cache), (void *)1);
	kmem_cache_free(holder.cache, (void *)1);
	destroy_holder();
}

static void a_full_arena_has_idle_objects_destroyed(struct kunit *test)
{
	unsigned int tries;
	void *range = NULL;

	hold_the_range(false, NULL);
	free_object(NULL);
	/* Left alone, the object would lie idle for longer than this. */
	for (tries = 0; tries < 300 && !range; tries++) {
		range = vmem_alloc(holder.arena, 1, VM_NOSLEEP);
		kit_settle();
		msleep(20);
	}
	KUNIT_EXPECT_NOT_NULL(test, range);
	if (range)
		vmem_free(holder.arena, range, 1);
	destroy_holder();
}

static void a_free_wakes_though_the_arena_imports(struct kunit *test)
{
	vmem_t *root = vmem_create("root", (void *)2, 2, 2, NULL, NULL, NULL, 0, VMC_IDENTIFIER);
	vmem_t *arena = vmem_create("ids", NULL, 0, 2, vmem_alloc, vmem_free, root, 0, VMC_IDENTIFIER);
	kmem_cache_t *cache = make_cache(arena, 1, 1, KMC_NOTOUCH);
	void *first = take_object(cache), *second = take_object(cache);
	struct sleeper sleeper;

	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 2, VM_ABORT));
	sleeper_start(test, &sleeper, take_object, cache);
	kmem_cache_free(cache, first);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), first);
	kmem_cache_free(cache, first);
	kmem_cache_free(cache, second);
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
	vmem_destroy(root);
}

static DEFINE_MUTEX(client_lock);

static void destroy_under_lock(void *obj, void *private)
{
	mutex_lock(&client_lock);
	mutex_unlock(&client_lock);
}

static void *take_under_lock(void *cache)
{
	void *obj;

	mutex_lock(&client_lock);
	obj = take_object(cache);
	mutex_unlock(&client_lock);
	return obj;
}

static void a_waiter_may_hold_the_destructors_lock(struct kunit *test)
{
	struct sleeper sleeper;
	kmem_cache_t *cache;
	vmem_t *arena;
	void *obj;

	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "under KASAN no object is reused");
	arena = vmem_create("ids", (void *)1, 1, 1, NULL, NULL, NULL, 0, VMC_IDENTIFIER);
	cache = kmem_cache_create("locked", 1, 1, NULL, destroy_under_lock, NULL, NULL, arena,
				  KMC_NOTOUCH);
	obj = take_object(cache);
	sleeper_start(test, &sleeper, take_under_lock, cache);
	kmem_cache_free(cache, obj);
	KUNIT_EXPECT_PTR_EQ(test, sleeper_result(&sleeper), obj);
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
}

static void vm_abort_reaps_nothing(struct kunit *test)
{
	kmem_cache_t *cache;
	vmem_t *arena;

	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "under KASAN no object lies idle");
	arena = vmem_create("ids", (void *)1, 1, 1, NULL, NULL, NULL, 0, VMC_IDENTIFIER);
	cache = make_cache(arena, 1, 1, KMC_NOTOUCH);
	kmem_cache_free(cache, take_object(cache));
	KUNIT_EXPECT_NULL(test, vmem_alloc(arena, 1, VM_ABORT));
	kit_settle();
	KUNIT_EXPECT_EQ(test, vmem_size(arena, VMEM_ALLOC), 1);
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
}

static void the_alignment_is_at_most_the_quantum(struct kunit *test)
{
	vmem_t *arena = vmem_create("ids", (void *)8, 64, 8, NULL, NULL, NULL, 0, 0);
	kmem_cache_t *cache = make_cache(heap_arena, 8, 16, 0);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	kmem_cache_free(cache, kmem_cache_alloc(cache, KM_SLEEP));
	kmem_cache_destroy(cache);
	KUNIT_EXPECT_NULL(test, make_cache(arena, 8, 16, KMC_NOTOUCH));
	kit_expect_report(test, "bad cache: the alignment exceeds the quantum of vmp (\"supplied\", *");
	vmem_destroy(arena);

	arena = vmem_create("wide", (void *)SZ_1M, SZ_4M, SZ_1M, NULL, NULL, NULL, 0, 0);
	cache = make_cache(arena, 100, SZ_1M, KMC_NOTOUCH);
	KUNIT_ASSERT_NOT_NULL(test, cache);
	KUNIT_EXPECT_PTR_EQ(test, take_object(cache), (void *)SZ_1M);
	KUNIT_EXPECT_PTR_EQ(test, take_object(cache), (void *)SZ_2M);
	kmem_cache_free(cache, (void *)SZ_1M);
	kmem_cache_free(cache, (void *)SZ_2M);
	kmem_cache_destroy(cache);
	vmem_destroy(arena);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(objects_share_the_arenas_pages),
	KUNIT_CASE(objects_may_be_identifiers),
	KUNIT_CASE(idle_objects_go_to_whoever_waits),
	KUNIT_CASE(idle_objects_of_a_descendant_go_too),
	KUNIT_CASE(a_full_arena_calls_the_callbacks),
	KUNIT_CASE(a_full_arena_has_idle_objects_destroyed),
	KUNIT_CASE(a_free_wakes_though_the_arena_imports),
	KUNIT_CASE(a_waiter_may_hold_the_destructors_lock),
	KUNIT_CASE(vm_abort_reaps_nothing),
	KUNIT_CASE(the_alignment_is_at_most_the_quantum),
	{}
};

KIT_SUITE(vmem_supply, cases);
