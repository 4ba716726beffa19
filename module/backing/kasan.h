/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Makes KASAN exact to the byte, and makes a buffer invalid from its free on
 * even if Linux gets it back later. No exported call can both poison and
 * unpoison, so this writes the shadow, whose encoding is the compiler's ABI.
 */
#ifndef SOLKMEM_BACKING_KASAN_H
#define SOLKMEM_BACKING_KASAN_H

#include <linux/kasan.h>
#include <linux/mm.h>

#include "backing/record.h"

#ifdef CONFIG_KASAN_GENERIC

#define SHADOW_GRANULE	BIT(KASAN_SHADOW_SCALE_SHIFT)

/* Any negative value poisons; these also give KASAN's report the right title. */
#define SHADOW_UNMAPPED	0xf8
#define SHADOW_FREED	0xfb
#define SHADOW_REDZONE	0xfc

/* Leaves the first @usable bytes of the record's span accessible. */
static inline void solkmem_kasan_limit(const struct solkmem_record *rec, size_t usable)
{
	void *buf = solkmem_record_buf(rec);
	u8 *shadow = kasan_mem_to_shadow(buf);
	size_t whole = usable / SHADOW_GRANULE;
	u8 poison = usable ? SHADOW_REDZONE : SHADOW_FREED;

	if (rec->source == SOLKMEM_FROM_SUPPLIER)
		return;
	if (is_vmalloc_addr(buf)) {
		if (!IS_ENABLED(CONFIG_KASAN_VMALLOC) || rec->source == SOLKMEM_FROM_GUARD)
			return;
		poison = SHADOW_UNMAPPED;
	}
	__memset(shadow, 0, whole);
	__memset(shadow + whole, poison, rec->span / SHADOW_GRANULE - whole);
	if (usable % SHADOW_GRANULE)
		__memset(shadow + whole, usable % SHADOW_GRANULE, 1);
}

#else

static inline void solkmem_kasan_limit(const struct solkmem_record *rec, size_t usable)
{
}

#endif

static inline void solkmem_kasan_open(const struct solkmem_record *rec)
{
	solkmem_kasan_limit(rec, rec->span);
}

static inline void solkmem_kasan_close(const struct solkmem_record *rec)
{
	solkmem_kasan_limit(rec, 0);
}

#endif
