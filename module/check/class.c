// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "backing/slab.h"
#include "cache/reap.h"
#include "check/class.h"

/*
 * Slots grow by 8 bytes up to LINEAR_MAX, and in four steps for each doubling
 * up to FINE_MAX. Beyond that a slab holds one buffer and is a power of two
 * anyway.
 */
#define LINEAR_MAX	SZ_64
#define FINE_MAX	SZ_32K
#define STEP_BITS	2
#define LINEAR_SLOTS	(LINEAR_MAX / SOLKMEM_MIN_ALIGN)
#define FINE_SLOTS	(LINEAR_SLOTS + (const_ilog2(FINE_MAX / LINEAR_MAX) << STEP_BITS))
#define SLOTS		(FINE_SLOTS + const_ilog2(SOLKMEM_CLASS_MAX / FINE_MAX))

u8 solkmem_class_table[SOLKMEM_TABLE_MAX + 1] __ro_after_init;

/* Each slot size's exact class, then its tagged one; last, the cache for all larger sizes. */
struct solkmem_cache *solkmem_classes[2 * SLOTS + 1] __read_mostly;

static size_t slot_size(unsigned int slot)
{
	unsigned int step = slot - LINEAR_SLOTS;

	if (slot < LINEAR_SLOTS)
		return (slot + 1) * SOLKMEM_MIN_ALIGN;
	if (slot >= FINE_SLOTS)
		return (size_t)FINE_MAX << (slot - FINE_SLOTS + 1);
	return (LINEAR_MAX >> STEP_BITS << (step >> STEP_BITS)) *
	       (BIT(STEP_BITS) + step % BIT(STEP_BITS) + 1);
}

/* The smallest slot that holds @size; SLOTS if there is none. */
static unsigned int slot_for(size_t size)
{
	unsigned int order;

	if (size > SOLKMEM_CLASS_MAX)
		return SLOTS;
	if (size <= LINEAR_MAX)
		return (size - 1) / SOLKMEM_MIN_ALIGN;
	order = __fls(size - 1);
	if (size > FINE_MAX)
		return FINE_SLOTS + order - const_ilog2(FINE_MAX);
	return LINEAR_SLOTS + ((order - const_ilog2(LINEAR_MAX)) << STEP_BITS) +
	       ((size - 1) >> (order - STEP_BITS)) % BIT(STEP_BITS);
}

static unsigned int class_index(size_t size)
{
	unsigned int slot = slot_for(size);

	if (slot == SLOTS || slot_size(slot) == size)
		return 2 * slot;
	slot = slot_for(size + sizeof(u32));
	return 2 * slot + (slot < SLOTS);
}

struct solkmem_cache *solkmem_larger_class(size_t size)
{
	return solkmem_classes[size > SOLKMEM_CLASS_MAX ? 2 * SLOTS : class_index(size)];
}

size_t solkmem_roundup_size(size_t size)
{
	if (!size || size > SIZE_MAX - PAGE_SIZE)
		return size;
	return size <= SOLKMEM_CLASS_MAX ? slot_size(slot_for(size)) : PAGE_ALIGN(size);
}
EXPORT_SYMBOL(solkmem_roundup_size);

/* Fills in the size and state of the slot at @buf. The size is 0 if the tag is unreadable. */
void solkmem_class_inspect(const struct solkmem_cache *class, const void *buf,
			   struct solkmem_finding *finding)
{
	u32 tag, twice_size;

	if (!class->tagged) {
		finding->is_freed = *solkmem_mark(class, buf) == solkmem_key(buf);
		return;
	}
	tag = *solkmem_tag(class, buf);
	twice_size = (tag ^ solkmem_secret) - (unsigned long)buf;
	finding->is_freed = !tag;
	finding->size = twice_size / 2;
	if (twice_size % 2 || !twice_size || solkmem_class_of(twice_size / 2) != class)
		finding->size = 0;
}

/* What a size that is a multiple of 64 or of a page is promised, its slot must have. */
static unsigned int __init slot_align(size_t size)
{
	if (PAGE_ALIGNED(size))
		return PAGE_SIZE;
	return IS_ALIGNED(size, SZ_64) ? SZ_64 : SOLKMEM_MIN_ALIGN;
}

static int __init add_class(unsigned int index)
{
	size_t size = index < 2 * SLOTS ? slot_size(index / 2) : PAGE_SIZE;
	char name[SOLKMEM_NAME_MAX + 1] = "kmem_oversize";
	struct solkmem_cache *class;

	if (index < 2 * SLOTS)
		snprintf(name, sizeof(name), index % 2 ? "kmem_under_%zu" : "kmem_alloc_%zu", size);
	class = solkmem_cache_new(name, size, slot_align(size), 0);
	if (!class)
		return -ENOMEM;
	class->is_class = true;
	class->tagged = index % 2;
	if (index < 2 * SLOTS && solkmem_slab_create(class)) {
		solkmem_cache_delete(class);
		return -ENOMEM;
	}
	solkmem_reap_attach(class);
	solkmem_classes[index] = class;
	return 0;
}

int __init solkmem_class_init(void)
{
	unsigned int i;

	solkmem_class_table[0] = class_index(SIZE_MAX);
	for (i = 1; i <= SOLKMEM_TABLE_MAX; i++)
		solkmem_class_table[i] = class_index(i);
	for (i = 0; i < ARRAY_SIZE(solkmem_classes); i++) {
		if (add_class(i)) {
			solkmem_class_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

void solkmem_class_exit(void)
{
	unsigned long buffers = 0, bytes = 0;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(solkmem_classes) && solkmem_classes[i]; i++) {
		struct solkmem_usage usage = solkmem_cache_usage(solkmem_classes[i]);

		buffers += usage.in_use;
		bytes += usage.bytes;
		solkmem_reap_detach(solkmem_classes[i]);
		solkmem_cache_delete(solkmem_classes[i]);
	}
	if (buffers)
		pr_err("leak: %lu bytes in %lu buffers were never freed; load with flags=0x1 to see whose\n",
		       bytes, buffers);
}
