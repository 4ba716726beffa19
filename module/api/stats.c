// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The figures for an administrator. They hold no address. */
#include "base/compat.h"

#include <linux/seq_file.h>

#include "api/stats.h"
#include "base/counters.h"
#include "base/report.h"
#include "cache/cache.h"
#include "cache/oom.h"
#include "debug/guard.h"
#include "debug/quarantine.h"

struct totals {
	u64 bytes, buffers, cached, visits, misses, large_allocs, large_in_use, large_bytes;
};

static struct totals add_up(void)
{
	struct solkmem_cache *cache;
	struct totals sum = {};

	mutex_lock(&solkmem_caches_mutex);
	sum.visits = solkmem_counted(SOLKMEM_PAST_VISITS);
	sum.misses = solkmem_counted(SOLKMEM_PAST_MISSES);
	solkmem_for_each_cache(cache) {
		struct solkmem_usage usage = solkmem_cache_usage(cache);

		sum.visits += usage.visits;
		sum.misses += usage.misses;
		if (!cache->supplier.alloc)
			sum.cached += usage.cached * cache->slot_size;
		if (!cache->is_class)
			continue;
		sum.bytes += usage.bytes;
		sum.buffers += usage.in_use;
		if (cache->is_oversize || cache->size > SOLKMEM_PER_CPU_MAX) {
			sum.large_allocs += usage.allocs;
			sum.large_in_use += usage.in_use;
			sum.large_bytes += usage.bytes;
		}
	}
	mutex_unlock(&solkmem_caches_mutex);
	return sum;
}

/* Prints every line to @seq, or returns the value of the one called @name. */
static long visit_stats(struct seq_file *seq, const char *name)
{
	struct totals sum = add_up();
	const struct {
		const char *name;
		u64 value;
	} stats[] = {
		{ "bytes_in_use", sum.bytes },
		{ "buffers_in_use", sum.buffers },
		{ "bytes_cached", sum.cached },
		{ "misuse", atomic_long_read(&solkmem_misuse_count) },
		{ "failures", solkmem_counted(SOLKMEM_FAILURES) },
		{ "waits", solkmem_counted(SOLKMEM_WAITS) },
		{ "waiters", atomic_read(&solkmem_waiters) },
		{ "wait_attempts", solkmem_counted(SOLKMEM_WAIT_ATTEMPTS) },
		{ "large_allocs", sum.large_allocs },
		{ "large_in_use", sum.large_in_use },
		{ "large_bytes", sum.large_bytes },
		{ "quarantine_bytes", solkmem_quarantine_bytes() },
		{ "guard_reserved", solkmem_guard_queued() },
		{ "reaps", solkmem_counted(SOLKMEM_REAPS) },
		{ "callbacks", solkmem_counted(SOLKMEM_CALLBACKS) },
		{ "bytes_yielded", solkmem_counted(SOLKMEM_BYTES_YIELDED) },
		{ "bytes_returned", solkmem_counted(SOLKMEM_BYTES_RETURNED) },
		{ "depot_visits", sum.visits },
		{ "depot_misses", sum.misses },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(stats); i++) {
		if (seq)
			seq_printf(seq, "%s %llu\n", stats[i].name, stats[i].value);
		else if (!strcmp(name, stats[i].name))
			return stats[i].value & LONG_MAX;
	}
	return -1;
}

long solkmem_stat(const char *name)
{
	return name ? visit_stats(NULL, name) : -1;
}
EXPORT_SYMBOL(solkmem_stat);

int solkmem_stats_show(struct seq_file *seq, void *unused)
{
	visit_stats(seq, NULL);
	return 0;
}

int solkmem_caches_show(struct seq_file *seq, void *unused)
{
	struct solkmem_cache *cache;

	seq_printf(seq, "%-31s %8s %9s %9s %11s %12s %10s\n", "cache", "buf_size", "buf_inuse",
		   "cached", "memory", "alloc", "alloc_fail");
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		struct solkmem_usage usage = solkmem_cache_usage(cache);

		seq_printf(seq, "%-31s %8zu %9lu %9lu %11lu %12llu %10ld\n", cache->label,
			   cache->is_oversize ? 0 : cache->size, usage.in_use, usage.cached,
			   usage.memory, usage.allocs, atomic_long_read(&cache->failures));
	}
	mutex_unlock(&solkmem_caches_mutex);
	return 0;
}
