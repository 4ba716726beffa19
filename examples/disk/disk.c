// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Reads the start of a disk straight into a kmem_alloc buffer, as a ported filesystem's
 * strategy routine does, and logs its first bytes: insmod disk.ko device=/dev/vda
 */
#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/scatterlist.h>
#include <solkmem/io.h>
#include <sys/kmem.h>

#define SIZE SZ_64K

static char *device = "/dev/vda";
module_param(device, charp, 0444);

/* solkmem_bdev_rw() does all this. Use a bio of your own for I/O that you do not wait for. */
static int read_start(struct block_device *bdev, void *buf)
{
	struct bio *bio = bio_alloc(bdev, solkmem_io_segments(buf, SIZE), REQ_OP_READ, GFP_NOIO);
	int err;

	bio->bi_iter.bi_sector = 0;
	err = solkmem_bio_add(bio, buf, SIZE) ?: submit_bio_wait(bio);
	bio_put(bio);
	solkmem_io_done(buf, SIZE);
	return err;
}

/* A driver would give the list to dma_map_sg(), and encryption to the crypto API. */
static int log_through_scatterlist(void *buf)
{
	unsigned int nents = solkmem_io_segments(buf, SIZE);
	struct scatterlist *sg = kmem_alloc(nents * sizeof(*sg), KM_SLEEP);
	int used = solkmem_sg_init(sg, nents, buf, SIZE);
	u8 first[8];

	if (used > 0 && sg_copy_to_buffer(sg, used, first, sizeof(first)))
		pr_info("disk: %s starts with %8phN\n", device, first);
	kmem_free(sg, nents * sizeof(*sg));
	return min(used, 0);
}

static int __init disk_init(void)
{
	struct file *file = filp_open(device, O_RDONLY | O_LARGEFILE, 0);
	int err = -ENOTBLK;

	if (IS_ERR(file))
		return PTR_ERR(file);
	if (S_ISBLK(file_inode(file)->i_mode)) {
		void *buf = kmem_alloc(SIZE, KM_SLEEP);

		err = read_start(I_BDEV(file->f_mapping->host), buf) ?: log_through_scatterlist(buf);
		kmem_free(buf, SIZE);
	}
	filp_close(file, NULL);
	return err;
}
module_init(disk_init);

static void __exit disk_exit(void)
{
}
module_exit(disk_exit);

MODULE_DESCRIPTION("Disk I/O straight into a kmem_alloc buffer");
MODULE_LICENSE("Dual MIT/GPL");
