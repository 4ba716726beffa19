// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Outlives the module that gives it a buffer. */
#include <linux/module.h>
#include <sys/kmem.h>

#include "keeper.h"

char *keeper_string;
EXPORT_SYMBOL(keeper_string);

static void __exit keeper_exit(void)
{
	if (keeper_string && !strcmp(keeper_string, KEPT_TEXT)) {
		pr_info("keeper: the string is intact\n");
		strfree(keeper_string);
	}
}
module_exit(keeper_exit);

MODULE_DESCRIPTION("Keeps another module's buffer");
MODULE_LICENSE("Dual MIT/GPL");
