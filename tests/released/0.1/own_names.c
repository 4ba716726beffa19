// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Uses of release 0.1's function-like macros that need SOLKMEM_CALL_MACROS. */
#include <linux/types.h>

struct counts {
	int kmem_cache_create, kmem_cache_alloc, kmem_cache_stat;
};

static const int kmem_cache_reap_now = 1, kmem_cache_reap_soon = 2, kmem_vasprintf = 3;

#include <linux/string.h>
#include <sys/kmem.h>

#include "released.h"

#undef strdup
#undef kmem_asprintf
char *strdup(const char *str, int flags);
int kmem_asprintf(char **str, const char *text);

char *strdup(const char *str, int flags)
{
	return ddi_strdup(str, flags);
}

int kmem_asprintf(char **str, const char *text)
{
	*str = strdup(text, KM_SLEEP);
	return strlen(*str);
}

/* Where Linux has these as functions, a name alone is Linux's. */
static bool linux_has_its_names(void)
{
#if __has_include("linux/alloc_tag.h")
	return true;
#else
	struct kmem_cache *cache = (kmem_cache_create)("released", 40, 0, SLAB_PANIC, NULL);
	bool ok = !solkmem_is_cache(cache);

	kmem_cache_free(cache, (kmem_cache_alloc)(cache, GFP_KERNEL | __GFP_NOFAIL));
	kmem_cache_destroy(cache);
	return ok;
#endif
}

bool own_names_work(void)
{
	kmem_cache_t *cache = kmem_cache_create("counted", 40, 0, NULL, NULL, NULL, NULL, NULL, 0);
	struct counts counts = { .kmem_cache_create = 1 };
	char *str;
	int len;

	kmem_cache_free(cache, kmem_cache_alloc(cache, KM_SLEEP));
	kmem_cache_reap_now(cache);
	counts.kmem_cache_alloc = kmem_cache_stat(cache, "alloc");
	counts.kmem_cache_stat = kmem_cache_reap_now + kmem_cache_reap_soon + kmem_vasprintf;
	kmem_cache_destroy(cache);
	len = kmem_asprintf(&str, "six");
	strfree(str);
	return counts.kmem_cache_alloc == 1 && counts.kmem_cache_stat == 2 * len &&
	       linux_has_its_names();
}
