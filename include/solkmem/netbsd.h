/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's kmem, with its stricter rules. The kernel-doc is part of kmem_alloc(9). */
#ifndef SOLKMEM_NETBSD_H
#define SOLKMEM_NETBSD_H

#include "kmem.h"

#define SOLKMEM_NETBSD_SLEEP	0x1
#define SOLKMEM_NETBSD_NOSLEEP	0x2

/**
 * solkmem_netbsd_kmem_alloc() - kmem_alloc, kmem_zalloc, kmem_intr_alloc, kmem_intr_zalloc: NetBSD
 * @size: bytes wanted; 0 is misuse
 * @flags: either KM_SLEEP or KM_NOSLEEP
 *
 * Context: In the NetBSD dialects only the kmem_intr calls are for interrupts.
 * Return: The buffer, or NULL.
 */
void *solkmem_netbsd_kmem_alloc(size_t size, unsigned int flags)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);
void *solkmem_netbsd_kmem_zalloc(size_t size, unsigned int flags)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);
void *solkmem_netbsd_kmem_intr_alloc(size_t size, unsigned int flags)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);
void *solkmem_netbsd_kmem_intr_zalloc(size_t size, unsigned int flags)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);

/**
 * solkmem_netbsd_kmem_free() - kmem_free, kmem_intr_free: NetBSD
 * @buf: the buffer; NULL is misuse
 * @size: exactly the size that was allocated
 */
void solkmem_netbsd_kmem_free(void *buf, size_t size);
void solkmem_netbsd_kmem_intr_free(void *buf, size_t size);

/**
 * solkmem_netbsd_kmem_strdupsize() - kmem_strdupsize: copy a string and tell its size
 * @str: the string
 * @size: if not NULL, receives the size of the copy, which is strlen + 1
 * @flags: either KM_SLEEP or KM_NOSLEEP
 *
 * Return: The copy, or NULL.
 */
char *solkmem_netbsd_kmem_strdupsize(const char *str, size_t *size, unsigned int flags)
	SOLKMEM_MUST_CHECK;

/**
 * solkmem_netbsd_kmem_strndup() - kmem_strndup: copy part of a string
 * @str: the string
 * @max_len: the most characters to copy
 * @flags: either KM_SLEEP or KM_NOSLEEP
 *
 * Return: The copy, or NULL.
 */
char *solkmem_netbsd_kmem_strndup(const char *str, size_t max_len, unsigned int flags)
	SOLKMEM_MUST_CHECK;

/* solkmem_strfree(), but it accepts NULL. */
void solkmem_netbsd_kmem_strfree(char *str);

/**
 * solkmem_netbsd_kmem_tmpbuf_alloc() - kmem_tmpbuf_alloc: allocate unless the stack will do
 * @size: bytes wanted
 * @stackbuf: the caller's own buffer
 * @stackbuf_size: its size
 * @flags: either KM_SLEEP or KM_NOSLEEP
 *
 * Return: @stackbuf if @size fits in it; otherwise as for kmem_alloc.
 */
void *solkmem_netbsd_kmem_tmpbuf_alloc(size_t size, void *stackbuf, size_t stackbuf_size,
				       unsigned int flags) SOLKMEM_MUST_CHECK;

/**
 * solkmem_netbsd_kmem_tmpbuf_free() - kmem_tmpbuf_free: undo kmem_tmpbuf_alloc
 * @buf: what that returned
 * @size: the size that it was given
 * @stackbuf: the buffer that it was given, which is not freed
 */
void solkmem_netbsd_kmem_tmpbuf_free(void *buf, size_t size, void *stackbuf);

/* The general forms of the calls above. @variant is 0, or either or both of these. */
#define SOLKMEM_NETBSD_ZERO	0x1
#define SOLKMEM_NETBSD_INTR	0x2

void *solkmem_netbsd_alloc(size_t size, unsigned int flags, unsigned int variant)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);
void solkmem_netbsd_free(const void *buf, size_t size, unsigned int variant);
char *solkmem_netbsd_strndup(const char *str, size_t max_len, size_t *size,
			     unsigned int flags) SOLKMEM_MUST_CHECK;

#endif
