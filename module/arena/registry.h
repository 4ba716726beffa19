/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The list of all arenas: for debugfs, and for what a client leaves behind. */
#ifndef SOLKMEM_ARENA_REGISTRY_H
#define SOLKMEM_ARENA_REGISTRY_H

struct module;
struct seq_file;
struct vmem;

void solkmem_arenas_add(struct vmem *arena, unsigned long creator);
void solkmem_arenas_remove(struct vmem *arena);
struct vmem *solkmem_arenas_first(void);

int solkmem_arenas_show(struct seq_file *seq, void *unused);
void solkmem_arenas_module_live(struct module *mod);
void solkmem_arenas_module_going(struct module *mod);

#endif
