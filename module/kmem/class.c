// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * kmem_alloc()'s size classes.
 *
 * Each slot size has two caches. kmem_alloc_N serves requests of exactly N bytes, so the
 * cache itself shows the size, and a power of two costs no more than its size.
 * kmem_under_N serves smaller requests, whose buftags hold their sizes. kmem_oversize has
 * all the sizes that have no class, and keeps nothing idle.
 *
 * The classes and the tables that find them are made at load, and never change.
 * <solkmem/constant.h> has the same numbering, for the compiler.
 */
#include "compat/compat.h"

#include <linux/async.h>
#include <linux/hash.h>

#include "kmem/kmem.h"

/*
 * Slots grow by 8 bytes up to LINEAR_MAX, and then in four steps for each
 * doubling. Beyond SOLKMEM_PER_CPU_MAX there are only the first two steps: a
 * larger size is near enough to a power of two, which Linux supplies quickly.
 */
#define LINEAR_MAX	SZ_64
#define CLASS_MAX	(3 * SZ_1M)
#define MOST_SLOTS	68
#define OVERSIZE	(2 * MOST_SLOTS)

/* The tables hold indexes as bytes. */
static_assert(OVERSIZE < U8_MAX);
static_assert((OVERSIZE + 1) * sizeof(struct solkmem_cpu) <= PCPU_MIN_UNIT_SIZE);

u8 solkmem_small_table[SOLKMEM_SMALL_MAX + 1] __ro_after_init;
u8 solkmem_medium_table[SOLKMEM_PER_CPU_MAX / SOLKMEM_GRAIN + 1][2] __ro_after_init;

/* Each slot size's exact class, then that of the sizes below; last, the cache for all other sizes. */
struct solkmem_cache *solkmem_classes[OVERSIZE + 1] __read_mostly;

/* The state of each on a CPU, in one array, so that the fast paths find it with no further load. */
struct solkmem_cpu __percpu *solkmem_class_cpus __ro_after_init;

static unsigned int slots[MOST_SLOTS] __ro_after_init;
static unsigned int slot_count __ro_after_init;

/* An open hash from a slab to its class's index, plus one. */
static u8 by_slab[256] __ro_after_init;

#define for_each_class(index) \
	for (index = 0; index <= OVERSIZE; index = index + 1 == 2 * slot_count ? OVERSIZE : index + 1)

static bool has_class(size_t size)
{
	return size <= SOLKMEM_PER_CPU_MAX ||
	       (size <= CLASS_MAX && size <= roundup_pow_of_two(size) / 4 * 3);
}

/* The smallest slot that holds @size, which must have a class. */
static unsigned int slot_for(size_t size)
{
	unsigned int slot = slot_count - 1;

	/* From the top, for only the largest sizes have no table. */
	while (slot && slots[slot - 1] >= size)
		slot--;
	return slot;
}

static unsigned int class_index(size_t size)
{
	unsigned int slot;

	if (!size || !has_class(size))
		return OVERSIZE;
	slot = slot_for(size);
	if (slots[slot] == size)
		return 2 * slot;
	/* A larger run keeps its buftag elsewhere, but with large pages this may be a slot. */
	if (slots[slot] <= max_t(size_t, SOLKMEM_PER_CPU_MAX, SOLKMEM_SLAB_SLOT_MAX))
		slot = slot_for(size + SOLKMEM_BUFTAG_SIZE);
	return 2 * slot + 1;
}

struct solkmem_cache *solkmem_large_class(size_t size)
{
	return solkmem_classes[class_index(size)];
}

size_t solkmem_roundup_size(size_t size)
{
	if (!size || size > SIZE_MAX - PAGE_SIZE)
		return size;
	return has_class(size) ? slots[slot_for(size)] : PAGE_ALIGN(size);
}
EXPORT_SYMBOL(solkmem_roundup_size);

/* Where @slab is in the hash, or would be. */
static u8 *place_of(const struct kmem_cache *slab)
{
	u8 place = hash_ptr(slab, 8);

	while (by_slab[place] && solkmem_classes[by_slab[place] - 1]->slab != slab)
		place++;
	return &by_slab[place];
}

/* @slab may be any word; it is only compared. */
struct solkmem_cache *solkmem_class_of_slab(const struct kmem_cache *slab)
{
	u8 entry = *place_of(slab);

	return entry ? solkmem_classes[entry - 1] : NULL;
}

static void __init list_slots(void)
{
	size_t size, step;

	for (size = SOLKMEM_MIN_ALIGN; size <= CLASS_MAX; size += step) {
		step = size < LINEAR_MAX ? SOLKMEM_MIN_ALIGN : rounddown_pow_of_two(size) / 4;
		if (has_class(size) && (size <= SOLKMEM_SLAB_SLOT_MAX || PAGE_ALIGNED(size)))
			slots[slot_count++] = size;
		/* A slab holds few of these, so add the largest size that fits as often. */
		if (size >= SZ_4K && size + step < SZ_8K)
			slots[slot_count++] = round_down(SZ_32K / (SZ_32K / (size + 1)), SOLKMEM_GRAIN);
	}
}

static void __init fill_tables(void)
{
	size_t size;

	for (size = 0; size <= SOLKMEM_SMALL_MAX; size++)
		solkmem_small_table[size] = class_index(size);
	for (size = SOLKMEM_SMALL_MAX; size <= SOLKMEM_PER_CPU_MAX; size += SOLKMEM_GRAIN) {
		solkmem_medium_table[size / SOLKMEM_GRAIN][false] = class_index(size - 1);
		solkmem_medium_table[size / SOLKMEM_GRAIN][true] = class_index(size);
	}
}

static int __init add_class(unsigned int index)
{
	size_t size = index < OVERSIZE ? slots[index / 2] : PAGE_SIZE;
	char name[SOLKMEM_NAME_MAX + 1] = "kmem_oversize";
	struct solkmem_cache *class;

	if (index < OVERSIZE)
		snprintf(name, sizeof(name), index % 2 ? "kmem_under_%zu" : "kmem_alloc_%zu", size);
	/* A slot's size is as round as any size that it serves, so this keeps their promises too. */
	class = solkmem_cache_new(name, size, solkmem_size_align(size), 0, solkmem_class_cpus + index);
	if (!class)
		return -ENOMEM;
	class->is_oversize = index == OVERSIZE;
	class->mixed_sizes = index % 2 || class->is_oversize;
	solkmem_choose_verify(class);
	if ((solkmem_wants_slab(class) && solkmem_slab_create(class)) ||
	    solkmem_reap_attach(class)) {
		solkmem_cache_delete(class);
		return -ENOMEM;
	}
	solkmem_classes[index] = class;
	if (class->slab)
		*place_of(class->slab) = index + 1;
	return 0;
}

int __init solkmem_class_init(void)
{
	unsigned int i;

	list_slots();
	SOLKMEM_ASSERT(slot_count <= MOST_SLOTS);
	fill_tables();
	solkmem_class_cpus = __alloc_percpu((OVERSIZE + 1) * sizeof(struct solkmem_cpu),
					    __alignof__(struct solkmem_cpu));
	if (!solkmem_class_cpus)
		return -ENOMEM;
	for_each_class(i) {
		if (add_class(i)) {
			solkmem_class_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

static void delete_class(void *class, async_cookie_t cookie)
{
	solkmem_cache_delete(class);
}

/* For when no client is left. It says nothing of buffers that it has told of before. */
void solkmem_class_report_leaks(void)
{
	unsigned long buffers = 0, bytes = 0;
	static unsigned long reported;
	unsigned int i;

	for_each_class(i) {
		struct solkmem_usage usage;

		if (!solkmem_classes[i])
			break;
		usage = solkmem_cache_usage(solkmem_classes[i]);
		buffers += usage.in_use;
		bytes += usage.bytes;
	}
	if (buffers > xchg(&reported, buffers))
		pr_err("leak: %lu bytes in %lu buffers were never freed; load with flags=0x1 to see whose\n",
		       bytes, buffers);
}

void solkmem_class_exit(void)
{
	ASYNC_DOMAIN_EXCLUSIVE(deletions);
	unsigned int i;

	solkmem_class_report_leaks();
	for_each_class(i)
		if (solkmem_classes[i])
			solkmem_lists_remove(solkmem_classes[i]);
	synchronize_rcu();
	for_each_class(i) {
		if (!solkmem_classes[i])
			break;
		solkmem_reap_detach(solkmem_classes[i]);
		/* Linux 7 waits for RCU to destroy a slab. Together, they share the wait. */
		async_schedule_domain(delete_class, solkmem_classes[i], &deletions);
	}
	async_synchronize_full_domain(&deletions);
	free_percpu(solkmem_class_cpus);
}
