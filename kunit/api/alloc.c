// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the manual pages and the contract promise of a buffer. */
#include <linux/mm.h>
#include <linux/uaccess.h>
#include <sys/types.h>
#include <sys/kmem.h>
#include <sys/ddi.h>

#include "kit/kit.h"

static const size_t sizes[] = { 1, 8, 100, 4096, 13 * SZ_1K, SZ_128K, 200000, 5 * SZ_1M + 1 };

static void flags_have_illumos_values(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, KM_SLEEP, 0);
	KUNIT_EXPECT_EQ(test, KM_NOSLEEP, 1);
	KUNIT_EXPECT_EQ(test, KM_PANIC, 2);
	KUNIT_EXPECT_EQ(test, KM_PUSHPAGE, 4);
	KUNIT_EXPECT_EQ(test, KM_NOSLEEP_LAZY, 9);
	KUNIT_EXPECT_EQ(test, KM_VMFLAGS, 0xff);
	KUNIT_EXPECT_EQ(test, KM_FLAGS, 0xffff);
}

static void every_flag_gives_zeroed_memory(struct kunit *test)
{
	uint_t i, flags;

	for (flags = 0; flags <= (KM_NOSLEEP_LAZY | KM_PANIC | KM_PUSHPAGE); flags++) {
		for (i = 0; i < ARRAY_SIZE(sizes); i++) {
			void *buf;

			if (flags & KM_NOSLEEP && sizes[i] > KMALLOC_MAX_SIZE)
				continue;
			buf = kmem_zalloc(sizes[i], flags);
			KUNIT_ASSERT_TRUE(test, kit_filled(buf, 0, sizes[i]));
			memset(buf, 0xa5, sizes[i]);
			kmem_free(buf, sizes[i]);
		}
	}
}

/* Several at a time, since the first in a slab is aligned by luck. */
static void multiples_of_512_are_aligned_for_disks(struct kunit *test)
{
	void *bufs[3];
	unsigned int i;
	size_t size;

	for (size = 512; size <= SZ_16K; size += 512) {
		for (i = 0; i < ARRAY_SIZE(bufs); i++) {
			bufs[i] = kmem_alloc(size, KM_SLEEP);
			KUNIT_EXPECT_TRUE_MSG(test, IS_ALIGNED((unsigned long)bufs[i], 512),
					      "size %zu", size);
		}
		while (i--)
			kmem_free(bufs[i], size);
	}
}

static void hundreds_of_mib_are_checked_to_the_byte(struct kunit *test)
{
	size_t size = min_t(size_t, 200 * SZ_1M, kmem_maxavail() / 2) + 3;
	char *buf = kmem_alloc(size, KM_SLEEP);

	KUNIT_ASSERT_NOT_NULL(test, buf);
	buf[0] = 1;
	buf[size - 1] = 2;
	kmem_free(buf, size - 1);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size %zu", size, size - 1);
	KUNIT_EXPECT_EQ(test, buf[0] + buf[size - 1], 3);
	kmem_free(buf, size);
}

/* Sets *@data to whether it got the buffer, zeroed. */
static void try_above_kmalloc_max(void *data)
{
	size_t size = KMALLOC_MAX_SIZE + 1;
	char *buf = kmem_zalloc(size, KM_NOSLEEP);

	*(bool *)data = buf && !buf[0] && !buf[size - 1];
	if (buf)
		kmem_free(buf, size);
}

static void nosleep_maps_where_linux_can(struct kunit *test)
{
	enum kit_context context;
	bool got;

	if (KMALLOC_MAX_SIZE > SZ_64M)
		kunit_skip(test, "the guest is too small for this page size");
	try_above_kmalloc_max(&got);
	KUNIT_EXPECT_EQ(test, got, KIT_MAPS_WITHOUT_SLEEPING);
	for (context = 0; context < KIT_CONTEXTS; context++) {
		kit_run_in(context, try_above_kmalloc_max, &got);
		KUNIT_EXPECT_TRUE_MSG(test, got == (KIT_MAPS_WITHOUT_SLEEPING && context == KIT_SPINLOCK),
				      "context %d", context);
	}
}

static void nosleep_fails_silently_above_memory(struct kunit *test)
{
	KUNIT_EXPECT_NULL(test, kmem_alloc(kmem_maxavail() + 1, KM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, kmem_alloc(kit_hide(SIZE_MAX), KM_NOSLEEP));
	KUNIT_EXPECT_FALSE(test, kit_logged("solkmem"));
}

static void zero_size_gives_null(struct kunit *test)
{
	KUNIT_EXPECT_NULL(test, kmem_alloc(0, KM_SLEEP));
	KUNIT_EXPECT_NULL(test, kmem_alloc(0, KM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, kmem_zalloc(0, KM_SLEEP | KM_PANIC));
	KUNIT_EXPECT_NULL(test, kmem_zalloc(0, KM_NOSLEEP));
	kmem_free(NULL, 0);
}

static void zero_size_can_warn(struct kunit *test)
{
	KUNIT_ASSERT_EQ(test, kit_set("zero_size", "warn"), 0);
	KUNIT_EXPECT_NULL(test, kmem_alloc(0, KM_NOSLEEP));
	KUNIT_EXPECT_NULL(test, kmem_alloc(0, KM_SLEEP));
	kit_expect_report(test, "zero size: 0 bytes allocated with KM_SLEEP");
}

/* This is the check in copy_to_user(); it would BUG on a cache with no usercopy region. */
static void hardened_usercopy_accepts_buffers(struct kunit *test)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		void *buf = kmem_alloc(sizes[i], KM_SLEEP);

		KUNIT_EXPECT_TRUE(test, check_copy_size(buf, kit_hide(sizes[i]), true));
		kmem_free(buf, sizes[i]);
	}
}

static void init_on_alloc_and_free_are_honoured(struct kunit *test)
{
	unsigned int i, round;

	if (!want_init_on_alloc(0) && !want_init_on_free())
		kunit_skip(test, "neither is on");
	kit_pin(0);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		for (round = 0; round < 3; round++) {
			void *buf = kmem_alloc(sizes[i], KM_SLEEP);

			KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, sizes[i]));
			memset(buf, 0xa5, sizes[i]);
			kmem_free(buf, sizes[i]);
		}
	}
}

static void powers_of_two_cost_their_size(struct kunit *test)
{
	size_t size;

	if (!KIT_HAS_MAGAZINES)
		kunit_skip(test, "KASAN narrows ksize()");
	for (size = 8; size <= SZ_1M; size *= 2) {
		void *buf = kmem_alloc(size, KM_SLEEP);
		struct folio *folio = virt_to_folio(buf);

		/* ksize() warns of pages that kmalloc did not hand out. */
		KUNIT_EXPECT_EQ(test, folio_test_slab(folio) ? ksize(buf) : folio_size(folio), size);
		kmem_free(buf, size);
	}
}

static void compiler_knows_the_size(struct kunit *test)
{
	char *buf = kmem_alloc(24, KM_SLEEP);

	KUNIT_EXPECT_EQ(test, __builtin_object_size(buf, 0), 24);
	kmem_free(buf, 24);
}

/* These are the calls that the compiler makes for a constant size. */
static void *alloc_as_constant(size_t size, bool zero)
{
	unsigned long number = solkmem_class_number(size);

	if (solkmem_fills_slot(size))
		return zero ? solkmem_zalloc_exact(size, number) : solkmem_alloc_exact(size, number);
	return zero ? solkmem_zalloc_under(size, number) : solkmem_alloc_under(size, number);
}

static void free_as_constant(void *buf, size_t size)
{
	if (solkmem_fills_slot(size))
		solkmem_free_exact(buf, size, solkmem_class_number(size), false);
	else
		solkmem_free_under(buf, size, solkmem_class_number(size), false);
}

static void constant_and_variable_sizes_agree(struct kunit *test)
{
	size_t size, dirty = 0;
	void *buf;

	for (size = 1; size <= SOLKMEM_CONSTANT_MAX; size++) {
		kmem_free(memset(alloc_as_constant(size, false), 1, size), size);
		buf = alloc_as_constant(size, true);
		dirty += !kit_filled(buf, 0, size);
		kmem_free(buf, size);
		free_as_constant(kmem_alloc(size, KM_SLEEP), size);
	}
	KUNIT_EXPECT_EQ(test, dirty, 0);
}

static void constant_sizes_are_checked(struct kunit *test)
{
	void *exact, *under;

	kit_warm(56);
	kit_warm(64);
	kit_warm(70);
	exact = kit_hide(kmem_alloc(64, KM_SLEEP));
	under = kit_hide(kmem_alloc(70, KM_SLEEP));
	kmem_free(exact, 56);
	kit_expect_report(test, "wrong size: 64-byte buffer freed with size 56");
	kmem_free(under, 71);
	kit_expect_report(test, "wrong size: 70-byte buffer freed with size 71");
	kmem_free(exact, 64);
	kmem_free(exact, 64);
	kit_expect_report(test, "double free: *");
	kmem_free(under, 70);
	kmem_free(under, 70);
	kit_expect_report(test, "double free: *");

	local_irq_disable();
	exact = kmem_alloc(64, KM_SLEEP);
	local_irq_enable();
	kit_expect_report(test, "wrong context: KM_SLEEP for 64 bytes *");
	if (exact)
		kmem_free(exact, 64);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(flags_have_illumos_values),
	KUNIT_CASE(every_flag_gives_zeroed_memory),
	KUNIT_CASE(multiples_of_512_are_aligned_for_disks),
	KUNIT_CASE(hundreds_of_mib_are_checked_to_the_byte),
	KUNIT_CASE(nosleep_maps_where_linux_can),
	KUNIT_CASE(nosleep_fails_silently_above_memory),
	KUNIT_CASE(zero_size_gives_null),
	KUNIT_CASE(zero_size_can_warn),
	KUNIT_CASE(hardened_usercopy_accepts_buffers),
	KUNIT_CASE(init_on_alloc_and_free_are_honoured),
	KUNIT_CASE(powers_of_two_cost_their_size),
	KUNIT_CASE(compiler_knows_the_size),
	KUNIT_CASE(constant_and_variable_sizes_agree),
	KUNIT_CASE(constant_sizes_are_checked),
	{}
};

KIT_SUITE(alloc, cases);
