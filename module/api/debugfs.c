// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The files in debugfs, which are for root alone. tools/solkmem/debugfs.py reads most of them. */
#include "compat/compat.h"

#include <linux/debugfs.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/security.h>
#include <linux/seq_file.h>
#include <linux/uio.h>

#include "api/api.h"
#include "kmem/backend.h"
#include "base/base.h"
#include "kmem/magazine.h"
#include "kmem/kmem.h"
#include "debug/debug.h"
#include "reclaim/reclaim.h"
#include "vmem/vmem.h"

struct totals {
	u64 bytes, buffers, cached, visits, misses, large_allocs, large_in_use, large_bytes;
};

static struct totals sum_caches(void)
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
	struct totals sum = sum_caches();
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

static int show_stats(struct seq_file *seq, void *unused)
{
	visit_stats(seq, NULL);
	return 0;
}

/* Release 0.1 had classes of this size, and a monitor may look for their rows. */
#define FORMER_CLASS 14336

static void show_former_class(struct seq_file *seq, const char *name)
{
	seq_printf(seq, "%-31s %8d %9d %9d %11d %12d %10d\n", name, FORMER_CLASS, 0, 0, 0, 0, 0);
}

static int show_caches(struct seq_file *seq, void *unused)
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
	if (solkmem_roundup_size(FORMER_CLASS) != FORMER_CLASS) {
		show_former_class(seq, "kmem_alloc_" __stringify(FORMER_CLASS));
		show_former_class(seq, "kmem_under_" __stringify(FORMER_CLASS));
	}
	return 0;
}

static void show_cache_memory(struct seq_file *seq, const struct solkmem_cache *cache)
{
	unsigned long held = solkmem_cache_held(cache), slot_bytes, bytes, in_slabs;
	char module[MODULE_NAME_LEN] = "-";
	struct module *owner;

	slot_bytes = max_t(long, held - atomic_long_read(&cache->backend.variable_bufs), 0) *
		     cache->slot_size;
	bytes = slot_bytes + max(atomic_long_read(&cache->backend.variable_bytes), 0L);
	/* A cache that keeps a record of each buffer counts its slots as variable too. */
	in_slabs = cache->verify == SOLKMEM_BY_RECORD ? bytes : slot_bytes;

	/* A module is disowned, and then freed after a grace period. */
	rcu_read_lock();
	owner = READ_ONCE(cache->tracker.owner);
	if (owner)
		strscpy(module, owner->name, sizeof(module));
	rcu_read_unlock();

	seq_printf(seq, "%-31s %-15s %-6s %8zu %9zu %9lu %9lu %9lu %11lu %11lu %s\n", cache->label,
		   module, cache->is_class ? "buffer" : "object",
		   cache->is_oversize ? 0 : cache->size, cache->is_oversize ? 0 : cache->slot_size,
		   solkmem_cache_usage(cache).in_use, held, READ_ONCE(cache->backend.peak), bytes,
		   cache->slab ? in_slabs : 0, cache->slab ? cache->slab_name : "-");
}

/* With /proc/slabinfo, this is what "solkmem stat" needs. */
static int show_memory(struct seq_file *seq, void *unused)
{
	struct solkmem_cache *cache;

	seq_printf(seq, "%-31s %-15s %-6s %8s %9s %9s %9s %9s %11s %11s %s\n", "cache", "module",
		   "kind", "buf_size", "slot_size", "in_use", "held", "peak", "held_bytes",
		   "in_slabs", "slab");
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache)
		if (!cache->supplier.alloc)
			show_cache_memory(seq, cache);
	mutex_unlock(&solkmem_caches_mutex);
	return 0;
}

/* As mdb's ::whatis: write an address to the file, and read what it is. */

/* The address, inverted so that it hides no leak. */
static unsigned long whatis_key = ULONG_MAX;

/* A constructed object that fills its slot does not show its state, so search the depots. */
static const char *state_of(const void *buf, const struct solkmem_bufinfo *found)
{
	const char *state = "allocated";
	struct solkmem_cache *cache;

	if (found->is_freed)
		return "free";
	if (found->is_damaged)
		return "never handed out, freed long ago, or written past its end";
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		if (cache != found->cache || cache->verify != SOLKMEM_BY_SLOT ||
		    found->allocated.caller)
			continue;
		solkmem_flush_all_cpus(cache);
		state = solkmem_depots_hold(cache, buf) ? "free" :
							  "allocated, unless freed long ago";
	}
	mutex_unlock(&solkmem_caches_mutex);
	return state;
}

static int show_whatis(struct seq_file *seq, void *unused)
{
	const void *ptr = (void *)~READ_ONCE(whatis_key);
	struct solkmem_bufinfo found;

	if (!solkmem_identify(ptr, &found) &&
	    !(solkmem_record_find_past(ptr, &found) && found.allocated.caller)) {
		if (solkmem_arenas_whatis(seq, (unsigned long)ptr))
			return 0;
		if (ptr)
			seq_printf(seq, "%lx is not ours (%s)\n", (unsigned long)ptr,
				   solkmem_foreign_kind(ptr));
		else
			seq_puts(seq, "write an address here first, in hexadecimal\n");
		return 0;
	}
	seq_printf(seq, "%lx is %lx+%ld, a ", (unsigned long)ptr, (unsigned long)ptr - found.offset,
		   found.offset);
	if (found.size)
		seq_printf(seq, "%zu-byte ", found.size);
	seq_printf(seq, "%s of cache %s: %s\n", found.is_class ? "buffer" : "object", found.label,
		   state_of(ptr - found.offset, &found));
	solkmem_print_history(&found, solkmem_seq_line, seq);
	solkmem_arenas_whatis(seq, (unsigned long)ptr);
	return 0;
}

static ssize_t write_address(struct kiocb *iocb, struct iov_iter *from)
{
	size_t count = iov_iter_count(from);
	unsigned long value;
	char text[32] = {};

	if (count < sizeof(text) && !copy_from_iter_full(text, count, from))
		return -EFAULT;
	if (kstrtoul(text, 16, &value)) {
		pr_err("whatis takes an address in hexadecimal\n");
		return -EINVAL;
	}
	WRITE_ONCE(whatis_key, ~value);
	return count;
}

/* A file with addresses tells where the kernel keeps things, so its mode is not enough. */
static int may_see_addresses(void)
{
	return capable(CAP_SYS_ADMIN) ? security_locked_down(LOCKDOWN_KCORE) : -EPERM;
}

static int open_with_addresses(struct inode *inode, struct file *file)
{
	/* Whenever the text outgrows its buffer, it is all worked out again. */
	return may_see_addresses() ?: single_open_size(file, inode->i_private, NULL, SZ_128K);
}

static int open_whatis(struct inode *inode, struct file *file)
{
	return may_see_addresses() ?: single_open(file, show_whatis, NULL);
}

static int open_log(struct inode *inode, struct file *file)
{
	return may_see_addresses() ?: solkmem_log_open(file);
}

static const struct file_operations address_fops = {
	.owner = THIS_MODULE,
	.open = open_with_addresses,
	.read_iter = seq_read_iter,
	.llseek = seq_lseek,
	.release = single_release,
};

static const struct file_operations log_fops = {
	.owner = THIS_MODULE,
	.open = open_log,
	.read_iter = seq_read_iter,
	.llseek = seq_lseek,
	.release = seq_release_private,
};

static const struct file_operations whatis_fops = {
	.owner = THIS_MODULE,
	.open = open_whatis,
	.read_iter = seq_read_iter,
	.write_iter = write_address,
	.llseek = seq_lseek,
	.release = single_release,
};

static struct dentry *directory;

static int open_file(struct inode *inode, struct file *file)
{
	return single_open(file, inode->i_private, NULL);
}

static const struct file_operations fops = {
	.owner = THIS_MODULE,
	.open = open_file,
	.read_iter = seq_read_iter,
	.llseek = seq_lseek,
	.release = single_release,
};

/* The files go only at unload, which an open one prevents, so they need no proxy. */
int __init solkmem_debugfs_init(void)
{
	if (!IS_ENABLED(CONFIG_DEBUG_FS))
		pr_info("this kernel has no debugfs, so the statistics are only in solkmem_stat()\n");
	directory = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file_unsafe("stats", 0400, directory, show_stats, &fops);
	debugfs_create_file_unsafe("caches", 0400, directory, show_caches, &fops);
	debugfs_create_file_unsafe("arenas", 0400, directory, solkmem_arenas_show, &fops);
	debugfs_create_file_unsafe("sites", 0400, directory, solkmem_sites_show, &fops);
	debugfs_create_file_unsafe("memory", 0400, directory, show_memory, &fops);
	debugfs_create_file_unsafe("misuse", 0400, directory, solkmem_misuse_show, &fops);
	debugfs_create_file_unsafe("reports", 0400, directory, solkmem_reports_show, &address_fops);
	debugfs_create_file_unsafe("stacks", 0400, directory, solkmem_stacks_show, &address_fops);
	debugfs_create_file_unsafe("verify", 0400, directory, solkmem_verify_all, &address_fops);
	debugfs_create_file_unsafe("log", 0400, directory, NULL, &log_fops);
	debugfs_create_file_unsafe("whatis", 0600, directory, NULL, &whatis_fops);
	return 0;
}

void solkmem_debugfs_exit(void)
{
	debugfs_remove_recursive(directory);
}
