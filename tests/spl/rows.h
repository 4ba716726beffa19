/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef ROWS_H
#define ROWS_H

#include <linux/types.h>

struct row {
	bool in_slab;
	u64 object_size, in_use, total, peak, memory;
};

/* Returns how many rows there are, and copies the one called @name, or zeros. */
int read_rows(const char *name, struct row *row);

#endif
