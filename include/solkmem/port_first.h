/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A port may have its own <sys/vmem.h>, <sys/pool.h> and so on, anywhere on its
 * path, and ours then stand aside. But in a module with native files, or several
 * dialects, what lies behind ours may be the originals, which we replace.
 *
 * For GCC 12, __has_include_next is an error in the last directory of the path,
 * and a header cannot tell where it is. So solkmem.mk adds a directory behind ours.
 * A client without solkmem.mk does the same, or defines SOLKMEM_HEADERS_FIRST.
 */
#ifndef SOLKMEM_PORT_FIRST

#if defined(SOLKMEM_NATIVE) || defined(SOLKMEM_HEADERS_FIRST)
#define SOLKMEM_PORT_FIRST	0
#else
#define SOLKMEM_PORT_FIRST	1
#endif

/* Sparse lacks this. */
#ifndef __has_include_next
#define __has_include_next(header)	0
#endif

#endif
