// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Strings, and the other calls that are built from kmem_alloc() and kmem_free(). */
#include "base/compat.h"

#include "alloc.h"
#include "class.h"
#include "report.h"
#include "slow.h"

/* How many larger classes kmem_alloc_tryhard() looks in before it waits. */
#define TRYHARD_CLASSES 8

void *solkmem_alloc_tryhard(size_t size, size_t *alloc_size, int flags)
{
	size_t next = size;
	unsigned int i;
	void *buf;

	flags = solkmem_check_flags(flags, size, _RET_IP_);
	for (i = 0; size && i < TRYHARD_CLASSES && next <= SOLKMEM_CLASS_MAX; i++) {
		*alloc_size = solkmem_roundup_size(next);
		buf = solkmem_alloc_for(*alloc_size, SOLKMEM_NOSLEEP | SOLKMEM_NORMALPRI, false,
					_RET_IP_);
		if (buf)
			return buf;
		next = *alloc_size + 1;
	}
	*alloc_size = solkmem_roundup_size(size);
	return solkmem_alloc_for(*alloc_size, flags, false, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_alloc_tryhard);

/* The size of the live kmem_alloc() buffer at @buf, or 0 if there is none. */
static size_t live_size(const void *buf)
{
	struct solkmem_finding found;

	if (!solkmem_identify(buf, &found) || !found.is_class || found.is_freed || found.offset)
		return 0;
	return found.size;
}

void *solkmem_rezalloc(void *old, size_t old_size, size_t new_size, int flags)
{
	void *buf;

	/* Check before copying: a wrong size would read beyond the buffer. */
	if ((old || old_size) && (!old_size || live_size(old) != old_size)) {
		solkmem_report_bad_free(NULL, old, old_size, _RET_IP_);
		return NULL;
	}
	buf = solkmem_alloc_for(new_size, flags, true, _RET_IP_);
	if (!buf && new_size)
		return NULL;
	if (buf && old)
		memcpy(buf, old, min(old_size, new_size));
	solkmem_free_for(old, old_size, _RET_IP_);
	return buf;
}
EXPORT_SYMBOL(solkmem_rezalloc);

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

void solkmem_free_unsized(const void *buf)
{
	/* With size 0, anything but a live buffer gets the fitting report. */
	if (!ZERO_OR_NULL_PTR(buf))
		solkmem_free_for(buf, live_size(buf), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_free_unsized);
