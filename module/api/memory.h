/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_MEMORY_H
#define SOLKMEM_API_MEMORY_H

int solkmem_memory_init(void);
void solkmem_memory_exit(void);

#endif
