// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The files in debugfs. They are for root alone. */
#include "base/compat.h"

#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include "api/debugfs.h"
#include "api/stats.h"
#include "api/whatis.h"
#include "arena/registry.h"
#include "base/offenders.h"
#include "debug/audit.h"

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
	debugfs_create_file_unsafe("stats", 0400, directory, solkmem_stats_show, &fops);
	debugfs_create_file_unsafe("caches", 0400, directory, solkmem_caches_show, &fops);
	debugfs_create_file_unsafe("arenas", 0400, directory, solkmem_arenas_show, &fops);
	debugfs_create_file_unsafe("sites", 0400, directory, solkmem_audit_show, &fops);
	debugfs_create_file_unsafe("misuse", 0400, directory, solkmem_offenders_show, &fops);
	debugfs_create_file_unsafe("whatis", 0600, directory, NULL, &solkmem_whatis_fops);
	return 0;
}

void solkmem_debugfs_exit(void)
{
	debugfs_remove_recursive(directory);
}
