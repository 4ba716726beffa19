/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What OpenZFS's spl-proc.c reads, for /proc/spl/kmem/slab and kernel.spl.kmem. */
#ifndef SOLKMEM_SPL_H
#define SOLKMEM_SPL_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/percpu_counter.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>

/* The cache flag that gives a cache a row. */
#define SOLKMEM_KMC_SPL		0x40000000

#define SOLKMEM_SPL_MAGIC	0x736f6c6b

/*
 * One cache's figures at one moment, under the names that spl-proc.c uses.
 *
 * A cache in one of Linux's slabs has KMC_SLAB, and only its name, its object size
 * and skc_linux_alloc are read. Any other has KMC_KVMEM, and each of its objects
 * counts as a slab of its own. There are no emergency objects.
 */
struct solkmem_spl_row {
	struct list_head skc_list;
	spinlock_t skc_lock;	/* spl-proc.c takes it; the semaphore is what protects a row */
	u32 skc_magic;
	char skc_name[32];
	unsigned long skc_flags;
	u64 skc_obj_size, skc_slab_size;
	struct percpu_counter skc_linux_alloc;
	u64 skc_slab_total, skc_slab_alloc, skc_slab_max;
	u64 skc_obj_total, skc_obj_alloc, skc_obj_max;
	u64 skc_obj_deadlock, skc_obj_emergency, skc_obj_emergency_max;
};

/* The list's head. It is a row of zeros, since spl-proc.c prints the head of an empty list. */
extern struct solkmem_spl_row solkmem_spl_rows;

/*
 * Returns the semaphore to hold while reading the rows. If nobody holds it, the rows
 * are first brought up to date. May sleep.
 */
struct rw_semaphore *solkmem_spl_update_rows(void);

/* A sum that the dialect keeps for --enable-debug-kmem, and the most that it has been. */
extern atomic64_t solkmem_spl_bytes, solkmem_spl_peak_bytes;
void solkmem_spl_count(long bytes);

#endif
