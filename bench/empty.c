// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Loaded before solkmem is weighed: Linux 7 maps 2 MiB for the first module that has code. */
#include <linux/module.h>

static void __exit empty_exit(void)
{
}
module_exit(empty_exit);

MODULE_DESCRIPTION("Does nothing");
MODULE_LICENSE("Dual MIT/GPL");
