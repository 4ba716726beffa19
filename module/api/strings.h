/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_STRINGS_H
#define SOLKMEM_API_STRINGS_H

#include <linux/types.h>

char *solkmem_strdup_for(const char *str, size_t len, int flags, unsigned long caller);

#endif
