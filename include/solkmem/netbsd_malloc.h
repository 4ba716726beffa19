/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* NetBSD's malloc. The kernel-doc is also the source of its manual page. */
#ifndef SOLKMEM_NETBSD_MALLOC_H
#define SOLKMEM_NETBSD_MALLOC_H

#include "base.h"

/**
 * DOC: Synopsis
 *
 * #include <sys/malloc.h>
 *
 * void *malloc(unsigned long size, type, int flags);
 * void *realloc(void *buf, unsigned long size, type, int flags);
 * void free(void *buf, type);
 */

/**
 * DOC: Flags
 *
 * The three are macros that drop their type, unevaluated, and call kern_malloc,
 * kern_realloc and kern_free.
 *
 * M_WAITOK waits for memory, and M_NOWAIT fails instead. M_ZERO fills new memory with
 * zeros. With M_CANFAIL, a size that this machine could never hold gives NULL and is
 * not misuse.
 */
#define SOLKMEM_NETBSD_M_WAITOK		0x0
#define SOLKMEM_NETBSD_M_NOWAIT		0x1
#define SOLKMEM_NETBSD_M_ZERO		0x2
#define SOLKMEM_NETBSD_M_CANFAIL	0x4

/**
 * solkmem_netbsd_kern_malloc() - malloc: allocate a buffer that knows its size
 * @size: bytes wanted; 0 gives a distinct pointer too
 * @flags: M_WAITOK or M_NOWAIT, and any of the other flags
 *
 * The buffer is aligned to 8 bytes, and to a page if @size is a page or more.
 *
 * Context: Any with M_NOWAIT. Otherwise it may sleep.
 * Return: The buffer, or NULL.
 */
void *solkmem_netbsd_kern_malloc(unsigned long size, int flags)
	SOLKMEM_ALLOC_SIZE(1);

/**
 * solkmem_netbsd_kern_realloc() - realloc: make a buffer larger
 * @buf: the buffer; with NULL this is malloc
 * @size: bytes wanted; 0 frees @buf and gives NULL
 * @flags: as for malloc
 *
 * Return: @buf if it is large enough, or else a copy, with @buf freed. On failure
 * NULL, and @buf is untouched.
 */
void *solkmem_netbsd_kern_realloc(void *buf, unsigned long size, int flags)
	SOLKMEM_REALLOC_SIZE(2);

/**
 * solkmem_netbsd_kern_free() - free: free a buffer, from any module
 * @buf: the buffer; NULL is misuse
 *
 * Context: Any but NMI. It never sleeps.
 */
void solkmem_netbsd_kern_free(void *buf);

#endif
