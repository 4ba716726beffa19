// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "base/detour.h"

DEFINE_STATIC_KEY_FALSE(solkmem_alloc_detour);
DEFINE_STATIC_KEY_FALSE(solkmem_free_detour);
DEFINE_STATIC_KEY_FALSE(solkmem_free_looks_twice);

int solkmem_detour_begin(void)
{
	static_branch_inc(&solkmem_alloc_detour);
	static_branch_inc(&solkmem_free_detour);
	static_branch_inc(&solkmem_free_looks_twice);
	return 0;
}

void solkmem_detour_end(void)
{
	static_branch_dec(&solkmem_alloc_detour);
	static_branch_dec(&solkmem_free_looks_twice);
	static_branch_dec(&solkmem_free_detour);
}

int __init solkmem_detour_init(void)
{
	if (!want_init_on_free())
		return 0;
	static_branch_inc(&solkmem_free_detour);
	static_branch_inc(&solkmem_free_looks_twice);
	return 0;
}
