/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Turns the fast paths off while a debug mode, a tracer or init_on_free must see each call. */
#ifndef SOLKMEM_BASE_DETOUR_H
#define SOLKMEM_BASE_DETOUR_H

#include <linux/jump_label.h>

DECLARE_STATIC_KEY_FALSE(solkmem_alloc_detour);
DECLARE_STATIC_KEY_FALSE(solkmem_free_detour);

/* On with that, or if a buffer may be another node's or KFENCE's. The fast free tests only this. */
DECLARE_STATIC_KEY_FALSE(solkmem_free_looks_twice);

int solkmem_detour_begin(void);
void solkmem_detour_end(void);
int solkmem_detour_init(void);

#endif
