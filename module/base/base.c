// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The counters, the switches of the fast paths, and labels. */
#include "compat/compat.h"

#include <linux/string_helpers.h>

#include "base/base.h"

DEFINE_PER_CPU(u64, solkmem_counters[SOLKMEM_COUNTERS]);

u64 solkmem_counted(enum solkmem_counter counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(&solkmem_counters[counter], cpu));
	return sum;
}

DEFINE_STATIC_KEY_FALSE(solkmem_alloc_slow_only);
DEFINE_STATIC_KEY_FALSE(solkmem_free_slow_only);
DEFINE_STATIC_KEY_FALSE(solkmem_free_extra_checks);

/* Calls nest. This has the type of a tracepoint's registration hook, and cannot fail. */
int solkmem_fast_paths_disable(void)
{
	static_branch_inc(&solkmem_alloc_slow_only);
	static_branch_inc(&solkmem_free_slow_only);
	static_branch_inc(&solkmem_free_extra_checks);
	return 0;
}

void solkmem_fast_paths_enable(void)
{
	static_branch_dec(&solkmem_alloc_slow_only);
	static_branch_dec(&solkmem_free_extra_checks);
	static_branch_dec(&solkmem_free_slow_only);
}

/* Only the slow free clears a buffer for init_on_free. */
int __init solkmem_fast_paths_init(void)
{
	if (!want_init_on_free())
		return 0;
	static_branch_inc(&solkmem_free_slow_only);
	static_branch_inc(&solkmem_free_extra_checks);
	return 0;
}

const char *solkmem_context_name(void)
{
	if (in_hardirq())
		return "a hard interrupt";
	if (in_serving_softirq())
		return "a soft interrupt";
	if (irqs_disabled())
		return "a section with interrupts off";
	return "a spinlock, RCU or other atomic section";
}

/* Makes @name one word of printable ASCII, so that it cannot forge a line or a column. */
void solkmem_set_label(char label[SOLKMEM_LABEL_SIZE], const char *name)
{
	memset(label, 0, SOLKMEM_LABEL_SIZE);
	string_escape_mem(name, strnlen(name, SOLKMEM_NAME_MAX), label, SOLKMEM_LABEL_SIZE - 1,
			  ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\\"");
	if (!label[0])
		label[0] = '-';
}
