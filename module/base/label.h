/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A client's name for something, made safe to print. */
#ifndef SOLKMEM_BASE_LABEL_H
#define SOLKMEM_BASE_LABEL_H

#include <linux/string_helpers.h>

#define SOLKMEM_NAME_MAX	31
#define SOLKMEM_LABEL_SIZE	(4 * SOLKMEM_NAME_MAX + 1)

/* One word of printable ASCII, so that it cannot forge a line or a column. */
static inline void solkmem_set_label(char label[SOLKMEM_LABEL_SIZE], const char *name)
{
	memset(label, 0, SOLKMEM_LABEL_SIZE);
	string_escape_mem(name, strnlen(name, SOLKMEM_NAME_MAX), label, SOLKMEM_LABEL_SIZE - 1,
			  ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\\"");
	if (!label[0])
		label[0] = '-';
}

#endif
