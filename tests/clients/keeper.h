/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef KEEPER_H
#define KEEPER_H

#define KEPT_TEXT "handed over"

/* A string from kmem_alloc(), which keeper checks and frees when it unloads. */
extern char *keeper_string;

#endif
