// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs the part in each dialect. The licence shows that none needs a GPL-only symbol. */
#include <linux/module.h>
#include <sys/kmem.h>

#include "dialects.h"

static int failures;

void dialects_expect(int holds, const char *text, const char *file, int line)
{
	if (holds)
		return;
	pr_err("%s:%d: expected %s\n", file, line, text);
	failures++;
}

static void misuse_in_each_dialect(void)
{
	void *buf = kmem_alloc(24, KM_SLEEP);

	solaris_ends_badly();
	netbsd_ends_badly(buf);
	native_solaris_ends_badly(buf);
	native_netbsd_ends_badly(buf);
	unaware_ends_badly();
	kmem_free(buf, 24);
}

static int __init dialects_init(void)
{
	long bytes = solkmem_stat("bytes_in_use"), reports = solkmem_stat("misuse");

	use_solaris();
	use_netbsd();
	use_openzfs();
	use_native_solaris();
	use_native_netbsd();
	use_unaware();
	EXPECT(solkmem_stat("misuse") == reports);
	misuse_in_each_dialect();
	EXPECT(solkmem_stat("misuse") == reports + 5);
	EXPECT(solkmem_stat("bytes_in_use") == bytes);
	return failures ? -EINVAL : 0;
}
module_init(dialects_init);

static void __exit dialects_exit(void)
{
}
module_exit(dialects_exit);

MODULE_DESCRIPTION("Tests solkmem's headers");
/* Only the string matters here: it is what the module loader judges by. */
#define NOT_GPL "CDDL"
MODULE_LICENSE(NOT_GPL);
