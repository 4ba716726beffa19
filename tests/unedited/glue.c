// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/module.h>
#include <sys/kmem.h>
#include <sys/vmsystm.h>

#include "unedited.h"

static int failures;

void unedited_expect(int holds, const char *text, const char *file, int line)
{
	if (holds)
		return;
	pr_err("%s:%d: expected %s\n", file, line, text);
	failures++;
}

int has_hashed_pointer(char *str, const char *start, const void *ptr, const char *end)
{
	char expected[64];
	bool same;

	snprintf(expected, sizeof(expected), "%s%p%s", start, ptr, end);
	same = !strcmp(str, expected);
	strfree(str);
	return same;
}

/* A port's own definition takes the place of solkmem's. */
unsigned long btop(unsigned long bytes)
{
	return 77;
}

static int __init unedited_init(void)
{
	use_illumos(PAGE_SIZE);
	use_netbsd(PAGE_SIZE, physmem);
	return failures ? -EINVAL : 0;
}
module_init(unedited_init);

static void __exit unedited_exit(void)
{
}
module_exit(unedited_exit);

MODULE_DESCRIPTION("Tests the flags for unedited source");
/* Only the string matters here: it is what the module loader judges by. */
#define NOT_GPL "CDDL"
MODULE_LICENSE(NOT_GPL);
