// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The files in debugfs. They are for root alone, and hold no address. */
#include "base/compat.h"

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include "api/debugfs.h"
#include "base/report.h"
#include "cache/cache.h"
#include "cache/wait.h"
#include "check/class.h"
#include "debug/audit.h"
#include "debug/guard.h"
#include "debug/quarantine.h"

static struct dentry *directory;

static int show_stats(struct seq_file *seq, void *unused)
{
	struct solkmem_usage large = solkmem_cache_usage(solkmem_class_of(SIZE_MAX));
	unsigned long bytes = 0, buffers = 0, cached = 0, failures = 0;
	struct solkmem_cache *cache;

	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		struct solkmem_usage usage = solkmem_cache_usage(cache);

		bytes += usage.bytes;
		buffers += cache->is_class ? usage.in_use : 0;
		cached += usage.cached * cache->slot_size;
		failures += atomic_long_read(&cache->failures);
	}
	mutex_unlock(&solkmem_caches_mutex);

	seq_printf(seq, "bytes_in_use %lu\n", bytes);
	seq_printf(seq, "buffers_in_use %lu\n", buffers);
	seq_printf(seq, "bytes_cached %lu\n", cached);
	seq_printf(seq, "misuse %ld\n", atomic_long_read(&solkmem_misuse_count));
	seq_printf(seq, "failures %lu\n", failures);
	seq_printf(seq, "waits %ld\n", atomic_long_read(&solkmem_waits));
	seq_printf(seq, "waiters %d\n", atomic_read(&solkmem_waiters));
	seq_printf(seq, "large_allocs %llu\n", large.allocs);
	seq_printf(seq, "large_in_use %lu\n", large.in_use);
	seq_printf(seq, "large_bytes %lu\n", large.bytes);
	seq_printf(seq, "quarantine_bytes %lu\n", solkmem_quarantine_bytes());
	seq_printf(seq, "guard_reserved %lu\n", solkmem_guard_queued());
	return 0;
}

static int show_caches(struct seq_file *seq, void *unused)
{
	struct solkmem_cache *cache;

	seq_printf(seq, "%-31s %8s %9s %9s %11s %12s %10s\n", "cache", "buf_size", "buf_inuse",
		   "cached", "memory", "alloc", "alloc_fail");
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		struct solkmem_usage usage = solkmem_cache_usage(cache);
		bool oversize = solkmem_is_oversize(cache);
		unsigned long slots = usage.in_use + usage.cached;

		seq_printf(seq, "%-31s %8zu %9lu %9lu %11lu %12llu %10ld\n", cache->label,
			   oversize ? 0 : cache->size, usage.in_use, usage.cached,
			   oversize ? usage.bytes : slots * cache->slot_size,
			   usage.allocs, atomic_long_read(&cache->failures));
	}
	mutex_unlock(&solkmem_caches_mutex);
	return 0;
}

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
	directory = debugfs_create_dir(KBUILD_MODNAME, NULL);
	debugfs_create_file_unsafe("stats", 0400, directory, show_stats, &fops);
	debugfs_create_file_unsafe("caches", 0400, directory, show_caches, &fops);
	debugfs_create_file_unsafe("sites", 0400, directory, solkmem_audit_show, &fops);
	return 0;
}

void solkmem_debugfs_exit(void)
{
	debugfs_remove_recursive(directory);
}
