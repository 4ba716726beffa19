// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A file's data is one buffer, which is replaced as the file grows and shrinks. */
#include <linux/uio.h>

#include "memfs.h"

int memfs_resize(struct inode *inode, loff_t size)
{
	struct memfs_node *node = memfs_node(inode);
	struct memfs *fs = inode->i_sb->s_fs_info;

	if (size > fs->limit || memfs_charge(inode->i_sb, size - inode->i_size))
		return -ENOSPC;
	if (size < inode->i_size)
		memset(node->data + size, 0, inode->i_size - size);
	if (size > node->capacity || size <= node->capacity / 2) {
		/* Room to grow, so that appending does not copy the file each time. */
		size_t capacity = size + size / 4;
		char *data = capacity ? kmem_zalloc(capacity, KM_SLEEP) : NULL;

		if (data && node->data)
			memcpy(data, node->data, min(size, inode->i_size));
		kmem_free(node->data, node->capacity);	/* (NULL, 0) is legal */
		node->data = data;
		node->capacity = capacity;
	}
	i_size_write(inode, size);
	inode_set_bytes(inode, round_up(size, 512));
	return 0;
}

static ssize_t memfs_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t done = 0;

	inode_lock_shared(inode);
	if (iocb->ki_pos < inode->i_size && iov_iter_count(to))
		done = copy_to_iter(memfs_node(inode)->data + iocb->ki_pos,
				    min_t(loff_t, inode->i_size - iocb->ki_pos, iov_iter_count(to)),
				    to) ?: -EFAULT;
	inode_unlock_shared(inode);
	if (done > 0)
		iocb->ki_pos += done;
	return done;
}

static ssize_t memfs_write_locked(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t count = generic_write_checks(iocb, from);
	loff_t old_size = inode->i_size;
	ssize_t done;

	if (count <= 0)
		return count;
	done = file_remove_privs(iocb->ki_filp) ?:
	       memfs_resize(inode, max(old_size, iocb->ki_pos + count));
	if (done)
		return done;
	done = copy_from_iter(memfs_node(inode)->data + iocb->ki_pos, count, from);
	if (done < count)
		memfs_resize(inode, done ? max(old_size, iocb->ki_pos + done) : old_size);
	iocb->ki_pos += done;
	memfs_touch(inode);
	return done ?: -EFAULT;
}

static ssize_t memfs_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	ssize_t done;

	inode_lock(inode);
	done = memfs_write_locked(iocb, from);
	inode_unlock(inode);
	return done;
}

static int memfs_setattr(memfs_idmap_t idmap, struct dentry *dentry, struct iattr *attr)
{
	struct inode *inode = d_inode(dentry);
	int err = setattr_prepare(idmap, dentry, attr);

	if (!err && attr->ia_valid & ATTR_SIZE && attr->ia_size != inode->i_size) {
		err = memfs_resize(inode, attr->ia_size);
		if (!err)
			memfs_touch(inode);
	}
	if (!err)
		setattr_copy(idmap, inode, attr);
	return err;
}

const struct inode_operations memfs_file_inode_ops = {
	.setattr = memfs_setattr,
};

const struct file_operations memfs_file_ops = {
	.read_iter = memfs_read,
	.write_iter = memfs_write,
	.llseek = generic_file_llseek,
	.fsync = noop_fsync,
};
