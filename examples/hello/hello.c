// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/module.h>
#include <sys/kmem.h>

static char *greeting;

static int __init hello_init(void)
{
	greeting = kmem_alloc(32, KM_SLEEP);	/* cannot fail */
	strscpy(greeting, "hello from kmem", 32);
	pr_info("%s\n", greeting);
	return 0;
}
module_init(hello_init);

static void __exit hello_exit(void)
{
	kmem_free(greeting, 32);		/* any other size is caught */
}
module_exit(hello_exit);

MODULE_DESCRIPTION("The smallest solkmem client");
MODULE_LICENSE("Dual MIT/GPL");
