/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SOLKMEM_API_WHATIS_H
#define SOLKMEM_API_WHATIS_H

extern const struct file_operations solkmem_whatis_fops;

#endif
