/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_ERRNO_H
#define SOLKMEM_API_ERRNO_H

/* Marks an error that goes to ported code, which expects it without Linux's minus sign. */
#define solkmem_positive(error) (error)

#endif
