// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A directory is a list of entries, each with its name in a buffer of the exact size. */
#include "memfs.h"

/* What a name costs against the size limit, so that empty files cannot fill memory. */
#define ENTRY_COST ((long)(sizeof(struct memfs_entry) + sizeof(struct memfs_node) + NAME_MAX))

static struct memfs_entry *memfs_find(struct inode *dir, struct dentry *dentry)
{
	struct memfs_entry *entry;

	list_for_each_entry(entry, &memfs_node(dir)->entries, link)
		if (!strcmp(entry->name, dentry->d_name.name))
			return entry;
	return NULL;
}

static void memfs_add_entry(struct inode *dir, struct dentry *dentry, struct inode *inode)
{
	struct memfs_entry *entry = kmem_alloc(sizeof(*entry), KM_SLEEP);

	entry->name = strdup(dentry->d_name.name);
	entry->cookie = memfs_node(dir)->next_cookie++;
	entry->inode = inode;
	ihold(inode);
	list_add_tail(&entry->link, &memfs_node(dir)->entries);
	if (S_ISDIR(inode->i_mode))
		inc_nlink(dir);
	memfs_touch(dir);
}

static void memfs_free_entry(struct memfs_entry *entry)
{
	list_del(&entry->link);
	iput(entry->inode);
	strfree(entry->name);
	kmem_free(entry, sizeof(*entry));
}

static void memfs_remove_entry(struct inode *dir, struct dentry *dentry)
{
	memfs_free_entry(memfs_find(dir, dentry));
	if (d_is_dir(dentry))
		drop_nlink(dir);
	memfs_set_times(d_inode(dentry), ATTR_CTIME);
	memfs_touch(dir);
}

/* At unmount. A loop, since a tree can be deeper than the stack. */
void memfs_remove_tree(struct inode *root)
{
	struct list_head *pending = &memfs_node(root)->entries;

	while (!list_empty(pending)) {
		struct memfs_entry *entry = list_first_entry(pending, struct memfs_entry, link);

		list_splice_tail_init(&memfs_node(entry->inode)->entries, pending);
		memfs_free_entry(entry);
		cond_resched();
	}
}

static struct dentry *memfs_lookup(struct inode *dir, struct dentry *dentry, unsigned int flags)
{
	struct memfs_entry *entry;

	if (dentry->d_name.len > NAME_MAX)
		return ERR_PTR(-ENAMETOOLONG);
	entry = memfs_find(dir, dentry);
	return d_splice_alias(entry ? igrab(entry->inode) : NULL, dentry);
}

static int memfs_make(struct inode *dir, struct dentry *dentry, umode_t mode, const char *target)
{
	long size = target ? strlen(target) : 0;
	struct inode *inode;

	if (memfs_charge(dir->i_sb, ENTRY_COST + size))
		return -ENOSPC;
	inode = memfs_new_inode(dir->i_sb, dir, mode);
	if (!inode) {
		memfs_charge(dir->i_sb, -(ENTRY_COST + size));
		return -ENOMEM;
	}
	if (target) {
		inode->i_link = strdup(target);
		inode->i_size = size;
	}
	memfs_add_entry(dir, dentry, inode);
	d_instantiate(dentry, inode);
	return 0;
}

static int memfs_create(memfs_idmap_t idmap, struct inode *dir, struct dentry *dentry, umode_t mode)
{
	return memfs_make(dir, dentry, mode | S_IFREG, NULL);
}

static __maybe_unused int memfs_create_exclusive(memfs_idmap_t idmap, struct inode *dir,
						 struct dentry *dentry, umode_t mode, bool excl)
{
	return memfs_create(idmap, dir, dentry, mode);
}

static int memfs_mkdir(memfs_idmap_t idmap, struct inode *dir, struct dentry *dentry, umode_t mode)
{
	return memfs_make(dir, dentry, mode | S_IFDIR, NULL);
}

static __maybe_unused struct dentry *memfs_mkdir_dentry(memfs_idmap_t idmap, struct inode *dir,
							struct dentry *dentry, umode_t mode)
{
	return ERR_PTR(memfs_mkdir(idmap, dir, dentry, mode));
}

static int memfs_symlink(memfs_idmap_t idmap, struct inode *dir, struct dentry *dentry,
			 const char *target)
{
	return memfs_make(dir, dentry, S_IFLNK | 0777, target);
}

/* Also rmdir. There are no hard links, so this is the inode's only name. */
static int memfs_unlink(struct inode *dir, struct dentry *dentry)
{
	if (!list_empty(&memfs_node(d_inode(dentry))->entries))
		return -ENOTEMPTY;
	memfs_remove_entry(dir, dentry);
	clear_nlink(d_inode(dentry));
	return memfs_charge(dir->i_sb, -ENTRY_COST);
}

static int memfs_rename(memfs_idmap_t idmap, struct inode *old_dir, struct dentry *old,
			struct inode *new_dir, struct dentry *new, unsigned int flags)
{
	int err;

	if (flags & ~RENAME_NOREPLACE)
		return -EINVAL;
	err = d_really_is_positive(new) ? memfs_unlink(new_dir, new) : 0;
	if (err)
		return err;
	memfs_remove_entry(old_dir, old);
	memfs_add_entry(new_dir, new, d_inode(old));
	return 0;
}

static int memfs_readdir(struct file *file, struct dir_context *ctx)
{
	struct memfs_entry *entry;

	if (!dir_emit_dots(file, ctx))
		return 0;
	list_for_each_entry(entry, &memfs_node(file_inode(file))->entries, link) {
		if (entry->cookie < ctx->pos)
			continue;
		ctx->pos = entry->cookie;
		if (!dir_emit(ctx, entry->name, strlen(entry->name), entry->inode->i_ino,
			      fs_umode_to_dtype(entry->inode->i_mode)))
			break;
		ctx->pos++;
	}
	return 0;
}

/* Whichever of two functions has the type that this kernel gives the operation. */
#define FITTING(operation, one, other) \
	__builtin_choose_expr(__same_type(memfs_dir_inode_ops.operation, &(one)), one, other)

const struct inode_operations memfs_dir_inode_ops = {
	.lookup = memfs_lookup,
	.create = FITTING(create, memfs_create, memfs_create_exclusive),
	.mkdir = FITTING(mkdir, memfs_mkdir, memfs_mkdir_dentry),
	.symlink = memfs_symlink,
	.unlink = memfs_unlink,
	.rmdir = memfs_unlink,
	.rename = memfs_rename,
};

const struct file_operations memfs_dir_ops = {
	.read = generic_read_dir,
	.iterate_shared = memfs_readdir,
	.llseek = generic_file_llseek,
	.fsync = noop_fsync,
};
