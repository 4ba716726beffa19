// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Writes buffers of each kind to /dev/ram0 and reads them back. Linux's own path to the
 * disk is the control in each direction. Loading fails if anything is wrong.
 */
#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/random.h>
#include <linux/scatterlist.h>
#include <linux/vmalloc.h>
#include <solkmem/io.h>
#include <sys/kmem.h>

#define SECTOR	3
#define LARGEST	(SZ_4M + SZ_64K + SECTOR_SIZE)

static struct file *disk;
static struct block_device *bdev;
static void *pattern, *control;
static unsigned int failures, mapped;

#define EXPECT(condition) expect(condition, #condition, size)

static void expect(bool holds, const char *text, size_t size)
{
	if (holds)
		return;
	pr_err("disk_io: expected %s, with %zu bytes\n", text, size);
	failures++;
}

static void new_pattern(size_t size)
{
	u32 *word, seed = get_random_u32();

	for (word = pattern; (void *)word < pattern + size; word++)
		*word = seed++;
}

static bool linux_reads_pattern(size_t size)
{
	loff_t pos = SECTOR * SECTOR_SIZE;

	invalidate_mapping_pages(disk->f_mapping, 0, -1);
	return kernel_read(disk, control, size, &pos) == size && !memcmp(control, pattern, size);
}

static bool linux_writes_pattern(size_t size)
{
	loff_t pos = SECTOR * SECTOR_SIZE;

	return kernel_write(disk, pattern, size, &pos) == size && !vfs_fsync(disk, 0);
}

static int rw_whole(void *buf, size_t size, blk_opf_t opf)
{
	return solkmem_bdev_rw(bdev, SECTOR, buf, size, opf);
}

/* In two parts, so that the second starts within a page. */
static int rw_by_bio(void *buf, size_t size, blk_opf_t opf)
{
	struct bio *bio = bio_alloc(bdev, solkmem_io_segments(buf, size) + 1, opf, GFP_KERNEL);
	int err;

	bio->bi_iter.bi_sector = SECTOR;
	err = solkmem_bio_add(bio, buf, SECTOR_SIZE) ?:
	      solkmem_bio_add(bio, buf + SECTOR_SIZE, size - SECTOR_SIZE) ?: submit_bio_wait(bio);
	bio_put(bio);
	solkmem_io_done(buf, size);
	return err;
}

static void try_disk(void *buf, size_t size, int (*rw)(void *, size_t, blk_opf_t))
{
	new_pattern(size);
	memcpy(buf, pattern, size);
	EXPECT(!rw(buf, size, REQ_OP_WRITE) && linux_reads_pattern(size));
	new_pattern(size);
	EXPECT(linux_writes_pattern(size) && !rw(buf, size, REQ_OP_READ));
	EXPECT(!memcmp(buf, pattern, size));
}

static void try_scatterlist(void *buf, size_t size)
{
	unsigned int nents = solkmem_io_segments(buf, size);
	struct scatterlist *sg = kmem_alloc(nents * sizeof(*sg), KM_SLEEP);

	EXPECT(solkmem_sg_init(sg, nents - 1, buf, size) == -ENOSPC);
	EXPECT(solkmem_sg_init(sg, nents, buf, size) == nents && sg_nents(sg) == nents);
	new_pattern(size);
	EXPECT(sg_copy_from_buffer(sg, nents, pattern, LARGEST) == size);
	solkmem_io_done(buf, size);
	EXPECT(!memcmp(buf, pattern, size));
	kmem_free(sg, nents * sizeof(*sg));
}

static void try_size(size_t size)
{
	void *buf = kmem_alloc(size, KM_SLEEP);

	mapped += is_vmalloc_addr(buf);
	try_disk(buf, size, rw_whole);
	if (size <= SZ_512K)
		try_disk(buf, size, rw_by_bio);
	try_scatterlist(buf + 1, size - 2);
	kmem_free(buf, size);
}

static void try_mistakes(void)
{
	size_t size = SZ_16K;
	struct bio *bio = bio_alloc(bdev, 1, REQ_OP_READ, GFP_KERNEL);
	struct scatterlist sg;

	EXPECT(solkmem_bio_add(bio, pattern, BIO_MAX_VECS * PAGE_SIZE / 4) == -ENOSPC);
	EXPECT(solkmem_bio_add(bio, NULL, size) == -EFAULT);
	EXPECT(!bio->bi_iter.bi_size && !bio->bi_vcnt);
	bio_put(bio);

	EXPECT(solkmem_sg_init(&sg, 1, pattern, SIZE_MAX) == -EINVAL);
	EXPECT(solkmem_sg_init(&sg, 1, pattern + PAGE_ALIGN(LARGEST), 1) == -EFAULT);
	EXPECT(solkmem_sg_init(&sg, 0, NULL, 0) == 0);
	EXPECT(rw_whole(pattern, size + 1, REQ_OP_READ) == -EINVAL);
	EXPECT(rw_whole(pattern + 1, size, REQ_OP_READ) == -EINVAL);
	EXPECT(rw_whole(pattern, size, REQ_OP_DISCARD) == -EINVAL);
	EXPECT(solkmem_bdev_rw(bdev, bdev_nr_sectors(bdev), pattern, size, REQ_OP_READ) == -EIO);
}

static bool mistakes;
module_param(mistakes, bool, 0);

static int __init disk_io_init(void)
{
	static const size_t sizes[] = { 512, 1536, 2560, 4096, 4608, 9728, SZ_64K, 300032, LARGEST };
	unsigned int i;

	disk = filp_open("/dev/ram0", O_RDWR | O_LARGEFILE, 0);
	if (IS_ERR(disk))
		return PTR_ERR(disk);
	bdev = I_BDEV(disk->f_mapping->host);
	pattern = __vmalloc(LARGEST, GFP_KERNEL | __GFP_NOFAIL);
	control = __vmalloc(LARGEST, GFP_KERNEL | __GFP_NOFAIL);
	if (mistakes)
		try_mistakes();
	for (i = 0; !mistakes && i < ARRAY_SIZE(sizes); i++)
		try_size(sizes[i]);
	pr_info("disk_io: %u buffers were mapped\n", mapped);
	vfree(control);
	vfree(pattern);
	filp_close(disk, NULL);
	return failures ? -EINVAL : 0;
}
module_init(disk_io_init);

static void __exit disk_io_exit(void)
{
}
module_exit(disk_io_exit);

MODULE_DESCRIPTION("Tests solkmem's helpers for I/O");
/* Only the string matters here: it is what the module loader judges by. */
#define NOT_GPL "CDDL"
MODULE_LICENSE(NOT_GPL);
