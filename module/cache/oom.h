/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_CACHE_OOM_H
#define SOLKMEM_CACHE_OOM_H

#include <linux/types.h>

void solkmem_oom_relieve(unsigned int order, bool starving);
int solkmem_oom_init(void);
void solkmem_oom_exit(void);

#endif
