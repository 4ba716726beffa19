/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* I/O on buffers, for any dialect that sees Linux. This is also the source of solkmem_io(9). */
#ifndef SOLKMEM_IO_H
#define SOLKMEM_IO_H

#include <linux/blk_types.h>

#include "base.h"

struct scatterlist;

/**
 * DOC: Synopsis
 *
 * #include <solkmem/io.h>
 *
 * int solkmem_bdev_rw(struct block_device *bdev, sector_t sector,
 *     void *buf, size_t size, blk_opf_t opf);
 * unsigned int solkmem_io_segments(const void *buf, size_t size);
 * int solkmem_bio_add(struct bio *bio, void *buf, size_t size);
 * int solkmem_sg_init(struct scatterlist *sg, unsigned int nents,
 *     void *buf, size_t size);
 * void solkmem_io_done(void *buf, size_t size);
 */

/**
 * DOC: Buffers and devices
 *
 * A buffer may be virtually mapped, and virt_to_page() then gives a wrong page. These
 * calls find the right ones. They take any part of a buffer or of a cache's object, and
 * also memory from kmalloc() or vmalloc(). An address whose page cannot be found, such as
 * NULL or on x86-64 a module's static data, is reported, and the call gives -EFAULT.
 *
 * A buffer whose size is a multiple of 512 is aligned to 512, as most disks need.
 * The calls for bios exist if the kernel has CONFIG_BLOCK.
 */

/**
 * solkmem_bdev_rw() - solkmem_bdev_rw: read or write a disk, and wait
 * @bdev: the open device
 * @sector: where to start, in units of 512 bytes
 * @buf: the memory
 * @size: its size in bytes, which is not limited to what a bio holds
 * @opf: REQ_OP_READ or REQ_OP_WRITE, and flags such as REQ_FUA
 *
 * Context: May sleep. It does not fail for lack of memory.
 * Return: 0, or the error of the I/O. -EINVAL, with a report, if @sector or @size is not
 * in whole blocks of the device, @buf is less aligned than it needs, or @opf is another
 * operation.
 */
int solkmem_bdev_rw(struct block_device *bdev, sector_t sector, void *buf, size_t size,
		    blk_opf_t opf) SOLKMEM_MUST_CHECK;

/**
 * solkmem_io_segments() - solkmem_io_segments: how many entries a buffer needs
 * @buf: the memory
 * @size: its size in bytes
 *
 * Return: The number to give bio_alloc() or sg_alloc_table(): one for each page of a
 * mapped buffer, and one for all of any other. A bio takes at most BIO_MAX_VECS.
 */
unsigned int solkmem_io_segments(const void *buf, size_t size);

/**
 * solkmem_bio_add() - solkmem_bio_add: append a buffer to a bio
 * @bio: a bio that has not been submitted
 * @buf: the memory, which the CPU must not write until the I/O ends
 * @size: its size in bytes
 *
 * It flushes the CPU's caches for a mapped buffer. Call solkmem_io_done after a read.
 *
 * Context: Any.
 * Return: 0, or -ENOSPC if @bio lacks space. It adds all of the buffer or nothing.
 */
int solkmem_bio_add(struct bio *bio, void *buf, size_t size) SOLKMEM_MUST_CHECK;

/**
 * solkmem_sg_init() - solkmem_sg_init: make a scatterlist of a buffer
 * @sg: an array, which it initialises as sg_init_one() does a single entry
 * @nents: the entries in the array
 * @buf: the memory, which the CPU must not write until the I/O ends
 * @size: its size in bytes
 *
 * It flushes the CPU's caches for a mapped buffer. Call solkmem_io_done after the memory
 * has been written through the list, and after any dma_unmap_sg().
 *
 * Context: Any.
 * Return: The number of entries used, or -ENOSPC if there are too few.
 */
int solkmem_sg_init(struct scatterlist *sg, unsigned int nents, void *buf, size_t size)
	SOLKMEM_MUST_CHECK;

/**
 * solkmem_io_done() - solkmem_io_done: let the CPU see what a device has written
 * @buf: the memory
 * @size: its size in bytes
 *
 * Where caches are indexed by virtual address, it drops a mapped buffer's stale lines.
 *
 * Context: Any, such as a bio's completion.
 */
void solkmem_io_done(void *buf, size_t size);

#endif
