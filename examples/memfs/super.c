// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Mounting, the size limit, and the life of a node. */
#include <linux/fs_context.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/statfs.h>

#include "memfs.h"

#define MEMFS_MAGIC 0x6d656d66

static kmem_cache_t *memfs_node_cache;

/* Runs once for each object, not for each use: a node is freed with its lists empty. */
static int memfs_node_construct(void *buf, void *private, int kmflags)
{
	struct memfs_node *node = buf;

	INIT_LIST_HEAD(&node->entries);
	node->data = NULL;
	node->capacity = 0;
	inode_init_once(&node->inode);
	return 0;
}

/* Takes @bytes from the size limit, or gives them back if negative. */
int memfs_charge(struct super_block *sb, long bytes)
{
	struct memfs *fs = sb->s_fs_info;

	if (atomic_long_add_return(bytes, &fs->used) <= fs->limit || bytes <= 0)
		return 0;
	atomic_long_sub(bytes, &fs->used);
	return -ENOSPC;
}

static struct inode *memfs_alloc_inode(struct super_block *sb)
{
	struct memfs_node *node = kmem_cache_alloc(memfs_node_cache, KM_SLEEP);

	node->next_cookie = 2;	/* after "." and ".." */
	return &node->inode;
}

static void memfs_evict_inode(struct inode *inode)
{
	if (S_ISREG(inode->i_mode))
		memfs_resize(inode, 0);
	else
		memfs_charge(inode->i_sb, -inode->i_size);
	clear_inode(inode);
}

/* An RCU callback. */
static void memfs_free_inode(struct inode *inode)
{
	if (S_ISLNK(inode->i_mode) && inode->i_link)
		strfree(inode->i_link);
	kmem_cache_free(memfs_node_cache, memfs_node(inode));
}

struct inode *memfs_new_inode(struct super_block *sb, struct inode *dir, umode_t mode)
{
	struct inode *inode = new_inode(sb);

	if (!inode)
		return NULL;
	inode->i_ino = get_next_ino();
	inode_init_owner(MEMFS_NO_IDMAP, inode, dir, mode);
	memfs_set_times(inode, ATTR_ATIME | ATTR_MTIME | ATTR_CTIME);
	if (S_ISDIR(mode)) {
		inode->i_op = &memfs_dir_inode_ops;
		inode->i_fop = &memfs_dir_ops;
		inc_nlink(inode);
	} else if (S_ISLNK(mode)) {
		inode->i_op = &simple_symlink_inode_operations;
	} else {
		inode->i_op = &memfs_file_inode_ops;
		inode->i_fop = &memfs_file_ops;
	}
	return inode;
}

static int memfs_statfs(struct dentry *dentry, struct kstatfs *stat)
{
	struct memfs *fs = dentry->d_sb->s_fs_info;

	simple_statfs(dentry, stat);
	stat->f_blocks = fs->limit >> PAGE_SHIFT;
	stat->f_bfree = max((long)fs->limit - atomic_long_read(&fs->used), 0L) >> PAGE_SHIFT;
	stat->f_bavail = stat->f_bfree;
	return 0;
}

static int memfs_show_options(struct seq_file *seq, struct dentry *root)
{
	struct memfs *fs = root->d_sb->s_fs_info;

	seq_printf(seq, ",size=%zu", fs->limit);
	return 0;
}

static const struct super_operations memfs_super_ops = {
	.alloc_inode = memfs_alloc_inode,
	.evict_inode = memfs_evict_inode,
	.free_inode = memfs_free_inode,
	.statfs = memfs_statfs,
	.show_options = memfs_show_options,
};

static int memfs_fill_super(struct super_block *sb, struct fs_context *fc)
{
	sb->s_magic = MEMFS_MAGIC;
	sb->s_op = &memfs_super_ops;
	sb->s_blocksize = PAGE_SIZE;
	sb->s_blocksize_bits = PAGE_SHIFT;
	sb->s_maxbytes = MAX_LFS_FILESIZE;
	sb->s_time_gran = 1;
	sb->s_root = d_make_root(memfs_new_inode(sb, NULL, S_IFDIR | 0755));
	return sb->s_root ? 0 : -ENOMEM;
}

/* KM_SLEEP waits rather than fail, so the limit must leave room to copy a growing file. */
static size_t memfs_largest_limit(void)
{
	return kmem_maxavail() / 4;
}

static int memfs_parse_param(struct fs_context *fc, struct fs_parameter *param)
{
	struct memfs *fs = fc->s_fs_info;
	char *rest;
	u64 size;

	if (strcmp(param->key, "size"))
		return -ENOPARAM;
	if (param->type != fs_value_is_string)
		return invalfc(fc, "size needs a value");
	size = memparse(param->string, &rest);
	if (*rest || !size || size > memfs_largest_limit())
		return invalfc(fc, "size must be from 1 to %zu bytes", memfs_largest_limit());
	fs->limit = size;
	return 0;
}

static int memfs_reconfigure(struct fs_context *fc)
{
	struct memfs *fs = fc->root->d_sb->s_fs_info, *wanted = fc->s_fs_info;

	if (!wanted->limit)
		return 0;
	if (wanted->limit < atomic_long_read(&fs->used))
		return invalfc(fc, "size is less than what is in use");
	WRITE_ONCE(fs->limit, wanted->limit);
	return 0;
}

static int memfs_get_tree(struct fs_context *fc)
{
	struct memfs *fs = fc->s_fs_info;

	fs->limit = fs->limit ?: memfs_largest_limit();
	return get_tree_nodev(fc, memfs_fill_super);
}

static void memfs_free_context(struct fs_context *fc)
{
	if (fc->s_fs_info)
		kmem_free(fc->s_fs_info, sizeof(struct memfs));
}

static const struct fs_context_operations memfs_context_ops = {
	.parse_param = memfs_parse_param,
	.get_tree = memfs_get_tree,
	.reconfigure = memfs_reconfigure,
	.free = memfs_free_context,
};

static int memfs_init_context(struct fs_context *fc)
{
	fc->s_fs_info = kmem_zalloc(sizeof(struct memfs), KM_SLEEP);
	fc->ops = &memfs_context_ops;
	return 0;
}

static void memfs_kill_sb(struct super_block *sb)
{
	struct memfs *fs = sb->s_fs_info;

	if (sb->s_root)
		memfs_remove_tree(d_inode(sb->s_root));
	kill_anon_super(sb);
	kmem_free(fs, sizeof(*fs));
}

static struct file_system_type memfs_type = {
	.owner = THIS_MODULE,
	.name = "memfs",
	.init_fs_context = memfs_init_context,
	.kill_sb = memfs_kill_sb,
};

static int __init memfs_init(void)
{
	int err;

	/* KMC_SLAB, because Linux calls virt_to_page() on inodes. */
	memfs_node_cache = kmem_cache_create("memfs_node", sizeof(struct memfs_node), 0,
					     memfs_node_construct, NULL, NULL, NULL, NULL,
					     KMC_SLAB);
	err = register_filesystem(&memfs_type);
	if (err)
		kmem_cache_destroy(memfs_node_cache);
	return err;
}
module_init(memfs_init);

static void __exit memfs_exit(void)
{
	unregister_filesystem(&memfs_type);
	rcu_barrier();	/* memfs_free_inode() is our code */
	kmem_cache_destroy(memfs_node_cache);
}
module_exit(memfs_exit);

MODULE_ALIAS_FS("memfs");
MODULE_DESCRIPTION("An in-memory filesystem on solkmem");
MODULE_LICENSE("Dual MIT/GPL");
