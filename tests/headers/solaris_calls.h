/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The same uses of illumos's names, for the ordinary dialect and the native one. */

_Static_assert(FORMAT_IS_KNOWN(kmem_asprintf), "formats are checked");

/* Before illumos's prototypes are repeated, a name may be constant. */
static kmem_cache_t *create_named(const char *name)
{
	return kmem_cache_create(name, 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
}

#include "solaris_prototypes.h"

uint64_t kmem_cache_stat(kmem_cache_t *cache, char *name);
boolean_t kmem_cache_reap_active(void);
void kmem_cache_set_move(kmem_cache_t *cache, kmem_cbrc_t (*move)(void *, void *, size_t, void *));

static const struct {
	kmem_cache_t *(*create)(char *name, size_t size, size_t align,
				int (*constructor)(void *, void *, int),
				void (*destructor)(void *, void *), void (*reclaim)(void *),
				void *arg, vmem_t *arena, int flags);
	void *(*get)(kmem_cache_t *cache, int flags);
	void (*put)(kmem_cache_t *cache, void *obj);
	uint64_t (*stat)(kmem_cache_t *cache, char *name);
	void (*reap)(kmem_cache_t *cache);
#ifdef SOLKMEM_NATIVE
	boolean_t (*reaping)(void);
#else
	bool (*reaping)(void);
#endif
	void (*destroy)(kmem_cache_t *cache);
} cache_calls = {
	kmem_cache_create, kmem_cache_alloc, kmem_cache_free,
	kmem_cache_stat, kmem_cache_reap_soon, kmem_cache_reap_active, kmem_cache_destroy,
};

static void call_directly(void)
{
	kmem_cache_t *cache = kmem_cache_create("direct", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	char *buf = kmem_zalloc(24, KM_SLEEP), *str = kmem_asprintf("%s%d", "a", 7);

	EXPECT(SIZE_IS_KNOWN(buf, 24));
	EXPECT(str[0] == 'a' && str[1] == '7');
	EXPECT(kmem_cache_stat(cache, "buf_size") == 40);
	kmem_free(str, 3);
	kmem_free(buf, 24);
	strfree(strdup("copy"));
	kmem_cache_destroy(cache);
	kmem_cache_destroy(create_named("constant"));
}

static void call_by_address(void)
{
	__auto_type calls = INDIRECT(&cache_calls);
	kmem_cache_t *cache = calls->create("indirect", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	void *obj = calls->get(cache, KM_SLEEP);

	EXPECT(calls->stat(cache, "buf_inuse") == 1);
	calls->put(cache, obj);
	calls->reap(cache);
	calls->destroy(cache);

	INDIRECT(kmem_free)(INDIRECT(kmem_alloc)(24, KM_SLEEP), 24);
	INDIRECT(kmem_free)(INDIRECT(strdup)("copy"), 5);
	INDIRECT(strfree)(INDIRECT(kmem_asprintf)("%d", 7));
}

static void call_arenas(void)
{
	vmem_t *source = vmem_create("source", (void *)64, 64, 8, NULL, NULL, NULL, 0, VM_SLEEP);
	vmem_t *child = vmem_create("child", NULL, 0, 8, vmem_alloc, vmem_free, source, 0,
				    VM_SLEEP);
	id_space_t *ids = id_space_create("ids", 5, 6);

	EXPECT(vmem_alloc(child, 64, VM_SLEEP) == (void *)64);
	vmem_free(child, (void *)64, 64);
	vmem_destroy(child);
	vmem_destroy(source);

	EXPECT(id_alloc(ids) == 5);
	id_free(ids, 5);
	id_space_destroy(ids);
	EXPECT(kmem_max_cached >= 32768 && physmem > lotsfree);
}
