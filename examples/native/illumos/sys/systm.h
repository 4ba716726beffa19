/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Stands for illumos's header. */
#ifndef _SYS_SYSTM_H
#define _SYS_SYSTM_H

#include <sys/types.h>

/* solkmem supplies these. */
extern pgcnt_t freemem, minfree;
char *strdup(const char *str);
void strfree(char *str);

/* The glue supplies this. */
#define CE_NOTE 1
void cmn_err(int level, const char *fmt, ...);

#endif
