// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Puts buffers into bios and scatterlists. A segment is a physically contiguous part of a
 * buffer: the whole of one in the direct map, or what lies in one page of a mapped one.
 */
#include "compat/compat.h"

#include <linux/blkdev.h>
#include <linux/highmem.h>
#include <linux/scatterlist.h>
#include <linux/vmalloc.h>
#include <solkmem/io.h>

#include "base/base.h"

/* Linux's cache flushes take an int, and a segment's length is an unsigned int. */
#define IO_SIZE_MAX	INT_MAX

struct segment {
	struct page *page;	/* NULL if the address has none */
	unsigned int offset, len;
};

static struct segment first_segment(const void *buf, size_t size)
{
	struct segment seg = { .offset = offset_in_page(buf), .len = size };

	if (is_vmalloc_addr(buf)) {
		seg.page = vmalloc_to_page(buf);
		seg.len = min_t(size_t, size, PAGE_SIZE - seg.offset);
	} else if (buf && virt_addr_valid(buf) && virt_addr_valid(buf + size - 1)) {
		seg.page = virt_to_page(buf);
	}
	return seg;
}

#define for_each_segment(seg, pos, buf, size)						\
	for (pos = 0; pos < (size) && (seg = first_segment((buf) + pos, (size) - pos), true); \
	     pos += seg.len)

/* Checks that there are pages behind all of the buffer, and writes back what the CPU holds. */
static int prepare(void *buf, size_t size, const char *call, unsigned long caller)
{
	struct segment seg;
	size_t pos;

	if (size > IO_SIZE_MAX) {
		solkmem_misuse(caller, "bad I/O: %zu bytes are too many for %s", size, call);
		return -EINVAL;
	}
	for_each_segment(seg, pos, buf, size) {
		if (!seg.page) {
			solkmem_misuse(caller, "bad I/O: %s found no page at byte %zu of %zu", call,
				       pos, size);
			return -EFAULT;
		}
	}
	if (is_vmalloc_addr(buf))
		flush_kernel_vmap_range(buf, size);
	return 0;
}

unsigned int solkmem_io_segments(const void *buf, size_t size)
{
	if (!size)
		return 0;
	return is_vmalloc_addr(buf) ? PFN_UP(offset_in_page(buf) + size) : 1;
}
EXPORT_SYMBOL(solkmem_io_segments);

void solkmem_io_done(void *buf, size_t size)
{
	if (is_vmalloc_addr(buf))
		invalidate_kernel_vmap_range(buf, size);
}
EXPORT_SYMBOL(solkmem_io_done);

int solkmem_sg_init(struct scatterlist *sg, unsigned int nents, void *buf, size_t size)
{
	unsigned int count = solkmem_io_segments(buf, size);
	struct segment seg;
	size_t pos;
	int err;

	err = prepare(buf, size, "solkmem_sg_init", _RET_IP_);
	if (err)
		return err;
	if (count > nents)
		return -ENOSPC;
	if (count)
		sg_init_table(sg, count);
	for_each_segment(seg, pos, buf, size)
		sg_set_page(sg++, seg.page, seg.len, seg.offset);
	return count;
}
EXPORT_SYMBOL(solkmem_sg_init);

#ifdef CONFIG_BLOCK
/* The buffer is prepared, and @bio has space for it. */
static void add_segments(struct bio *bio, void *buf, size_t size)
{
	struct segment seg;
	size_t pos;

	for_each_segment(seg, pos, buf, size)
		WARN_ON_ONCE(bio_add_page(bio, seg.page, seg.len, seg.offset) != seg.len);
}

int solkmem_bio_add(struct bio *bio, void *buf, size_t size)
{
	int err = prepare(buf, size, "solkmem_bio_add", _RET_IP_);

	if (err)
		return err;
	if (solkmem_io_segments(buf, size) > bio->bi_max_vecs - bio->bi_vcnt ||
	    bio->bi_iter.bi_size > IO_SIZE_MAX - size)
		return -ENOSPC;
	add_segments(bio, buf, size);
	return 0;
}
EXPORT_SYMBOL(solkmem_bio_add);

/* What one bio takes at any alignment. It is a multiple of every block size. */
#define BIO_BYTES	(BIO_MAX_VECS / 2 * PAGE_SIZE)

static const char *transfer_fault(struct block_device *bdev, sector_t sector, const void *buf,
				  size_t size, enum req_op op)
{
	if (op != REQ_OP_READ && op != REQ_OP_WRITE)
		return "it is neither a read nor a write";
	if (!IS_ALIGNED(sector << SECTOR_SHIFT | size, bdev_logical_block_size(bdev)))
		return "they are not whole blocks of the device";
	if ((unsigned long)buf & bdev_dma_alignment(bdev))
		return "the buffer is less aligned than the device needs";
	return NULL;
}

/* One bio at a time, since only then is Linux's mempool sure to supply the next. */
static int transfer(struct block_device *bdev, sector_t sector, void *buf, size_t size,
		    blk_opf_t opf)
{
	struct bio *bio = bio_alloc(bdev, solkmem_io_segments(buf, size), opf, GFP_NOIO);
	int err;

	bio->bi_iter.bi_sector = sector;
	add_segments(bio, buf, size);
	err = submit_bio_wait(bio);
	bio_put(bio);
	if (!op_is_write(opf))
		solkmem_io_done(buf, size);
	return err;
}

int solkmem_bdev_rw(struct block_device *bdev, sector_t sector, void *buf, size_t size,
		    blk_opf_t opf)
{
	const char *fault = transfer_fault(bdev, sector, buf, size, opf & REQ_OP_MASK);
	size_t pos, len;
	int err = 0;

	might_sleep();
	if (fault) {
		solkmem_misuse(_RET_IP_, "bad I/O: %zu bytes at sector %llu: %s", size, sector,
			       fault);
		return -EINVAL;
	}
	for (pos = 0; pos < size && !err; pos += len) {
		len = min_t(size_t, size - pos, BIO_BYTES);
		err = prepare(buf + pos, len, "solkmem_bdev_rw", _RET_IP_) ?:
		      transfer(bdev, sector + (pos >> SECTOR_SHIFT), buf + pos, len, opf);
	}
	return err;
}
EXPORT_SYMBOL(solkmem_bdev_rw);
#endif
