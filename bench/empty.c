// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Loaded before solkmem is weighed: on some kernels, the first module of all costs 2 MiB. */
#include <linux/module.h>

MODULE_DESCRIPTION("Does nothing");
MODULE_LICENSE("Dual MIT/GPL");
