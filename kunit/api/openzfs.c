// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The OpenZFS dialect: each name, and each behaviour that OpenZFS depends on. */
#include <sys/kmem.h>
#include <sys/kmem_cache.h>
#include <sys/vmem.h>

#include "kit/kit.h"

/* OpenZFS has its own <sys/types.h>, so none of ours may get in the way. */
enum { uint_t, boolean_t, B_TRUE, strfree };

static void zero_size_is_not_a_failure(struct kunit *test)
{
	void *buf = kmem_alloc(0, KM_SLEEP);

	KUNIT_EXPECT_NOT_NULL(test, buf);
	kmem_free(buf, 0);
	buf = vmem_zalloc(0, KM_NOSLEEP);
	KUNIT_EXPECT_NOT_NULL(test, buf);
	vmem_free(buf, 0);
	kmem_free(NULL, 0);
	kit_expect_reports(test, 0);
	kmem_free(buf, 1);
	kit_expect_report(test, "invalid pointer: *");
}

static void vmem_and_kmem_mix(struct kunit *test)
{
	size_t size;

	for (size = 24; size < SZ_8M; size *= 8) {
		const void *buf = vmem_zalloc(size, KM_PUSHPAGE);

		KUNIT_EXPECT_TRUE(test, kit_filled(buf, 0, size));
		kmem_free(buf, size);
		vmem_free(kmem_zalloc(size, KM_SLEEP), size);
		kmem_free(vmem_alloc(size, KM_SLEEP), size);
	}
}

/* Inline, since only a call site's first report is sure to be printed. */
static __always_inline void free_with_wrong_sizes(struct kunit *test, size_t size)
{
	long before = solkmem_stat("bytes_in_use");

	kmem_free(kmem_alloc(size, KM_SLEEP), size + 1);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size %zu", size, size + 1);
	vmem_free(vmem_alloc(size, KM_SLEEP), 0);
	kit_expect_report(test, "wrong size: %zu-byte buffer freed with size 0", size);
	KUNIT_EXPECT_EQ(test, solkmem_stat("bytes_in_use"), before);
}

static void wrong_size_is_reported_and_freed(struct kunit *test)
{
	free_with_wrong_sizes(test, 24);
	free_with_wrong_sizes(test, 20000);
	free_with_wrong_sizes(test, 700000);
}

static void other_bad_frees_are_refused(struct kunit *test)
{
	long before = solkmem_stat("bytes_in_use");
	char *buf = kmem_alloc(64, KM_SLEEP);

	kmem_free(buf + 8, 56);
	kit_expect_report(test, "interior pointer: *");
	KUNIT_EXPECT_EQ(test, solkmem_stat("bytes_in_use"), before + 64);
	kmem_free(buf, 64);
	kmem_free(buf, 64);
	kit_expect_report(test, "double free: *");
	KUNIT_EXPECT_EQ(test, solkmem_stat("bytes_in_use"), before);
}

static __printf(1, 2) char *format(const char *fmt, ...)
{
	va_list args;
	char *str;

	va_start(args, fmt);
	str = kmem_vasprintf(fmt, args);
	va_end(args);
	return str;
}

static void strfree_takes_shortened_strings(struct kunit *test)
{
	static const int lengths[] = { 1, 7, 63, 100, 4095, 20000 };
	char *str = kmem_strdup("tank/fs@snap"), small[4];
	unsigned int i;

	*strchr(str, '@') = '\0';
	KUNIT_EXPECT_STREQ(test, str, "tank/fs");
	kmem_strfree(str);
	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		str = format("%*s", lengths[i], "");
		KUNIT_EXPECT_EQ(test, strlen(str), lengths[i]);
		str[0] = '\0';
		kmem_strfree(str);
	}
	/* It is also used on buffers that were never exact strings. */
	kmem_strfree(kmem_zalloc(300000, KM_SLEEP));
	kmem_strfree(NULL);
	kmem_free(kmem_asprintf("%x", 255), 3);
	KUNIT_EXPECT_EQ(test, kmem_scnprintf(small, sizeof(small), "%s", kit_hide(&"hello"[0])), 3);
}

static void strfree_is_still_checked(struct kunit *test)
{
	char *str = kmem_strdup("tank");

	kmem_strfree(str + 1);
	kit_expect_report(test, "interior pointer: 1 bytes into a 5-byte buffer*");
	kmem_strfree(str);
	kmem_strfree(kit_hide(str));
	kit_expect_report(test, "double free: *");
}

static void fstrans_marks_nest(struct kunit *test)
{
	fstrans_cookie_t outer = spl_fstrans_mark(), inner = spl_fstrans_mark();

	spl_fstrans_unmark(inner);
	KUNIT_EXPECT_TRUE(test, spl_fstrans_check());
	KUNIT_EXPECT_FALSE(test, current_gfp_context(GFP_KERNEL) & (__GFP_IO | __GFP_FS));
	kmem_free(kmem_alloc(SZ_1M, KM_PUSHPAGE), SZ_1M);
	KUNIT_EXPECT_TRUE(test, spl_fstrans_check());
	spl_fstrans_unmark(outer);
	KUNIT_EXPECT_FALSE(test, spl_fstrans_check());
}

static void flags_convert_to_gfp(struct kunit *test)
{
	gfp_t sleep = kmem_flags_convert(KM_SLEEP), push = kmem_flags_convert(KM_PUSHPAGE);
	gfp_t nosleep = kmem_flags_convert(KM_NOSLEEP);
	gfp_t lazy = kmem_flags_convert(KM_NOSLEEP | KM_NORMALPRI);

	KUNIT_EXPECT_TRUE(test, gfpflags_allow_blocking(sleep) && !(sleep & __GFP_FS));
	KUNIT_EXPECT_TRUE(test, gfpflags_allow_blocking(push) && !(push & __GFP_IO));
	KUNIT_EXPECT_TRUE(test, push & __GFP_HIGH && nosleep & __GFP_HIGH && !(lazy & __GFP_HIGH));
	KUNIT_EXPECT_FALSE(test, gfpflags_allow_blocking(nosleep | lazy));
}

static kmem_cbrc_t never_moved(void *old, void *new, size_t size, void *private)
{
	struct kunit *test = private;

	KUNIT_FAIL(test, "an object was moved");
	return KMEM_CBRC_DONT_KNOW;
}

static void cache_queries(struct kunit *test)
{
	spl_kmem_cache_t *cache = kmem_cache_create("leaf", 4096, 0, NULL, NULL, NULL, test, NULL,
						    KMC_KVMEM | KMC_RECLAIMABLE | KMC_NODEBUG);
	void **obj;

	kmem_cache_set_move(cache, never_moved);
	obj = kmem_cache_alloc(cache, KM_PUSHPAGE);
	KUNIT_EXPECT_EQ(test, spl_kmem_cache_inuse(cache), 1);
	KUNIT_EXPECT_EQ(test, spl_kmem_cache_entry_size(cache), 4096);
	*obj = cache;
	KUNIT_EXPECT_TRUE(test, POINTER_IS_VALID(*obj));
	POINTER_INVALIDATE(obj);
	KUNIT_EXPECT_FALSE(test, POINTER_IS_VALID(*obj));
	kmem_cache_move_notify(cache, obj);
	kmem_cache_free(cache, obj);
	kmem_cache_reap_now(cache);
	kit_reap();
	KUNIT_EXPECT_FALSE(test, kmem_cache_reap_active() || kmem_debugging());
	KUNIT_EXPECT_EQ(test, spl_kmem_cache_inuse(cache), 0);
	kmem_cache_destroy(cache);
}

/* zio's buffers go to the block layer by their pages, and need sector alignment. */
static void io_buffers_have_pages(struct kunit *test)
{
	static const size_t sizes[] = { 512, 1536, 12 * SZ_1K, 80 * SZ_1K, 1280 * SZ_1K, SZ_16M };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t align = sizes[i] < PAGE_SIZE ? 512 : PAGE_SIZE;
		kmem_cache_t *cache = kmem_cache_create("zio_buf", sizes[i], align, NULL, NULL,
							NULL,
							NULL, NULL, 0);
		void *buf = kmem_cache_alloc(cache, KM_PUSHPAGE);

		KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)buf, align));
		if (is_vmalloc_addr(buf))
			KUNIT_EXPECT_NOT_NULL(test, vmalloc_to_page(buf + sizes[i] - 1));
		else
			KUNIT_EXPECT_TRUE(test, virt_addr_valid(buf + sizes[i] - 1));
		kmem_cache_free(cache, buf);
		kmem_cache_destroy(cache);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(zero_size_is_not_a_failure),
	KUNIT_CASE(vmem_and_kmem_mix),
	KUNIT_CASE(wrong_size_is_reported_and_freed),
	KUNIT_CASE(other_bad_frees_are_refused),
	KUNIT_CASE(strfree_takes_shortened_strings),
	KUNIT_CASE(strfree_is_still_checked),
	KUNIT_CASE(fstrans_marks_nest),
	KUNIT_CASE(flags_convert_to_gfp),
	KUNIT_CASE(cache_queries),
	KUNIT_CASE(io_buffers_have_pages),
	{}
};

KIT_SUITE(openzfs, cases);
