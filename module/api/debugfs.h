/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_DEBUGFS_H
#define SOLKMEM_API_DEBUGFS_H

int solkmem_debugfs_init(void);
void solkmem_debugfs_exit(void);

#endif
