/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's prototypes, in types that need no header. Include it as often as you like. */
struct kmem_cache;
struct vmem;

void *kmem_alloc(__SIZE_TYPE__ size, int flags);
void *kmem_zalloc(__SIZE_TYPE__ size, int flags);
void kmem_free(void *buf, __SIZE_TYPE__ size);
void *kmem_alloc_tryhard(__SIZE_TYPE__ size, __SIZE_TYPE__ *got, int flags);
void *kmem_rezalloc(void *old, __SIZE_TYPE__ old_size, __SIZE_TYPE__ size, int flags);
__SIZE_TYPE__ kmem_avail(void);
__SIZE_TYPE__ kmem_maxavail(void);
int kmem_debugging(void);
void kmem_reap(void);

char *kmem_asprintf(const char *fmt, ...);
char *strdup(const char *str);
char *ddi_strdup(const char *str, int flags);
void strfree(char *str);

struct kmem_cache *kmem_cache_create(char *name, __SIZE_TYPE__ size, __SIZE_TYPE__ align,
				     int (*constructor)(void *, void *, int),
				     void (*destructor)(void *, void *), void (*reclaim)(void *),
				     void *arg, struct vmem *arena, int flags);
void kmem_cache_destroy(struct kmem_cache *cache);
void *kmem_cache_alloc(struct kmem_cache *cache, int flags);
void kmem_cache_free(struct kmem_cache *cache, void *obj);
void kmem_cache_reap_now(struct kmem_cache *cache);
void kmem_cache_reap_soon(struct kmem_cache *cache);
void kmem_cache_move_notify(struct kmem_cache *cache, void *obj);

void *vmem_alloc(struct vmem *arena, __SIZE_TYPE__ size, int flags);
void vmem_free(struct vmem *arena, void *addr, __SIZE_TYPE__ size);
int id_alloc(struct vmem *space);
