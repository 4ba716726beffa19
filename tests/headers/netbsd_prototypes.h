/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's prototypes, in types that need no header. Include it as often as you like. */
struct pool;
struct vmem;

void *kmem_alloc(__SIZE_TYPE__ size, unsigned int flags);
void *kmem_zalloc(__SIZE_TYPE__ size, unsigned int flags);
void kmem_free(void *buf, __SIZE_TYPE__ size);
void *kmem_intr_alloc(__SIZE_TYPE__ size, unsigned int flags);
void *kmem_intr_zalloc(__SIZE_TYPE__ size, unsigned int flags);
void kmem_intr_free(void *buf, __SIZE_TYPE__ size);
__SIZE_TYPE__ kmem_roundup_size(__SIZE_TYPE__ size);
char *kmem_asprintf(const char *fmt, ...);
char *kmem_strdupsize(const char *str, __SIZE_TYPE__ *size, unsigned int flags);
char *kmem_strndup(const char *str, __SIZE_TYPE__ max_len, unsigned int flags);
void kmem_strfree(char *str);
void *kmem_tmpbuf_alloc(__SIZE_TYPE__ size, void *stack, __SIZE_TYPE__ room, unsigned int flags);
void kmem_tmpbuf_free(void *buf, __SIZE_TYPE__ size, void *stack);

void *pool_get(struct pool *pool, int flags);
void pool_put(struct pool *pool, void *item);
void *kern_malloc(unsigned long size, int flags);
void kern_free(void *buf);
int vmem_alloc(struct vmem *arena, __SIZE_TYPE__ size, unsigned int flags, unsigned long *addr);
