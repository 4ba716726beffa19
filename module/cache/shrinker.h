/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_SHRINKER_H
#define SOLKMEM_CACHE_SHRINKER_H

int solkmem_shrinker_init(void);
void solkmem_shrinker_exit(void);

#endif
