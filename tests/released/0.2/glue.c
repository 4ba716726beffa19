// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/module.h>

struct strings {
	char *(*strdup)(const char *str);
};

#include <sys/kmem.h>

#include "released.h"

/* The port has pages of its own size, and shares that with its other modules. */
const unsigned long _pagesize = 1024;
EXPORT_SYMBOL(_pagesize);

struct pool_cache *pnbuf_cache;

unsigned long ptob(unsigned long pages)
{
	return pages * _pagesize;
}

char *strdup(const char *str);

static int __init released_init(void)
{
	static const struct strings strings = { strdup };
	static const u8 address[] = { 192, 0, 2, 1 };
	char *str = kmem_asprintf("%pI4", address), *copy = strings.strdup(str);
	bool ok = !strcmp(copy, "192.0.2.1");

	strfree(copy);
	strfree(str);
	return ok && illumos_has_its_own() && netbsd_has_its_own() ? 0 : -EINVAL;
}
module_init(released_init);

static void __exit released_exit(void)
{
}
module_exit(released_exit);

MODULE_DESCRIPTION("A client of solkmem 0.2");
MODULE_LICENSE("Dual MIT/GPL");
