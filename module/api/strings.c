// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Strings in buffers of exactly their length. */
#include "base/compat.h"

#include "api/kmem.h"
#include "api/strings.h"
#include "base/report.h"
#include "check/diagnose.h"

char *solkmem_strdup_for(const char *str, size_t len, int flags, unsigned long caller)
{
	char *copy = solkmem_alloc_for(len + 1, flags, false, caller);

	if (copy) {
		memcpy(copy, str, len);
		copy[len] = '\0';
	}
	return copy;
}

char *solkmem_strdup(const char *str, int flags)
{
	return solkmem_strdup_for(str, strlen(str), flags, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_strdup);

char *solkmem_solaris_strdup(const char *str)
{
	return solkmem_strdup_for(str, strlen(str), SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_solaris_strdup);

static __printf(1, 0) char *format(const char *fmt, va_list args, unsigned long caller)
{
	size_t size = 1;
	char *str, *exact;
	va_list copy;

	va_copy(copy, args);
	size += vsnprintf(NULL, 0, fmt, copy);
	va_end(copy);
	str = solkmem_alloc_for(size, SOLKMEM_SLEEP, false, caller);
	if (!str)
		return NULL;
	vsnprintf(str, size, fmt, args);
	if (strlen(str) + 1 == size)
		return str;

	/* "%c" wrote a NUL, or an argument shrank meanwhile; strfree() must still work. */
	exact = solkmem_strdup_for(str, strlen(str), SOLKMEM_SLEEP, caller);
	solkmem_free_for(str, size, caller);
	return exact;
}

char *solkmem_vasprintf(const char *fmt, va_list args)
{
	return format(fmt, args, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_vasprintf);

char *solkmem_asprintf(const char *fmt, ...)
{
	va_list args;
	char *str;

	va_start(args, fmt);
	str = format(fmt, args, _RET_IP_);
	va_end(args);
	return str;
}
EXPORT_SYMBOL(solkmem_asprintf);

void solkmem_strfree(char *str)
{
	if (str)
		solkmem_free_for(str, strlen(str) + 1, _RET_IP_);
	else
		solkmem_misuse(_RET_IP_, "null pointer: NULL given to strfree");
}
EXPORT_SYMBOL(solkmem_strfree);

static void free_unsized(const void *buf, unsigned long caller)
{
	/* With size 0, anything but a live buffer gets the fitting report. */
	if (!ZERO_OR_NULL_PTR(buf))
		solkmem_free_for(buf, solkmem_live_size(buf), caller);
}

void solkmem_free_unsized(const void *buf)
{
	free_unsized(buf, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free_unsized);

void solkmem_openzfs_strfree(char *str)
{
	free_unsized(str, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_openzfs_strfree);
