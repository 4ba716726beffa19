// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The classic porting bug: a string is freed without its terminator. */
#include <linux/module.h>
#include <sys/kmem.h>

static int __init wrong_size_init(void)
{
	char *name = strdup("/export/home");

	kmem_free(name, strlen(name));		/* reported, and refused */
	pr_info("wrong_size: \"%s\" is intact, and can still be freed\n", name);
	kmem_free(name, strlen(name) + 1);
	return 0;
}
module_init(wrong_size_init);

static void __exit wrong_size_exit(void)
{
}
module_exit(wrong_size_exit);

MODULE_DESCRIPTION("Shows solkmem catching a free with the wrong size");
MODULE_LICENSE("Dual MIT/GPL");
