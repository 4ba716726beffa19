/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The SPL's prototypes, in types that need no header. Include it as often as you like. */
struct kmem_cache;

char *kmem_asprintf(const char *fmt, ...);
char *kmem_vasprintf(const char *fmt, __builtin_va_list args);
char *kmem_strdup(const char *str);
void kmem_strfree(char *str);
int kmem_debugging(void);
unsigned long long spl_kmem_cache_inuse(struct kmem_cache *cache);
unsigned long long spl_kmem_cache_entry_size(struct kmem_cache *cache);
