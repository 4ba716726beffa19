/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_PARAMS_H
#define SOLKMEM_PARAMS_H

#include "cache.h"

enum solkmem_policy {
	SOLKMEM_POLICY_ALLOW,
	SOLKMEM_POLICY_WARN,
	SOLKMEM_POLICY_PANIC,
};

/* The first three are illumos's kmem_flags. */
#define SOLKMEM_AUDIT		0x01
#define SOLKMEM_DEADBEEF	0x02
#define SOLKMEM_REDZONE		0x04
#define SOLKMEM_GUARD		0x08

extern enum solkmem_policy solkmem_zero_size;
extern enum solkmem_policy solkmem_on_misuse;
extern unsigned int solkmem_guard_depth;
extern bool solkmem_slab_probe;

unsigned int solkmem_modes_for(const struct solkmem_cache *cache, size_t size);
bool solkmem_mtbf_strikes(void);

#endif
