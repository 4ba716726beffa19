/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The NetBSD dialect. See kmem_alloc(9). */
#ifndef SOLKMEM_NETBSD_SYS_KMEM_H
#define SOLKMEM_NETBSD_SYS_KMEM_H

#include <linux/limits.h>
#include <linux/string.h>
#include <solkmem/netbsd.h>

typedef unsigned int km_flag_t;

#define KM_SLEEP	SOLKMEM_NETBSD_SLEEP
#define KM_NOSLEEP	SOLKMEM_NETBSD_NOSLEEP

static __always_inline __must_check void *kmem_alloc(size_t size, km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_alloc(size, flags, 0));
}

static __always_inline __must_check void *kmem_zalloc(size_t size, km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_alloc(size, flags, SOLKMEM_NETBSD_ZERO));
}

static __always_inline void kmem_free(void *buf, size_t size)
{
	SOLKMEM_CALL_VOID(solkmem_netbsd_free(buf, size, 0));
}

static __always_inline __must_check void *kmem_intr_alloc(size_t size, km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_alloc(size, flags, SOLKMEM_NETBSD_INTR));
}

static __always_inline __must_check void *kmem_intr_zalloc(size_t size, km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_alloc(size, flags,
						 SOLKMEM_NETBSD_INTR | SOLKMEM_NETBSD_ZERO));
}

static __always_inline void kmem_intr_free(void *buf, size_t size)
{
	SOLKMEM_CALL_VOID(solkmem_netbsd_free(buf, size, SOLKMEM_NETBSD_INTR));
}

static __always_inline __must_check char *kmem_strdupsize(const char *str, size_t *size,
							  km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_strndup(str, SIZE_MAX, size, flags));
}

static __always_inline __must_check char *kmem_strndup(const char *str, size_t max_len,
						       km_flag_t flags)
{
	return SOLKMEM_CALL(solkmem_netbsd_strndup(str, max_len, NULL, flags));
}

static __always_inline void kmem_strfree(char *str)
{
	if (str)
		kmem_free(str, strlen(str) + 1);
}

static __always_inline __must_check void *kmem_tmpbuf_alloc(size_t size, void *stackbuf,
							    size_t stackbuf_size, km_flag_t flags)
{
	return size <= stackbuf_size ? stackbuf : kmem_alloc(size, flags);
}

static __always_inline void kmem_tmpbuf_free(void *buf, size_t size, void *stackbuf)
{
	if (buf != stackbuf)
		kmem_free(buf, size);
}

#define kmem_strdup(str, flags)	kmem_strdupsize(str, NULL, flags)
#define kmem_asprintf(...)	SOLKMEM_CALL(solkmem_asprintf(__VA_ARGS__))
#define kmem_roundup_size	solkmem_roundup_size

#endif
