/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* An arena as the source of a cache's objects. */
#ifndef SOLKMEM_ARENA_SUPPLY_H
#define SOLKMEM_ARENA_SUPPLY_H

struct solkmem_cache_spec;
struct vmem;

const char *solkmem_arena_supply(struct vmem *arena, struct solkmem_cache_spec *spec);
void solkmem_arena_reap_caches(const struct vmem *arena, const struct vmem *spared);

#endif
