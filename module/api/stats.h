/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_STATS_H
#define SOLKMEM_API_STATS_H

struct seq_file;

int solkmem_stats_show(struct seq_file *seq, void *unused);
int solkmem_caches_show(struct seq_file *seq, void *unused);

#endif
