/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_STATS_H
#define SOLKMEM_STATS_H

int solkmem_stats_init(void);
void solkmem_stats_exit(void);

#endif
