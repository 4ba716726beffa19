// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The only file that sees Linux. It drives the two ported parts, and gives them what they lack. */
#include <linux/module.h>
#include <sys/kmem.h>

#include "native.h"

__printf(2, 3) void cmn_err(int level, const char *fmt, ...);

void cmn_err(int level, const char *fmt, ...)
{
	va_list args;
	struct va_format message = { .fmt = fmt, .va = &args };

	va_start(args, fmt);
	pr_info("native: %pV\n", &message);
	va_end(args);
}

static int __init native_init(void)
{
	static const char *const names[] = { "root", "home", "var" };
	unsigned int i;

	volumes_init();
	journal_init();
	for (i = 0; i < ARRAY_SIZE(names); i++) {
		struct volume *volume = volume_create(names[i]);

		if (volume)
			journal_add(volume_destroy(volume));
	}
	pr_info("native: the journal's minors add up to %d\n", journal_replay());
	return 0;
}
module_init(native_init);

static void __exit native_exit(void)
{
	journal_fini();
	volumes_fini();
	kmem_cache_destroy(volume_cache);
}
module_exit(native_exit);

MODULE_DESCRIPTION("illumos and NetBSD code with headers of their own, in one module");
MODULE_LICENSE("Dual MIT/GPL");
