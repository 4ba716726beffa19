// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's id spaces. Each is an arena that holds an id as the id plus one. */
#include "base/compat.h"

#include <solkmem/id_space.h>

#include "arena/range.h"
#include "arena/span.h"
#include "base/report.h"

#define NO_ID (-1)

static unsigned long number_of(int id)
{
	return (unsigned int)id + 1;
}

static bool is_range(int low, int high, unsigned long caller)
{
	if (low >= 0 && low < high)
		return true;
	solkmem_misuse(caller, "bad span: no ids lie from %d up to %d", low, high);
	return false;
}

struct vmem *solkmem_id_space_create(const char *name, int low, int high)
{
	struct solkmem_arena_spec spec = {
		.name = name,
		.kind = SOLKMEM_ARENA_ID_SPACE,
		.identifiers = true,
		.start = number_of(low),
		.size = number_of(high) - number_of(low),
		.quantum = 1,
	};

	if (!is_range(low, high, _RET_IP_))
		return NULL;
	return solkmem_arena_create(&spec, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_create);

void solkmem_id_space_extend(struct vmem *space, int low, int high)
{
	if (solkmem_arena_usable(space, _RET_IP_) && is_range(low, high, _RET_IP_))
		solkmem_span_add(space, number_of(low), high - low, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_extend);

void solkmem_id_space_destroy(struct vmem *space)
{
	solkmem_arena_destroy(space, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_space_destroy);

static int allocate_between(struct vmem *space, unsigned long min, unsigned long max,
			    enum solkmem_fit fit, int flags, unsigned long caller)
{
	struct solkmem_range_request req = {
		.size = 1, .min = min, .max = max, .fit = fit, .flags = flags, .caller = caller,
	};
	unsigned long number;

	if (!solkmem_arena_usable(space, caller) || solkmem_range_alloc(space, &req, &number))
		return NO_ID;
	return number - 1;
}

int solkmem_id_alloc(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_NEXT, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc);

int solkmem_id_alloc_nosleep(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_NEXT, SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc_nosleep);

int solkmem_id_allocff(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_FIRST, SOLKMEM_SLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_allocff);

int solkmem_id_allocff_nosleep(struct vmem *space)
{
	return allocate_between(space, 0, ULONG_MAX, SOLKMEM_FIT_FIRST, SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_allocff_nosleep);

int solkmem_id_alloc_specific_nosleep(struct vmem *space, int id)
{
	return allocate_between(space, number_of(id), number_of(id), SOLKMEM_FIT_FIRST,
				SOLKMEM_NOSLEEP, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_alloc_specific_nosleep);

void solkmem_id_free(struct vmem *space, int id)
{
	if (solkmem_arena_usable(space, _RET_IP_))
		solkmem_range_free(space, number_of(id), 1, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_id_free);
