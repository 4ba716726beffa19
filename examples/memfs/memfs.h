/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * memfs: an in-memory filesystem, written the way a port from Solaris is.
 * Nodes come from an object cache; names and data are kmem_alloc() buffers.
 * A node's inode lock guards its entries or its data.
 */
#ifndef MEMFS_H
#define MEMFS_H

#include <linux/fs.h>
#include <sys/types.h>
#include <sys/kmem.h>

/*
 * Linux's inode calls took a user namespace before they took an idmap. Distributions backport,
 * so here and in dir.c the compiler is asked for the type, not the kernel for its version.
 */
extern struct mnt_idmap nop_mnt_idmap;
typedef int memfs_idmapped_fn(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
#define MEMFS_NO_IDMAP __builtin_choose_expr(__same_type(setattr_prepare, memfs_idmapped_fn), \
					     &nop_mnt_idmap, &init_user_ns)
typedef typeof(MEMFS_NO_IDMAP) memfs_idmap_t;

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

/* @times has some of ATTR_ATIME, ATTR_MTIME and ATTR_CTIME. */
static inline void memfs_set_times(struct inode *inode, unsigned int times)
{
	struct timespec64 now = current_time(inode);
	struct iattr attr = { .ia_valid = times, .ia_atime = now, .ia_mtime = now, .ia_ctime = now };

	setattr_copy(MEMFS_NO_IDMAP, inode, &attr);
}

static inline void memfs_touch(struct inode *inode)
{
	memfs_set_times(inode, ATTR_MTIME | ATTR_CTIME);
}

extern const struct inode_operations memfs_dir_inode_ops, memfs_file_inode_ops;
extern const struct file_operations memfs_dir_ops, memfs_file_ops;

int memfs_charge(struct super_block *sb, long bytes);
struct inode *memfs_new_inode(struct super_block *sb, struct inode *dir, umode_t mode);
int memfs_resize(struct inode *inode, loff_t size);
void memfs_remove_tree(struct inode *root);

#endif
