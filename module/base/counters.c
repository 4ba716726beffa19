// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/compat.h"

#include "base/counters.h"

DEFINE_PER_CPU(u64, solkmem_counters[SOLKMEM_COUNTERS]);

u64 solkmem_counted(enum solkmem_counter counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(&solkmem_counters[counter], cpu));
	return sum;
}
