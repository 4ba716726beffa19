/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What illumos declares outside the allocators' headers. */
#ifndef SYSTEM_SYSTM_H
#define SYSTEM_SYSTM_H

#include <sys/types.h>

extern pgcnt_t physmem, freemem, lotsfree;
extern struct vmem *heap_arena;

char *kmem_asprintf(const char *fmt, ...);
char *strdup(const char *str);
char *ddi_strdup(const char *str, int flags);
void strfree(char *str);

int ddi_soft_state_init(void **state, size_t size, size_t items);
int ddi_soft_state_zalloc(void *state, int item);
void *ddi_get_soft_state(void *state, int item);
void ddi_soft_state_fini(void **state);

#endif
