/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's stricter rules. The kernel-doc is part of kmem_alloc(9). */
#ifndef SOLKMEM_NETBSD_H
#define SOLKMEM_NETBSD_H

#include "kmem.h"

#define SOLKMEM_NETBSD_SLEEP	0x1
#define SOLKMEM_NETBSD_NOSLEEP	0x2

#define SOLKMEM_NETBSD_ZERO	0x1
#define SOLKMEM_NETBSD_INTR	0x2

/**
 * solkmem_netbsd_alloc() - kmem_intr_alloc, kmem_intr_zalloc: NetBSD's allocators
 * @size: bytes wanted; 0 is misuse
 * @flags: either KM_SLEEP or KM_NOSLEEP
 * @variant: which call this is; the dialect supplies it
 *
 * Context: In the NetBSD dialect only the kmem_intr calls are for interrupts.
 * Return: The buffer, or NULL.
 */
void *solkmem_netbsd_alloc(size_t size, unsigned int flags, unsigned int variant)
	SOLKMEM_MUST_CHECK SOLKMEM_ALLOC_SIZE(1);

/**
 * solkmem_netbsd_free() - kmem_intr_free: NetBSD's frees
 * @buf: the buffer; NULL is misuse
 * @size: exactly the size that was allocated
 * @variant: which call this is; the dialect supplies it
 */
void solkmem_netbsd_free(const void *buf, size_t size, unsigned int variant);

/**
 * solkmem_netbsd_strndup() - kmem_strndup, kmem_strdupsize: copy part of a string
 * @str: the string
 * @max_len: the most characters to copy
 * @size: if not NULL, receives the size of the copy, which is strlen + 1
 * @flags: either KM_SLEEP or KM_NOSLEEP
 *
 * Return: The copy, or NULL.
 */
char *solkmem_netbsd_strndup(const char *str, size_t max_len, size_t *size,
			     unsigned int flags) SOLKMEM_MUST_CHECK;

/**
 * DOC: Temporary buffers
 *
 * NetBSD's kmem_tmpbuf_alloc(size, stackbuf, stackbuf_size, flags) returns
 * stackbuf if size fits in it, and allocates otherwise.
 * kmem_tmpbuf_free(buf, size, stackbuf) frees buf unless it is stackbuf.
 */

#endif
