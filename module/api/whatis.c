// SPDX-License-Identifier: GPL-2.0 OR MIT
/* As mdb's ::whatis: write an address to the file, and read what it is. */
#include "base/compat.h"

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/uio.h>

#include "api/whatis.h"
#include "backing/record.h"
#include "base/report.h"
#include "cache/magazine.h"
#include "check/diagnose.h"

static unsigned long address;

/* A constructed object that fills its slot shows nothing, so look for it among the idle. */
static const char *state_of(const void *buf, const struct solkmem_finding *found)
{
	const char *state = "allocated";
	struct solkmem_cache *cache;

	if (found->is_freed)
		return "free";
	if (found->is_damaged)
		return "never handed out, freed long ago, or written past its end";
	mutex_lock(&solkmem_caches_mutex);
	solkmem_for_each_cache(cache) {
		if (cache != found->cache || cache->proof != SOLKMEM_BY_SLOT ||
		    found->allocated.caller)
			continue;
		solkmem_unload_all_cpus(cache);
		state = solkmem_depots_hold(cache, buf) ? "free" :
							  "allocated, unless freed long ago";
	}
	mutex_unlock(&solkmem_caches_mutex);
	return state;
}

static __printf(2, 3) void print_line(void *seq, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	seq_vprintf(seq, fmt, args);
	va_end(args);
}

static int show(struct seq_file *seq, void *unused)
{
	const void *ptr = (void *)READ_ONCE(address);
	struct solkmem_finding found;

	if (!ptr) {
		seq_puts(seq, "write an address here first, in hexadecimal\n");
		return 0;
	}
	seq_printf(seq, "%lx is ", (unsigned long)ptr);
	if (!solkmem_identify(ptr, &found) &&
	    !(solkmem_record_find_past(ptr, &found) && found.allocated.caller)) {
		seq_printf(seq, "not ours (%s)\n", solkmem_foreign_kind(ptr));
		return 0;
	}
	seq_printf(seq, "%lx+%ld, a ", (unsigned long)ptr - found.offset, found.offset);
	if (found.size)
		seq_printf(seq, "%zu-byte ", found.size);
	seq_printf(seq, "%s of cache %s: %s\n", found.is_class ? "buffer" : "object", found.label,
		   state_of(ptr - found.offset, &found));
	solkmem_tell_history(&found, print_line, seq);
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
	WRITE_ONCE(address, value);
	return count;
}

/* The answer tells where the kernel keeps things, so the file's mode is not enough. */
static int open_whatis(struct inode *inode, struct file *file)
{
	return capable(CAP_SYS_ADMIN) ? single_open(file, show, NULL) : -EPERM;
}

const struct file_operations solkmem_whatis_fops = {
	.owner = THIS_MODULE,
	.open = open_whatis,
	.read_iter = seq_read_iter,
	.write_iter = write_address,
	.llseek = seq_lseek,
	.release = single_release,
};
