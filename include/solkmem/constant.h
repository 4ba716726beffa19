/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Most calls have a constant size, as in kmem_alloc(sizeof(*p), KM_SLEEP). The dialects then
 * work the size class out at compile time, and call an export that need not look it up.
 *
 * Clients' binaries hold these class numbers. If the classes change, keep these exports,
 * have them ignore the number, and add new ones.
 */
#ifndef SOLKMEM_CONSTANT_H
#define SOLKMEM_CONSTANT_H

#include "alias.h"
#include "kmem.h"

#define SOLKMEM_CONSTANT_MAX	4096

/* Slots grow by 8 bytes up to 64, and then by a quarter of each doubling. */
SOLKMEM_CALLS_OF unsigned long solkmem_slot_number(size_t size)
{
	unsigned int shift = size <= 64 ? 3 : 29 - __builtin_clz(size - 1);

	return 4 * (shift - 3) + ((size - 1) >> shift);
}

SOLKMEM_CALLS_OF _Bool solkmem_fills_slot(size_t size)
{
	return solkmem_slot_number(size) != solkmem_slot_number(size + 1);
}

/* A smaller size needs four bytes for its buftag. */
SOLKMEM_CALLS_OF unsigned long solkmem_class_number(size_t size)
{
	return solkmem_fills_slot(size) ? 2 * solkmem_slot_number(size) :
					  2 * solkmem_slot_number(size + 4) + 1;
}

/* With KM_SLEEP. A free that is @lenient is OpenZFS's. */
void *solkmem_alloc_exact(size_t size, unsigned long number) SOLKMEM_ALLOC_SIZE(1);
void *solkmem_alloc_under(size_t size, unsigned long number) SOLKMEM_ALLOC_SIZE(1);
void *solkmem_zalloc_exact(size_t size, unsigned long number) SOLKMEM_ALLOC_SIZE(1);
void *solkmem_zalloc_under(size_t size, unsigned long number) SOLKMEM_ALLOC_SIZE(1);
void solkmem_free_exact(const void *buf, size_t size, unsigned long number, _Bool lenient);
void solkmem_free_under(const void *buf, size_t size, unsigned long number, _Bool lenient);

#define SOLKMEM_IS_CONSTANT(size)	(__builtin_constant_p(size) && (size) - 1 < SOLKMEM_CONSTANT_MAX)

SOLKMEM_CALLS_OF void *solkmem_inline_alloc(size_t size, int flags, _Bool zero)
{
	if (!SOLKMEM_IS_CONSTANT(size) || !__builtin_constant_p(flags) || flags != SOLKMEM_SLEEP)
		return SOLKMEM_CALL(zero ? solkmem_zalloc(size, flags) : solkmem_alloc(size, flags));
	if (solkmem_fills_slot(size))
		return SOLKMEM_CALL(zero ? solkmem_zalloc_exact(size, solkmem_class_number(size)) :
					   solkmem_alloc_exact(size, solkmem_class_number(size)));
	return SOLKMEM_CALL(zero ? solkmem_zalloc_under(size, solkmem_class_number(size)) :
				   solkmem_alloc_under(size, solkmem_class_number(size)));
}

SOLKMEM_CALLS_OF void solkmem_inline_free(const void *buf, size_t size, _Bool lenient)
{
	if (SOLKMEM_IS_CONSTANT(size) && solkmem_fills_slot(size))
		solkmem_free_exact(buf, size, solkmem_class_number(size), lenient);
	else if (SOLKMEM_IS_CONSTANT(size))
		solkmem_free_under(buf, size, solkmem_class_number(size), lenient);
	else if (lenient)
		solkmem_openzfs_free(buf, size);
	else
		solkmem_free(buf, size);
	SOLKMEM_BARRIER();
}

#endif
