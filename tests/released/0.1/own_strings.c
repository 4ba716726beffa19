// SPDX-License-Identifier: GPL-2.0 OR MIT
/* String functions of the port's own, which GCC takes in place of ours with no upgrade step. */
#if defined(__clang__) || !__has_builtin(strdup)
#define SOLKMEM_CALL_MACROS
#endif

#include <linux/string.h>
#include <sys/kmem.h>

#include "released.h"

#undef strdup
static char *strdup(const char *str, int skip)
{
	return ddi_strdup(str + skip, KM_SLEEP);
}

#undef kmem_asprintf
static __printf(1, 2) char *kmem_asprintf(const char *fmt, ...)
{
	va_list args;
	char *str;

	va_start(args, fmt);
	str = kmem_vasprintf(fmt, args);
	va_end(args);
	str[0] = '!';
	return str;
}

bool own_strings_work(void)
{
	char *copy = strdup("released", 2), *number = kmem_asprintf("%d", 42);
	bool ok = !strcmp(copy, "leased") && !strcmp(number, "!2");

	strfree(copy);
	strfree(number);
	return ok;
}
