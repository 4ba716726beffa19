// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Includes no header of solkmem's. */
#include <sys/types.h>

#include "unedited.h"

void use_illumos(unsigned long page_size)
{
	EXPECT(_pagesize == page_size && 1UL << _pageshift == page_size);
	EXPECT(_pageoffset == page_size - 1 && _pagemask == -(unsigned long long)page_size);
	EXPECT(_mmu_pagesize == page_size && _mmu_pageshift == _pageshift);
	EXPECT(_mmu_pageoffset == _pageoffset && _mmu_pagemask == -page_size);
	EXPECT(ptob(3) == 3 * page_size);
	EXPECT(!btopr(0) && btopr(page_size) == 1 && btopr(page_size + 1) == 2);
	EXPECT(btopr(-1UL) == -1UL / page_size + 1);
	EXPECT(btop(0) == 77);

	count_a_call();
	EXPECT(calls == 1);
	EXPECT(has_hashed_pointer(kmem_asprintf("%b %px", 1, "\10\1ON", &calls), "1<ON> ", &calls,
				  "x"));
}
