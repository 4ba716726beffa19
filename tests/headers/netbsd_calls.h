/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The same uses of NetBSD's names, for the ordinary dialect and the native one. */

_Static_assert(FORMAT_IS_KNOWN(kmem_asprintf), "formats are checked");

#include "netbsd_prototypes.h"

MALLOC_DECLARE(M_DECLARED);
MALLOC_DEFINE(M_DEFINED, "short", "long");

static void call_kmem(void)
{
	char *buf = kmem_alloc(24, KM_SLEEP), stack[4];
	char *name = kmem_asprintf("vol%ju.%s", (__UINTMAX_TYPE__)4, "img");
	size_t size;

	EXPECT(name[3] == '4' && name[7] == 'g');
	kmem_free(name, 9);
	EXPECT(SIZE_IS_KNOWN(buf, 24));
	INDIRECT(kmem_free)(buf, 24);
	INDIRECT(kmem_intr_free)(INDIRECT(kmem_intr_zalloc)(24, KM_SLEEP), 24);
	INDIRECT(kmem_strfree)(INDIRECT(kmem_asprintf)("%d", 7));
	INDIRECT(kmem_strfree)(INDIRECT(kmem_strdupsize)("copy", &size, KM_SLEEP));
	EXPECT(size == 5);
	kmem_free(INDIRECT(kmem_strndup)("copy", 2, KM_SLEEP), 3);
	INDIRECT(kmem_tmpbuf_free)(INDIRECT(kmem_tmpbuf_alloc)(5, stack, 4, KM_SLEEP), 5, stack);
}

static void call_malloc(void)
{
	struct malloc_type *type = M_DECLARED;
	char *buf = malloc(24, M_DEFINED_NOWHERE, M_WAITOK | M_ZERO);

	malloc_type_attach(M_DEFINED);
	EXPECT(SIZE_IS_KNOWN(buf, 24) && !buf[23] && !type);
	free(realloc(buf, 100, M_DEFINED_NOWHERE, M_WAITOK), M_DEFINED_NOWHERE);
	malloc_type_detach(M_DEFINED);
}

static void call_pool_cache(void)
{
	pool_cache_t cache = pool_cache_init(40, 0, 0, 0, "cache", &pool_allocator_nointr, 0, NULL,
					     NULL, NULL);
	void *obj = pool_cache_get(cache, PR_WAITOK);

	EXPECT(obj);
	pool_cache_put(cache, obj);
	pool_cache_destroy(cache);
}

static void call_arenas(void)
{
	vmem_t *source = vmem_create("source", 0, 64, 8, NULL, NULL, NULL, 0, VM_SLEEP, 0);
	vmem_t *child = vmem_create("child", 0, 0, 8, vmem_alloc, vmem_free, source, 0, VM_SLEEP,
				    0);
	vmem_addr_t addr = 1;

	EXPECT(vmem_alloc(child, 64, VM_SLEEP | VM_BESTFIT, &addr) == 0 && addr == 0);
	vmem_free(child, addr, 64);
	vmem_destroy(child);
	vmem_destroy(source);
}

static void call_all(void)
{
	call_kmem();
	call_malloc();
	call_pool_cache();
	call_arenas();
}
