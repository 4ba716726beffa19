/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The entry points: what clients and administrators call. Each translates one system's
 * arguments, flags and results, reports what that system forbids, and passes its return
 * address down as @caller, so that a report names the client's function.
 */
#ifndef SOLKMEM_API_API_H
#define SOLKMEM_API_API_H

#include <linux/types.h>

/* Marks an error that goes to ported code, which expects it without Linux's minus sign. */
#define solkmem_positive(error) (error)

/* buffer.c */
void *solkmem_alloc_for(size_t size, int flags, bool zero, unsigned long caller);
void solkmem_free_for(const void *buf, size_t size, unsigned long caller);

/* solaris.c */
char *solkmem_strdup_for(const char *str, size_t len, int flags, unsigned long caller);

/* clients.c */
int solkmem_clients_init(void);
void solkmem_clients_exit(void);

/* debugfs.c */
int solkmem_debugfs_init(void);
void solkmem_debugfs_exit(void);

/* layout.c */
int solkmem_layout_init(void);

/* memory.c */
int solkmem_memory_init(void);
void solkmem_memory_exit(void);

/* openzfs.c */
void solkmem_openzfs_exit(void);

#endif
