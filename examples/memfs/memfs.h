/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * memfs: an in-memory filesystem, written the way a port from Solaris is.
 * Nodes come from an object cache; names and data are kmem_alloc() buffers.
 * A node's inode lock guards its entries or its data.
 */
#ifndef MEMFS_H
#define MEMFS_H

#include <linux/fs.h>
#include <linux/version.h>
#include <sys/types.h>
#include <sys/kmem.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define mnt_idmap user_namespace
#define nop_mnt_idmap init_user_ns
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
#define inode_set_ctime_current(inode) ((inode)->i_ctime = current_time(inode))
#define inode_set_mtime_to_ts(inode, ts) ((inode)->i_mtime = (ts))
#define inode_set_atime_to_ts(inode, ts) ((inode)->i_atime = (ts))
#endif

struct memfs {
	size_t limit;
	atomic_long_t used;
};

struct memfs_node {
	struct list_head entries;	/* of a directory, in the order of their cookies */
	loff_t next_cookie;
	char *data;			/* of a file; zero beyond its size */
	size_t capacity;
	struct inode inode;
};

/* Holds a reference to its inode, which is what keeps a closed file in memory. */
struct memfs_entry {
	struct list_head link;
	struct inode *inode;
	loff_t cookie;
	char *name;
};

static inline struct memfs_node *memfs_node(struct inode *inode)
{
	return container_of(inode, struct memfs_node, inode);
}

static inline void memfs_touch(struct inode *inode)
{
	inode_set_mtime_to_ts(inode, inode_set_ctime_current(inode));
}

extern const struct inode_operations memfs_dir_inode_ops, memfs_file_inode_ops;
extern const struct file_operations memfs_dir_ops, memfs_file_ops;

int memfs_charge(struct super_block *sb, long bytes);
struct inode *memfs_new_inode(struct super_block *sb, struct inode *dir, umode_t mode);
int memfs_resize(struct inode *inode, loff_t size);
void memfs_remove_tree(struct inode *root);

#endif
