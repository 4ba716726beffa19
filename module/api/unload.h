/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_UNLOAD_H
#define SOLKMEM_API_UNLOAD_H

int solkmem_unload_init(void);
void solkmem_unload_exit(void);

#endif
