// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Beside a real filesystem, whose pages and inodes Linux reclaims. It needs no disk. */
#include <linux/fs.h>
#include <linux/mount.h>
#include <linux/pagemap.h>
#include <linux/pseudo_fs.h>

#include "cache/pressure.h"

#define NODE_SIZE	SZ_4K
#define BUSY_OBJECTS	2000

static kmem_cache_t *nodes;
static struct vfsmount *mount;
static struct inode *file;
static pgoff_t file_offset;

static DEFINE_MUTEX(fs_lock);
static struct task_struct *lock_holder;
static atomic_t evictions_begun, reentries;

static int construct_node(void *inode, void *private, int flags)
{
	inode_init_once(inode);
	return 0;
}

static struct inode *alloc_node(struct super_block *sb)
{
	return kmem_cache_alloc(nodes, KM_SLEEP);
}

static void evict_node(struct inode *inode)
{
	atomic_inc(&evictions_begun);
	if (current == READ_ONCE(lock_holder)) {
		atomic_inc(&reentries);
	} else {
		mutex_lock(&fs_lock);
		mutex_unlock(&fs_lock);
	}
	truncate_inode_pages_final(&inode->i_data);
	clear_inode(inode);
}

static void free_node(struct inode *inode)
{
	kmem_cache_free(nodes, inode);
}

static int init_context(struct fs_context *fc)
{
	static const struct super_operations ops = {
		.alloc_inode = alloc_node,
		.evict_inode = evict_node,
		.free_inode = free_node,
	};
	struct pseudo_fs_context *context = init_pseudo(fc, PROBE_MAGIC);

	if (!context)
		return -ENOMEM;
	context->ops = &ops;
	return 0;
}

static struct inode *get_node(struct kunit *test, unsigned long number)
{
	struct inode *inode = iget_locked(mount->mnt_sb, number);

	KUNIT_ASSERT_NOT_NULL(test, inode);
	inode->i_mode = S_IFREG;
	unlock_new_inode(inode);
	return inode;
}

static void mount_fs(struct kunit *test)
{
	static struct file_system_type type = {
		.name = KBUILD_MODNAME,
		.init_fs_context = init_context,
		.kill_sb = kill_anon_super,
	};

	kit_need_small_guest(test);
	nodes = kmem_cache_create("node", NODE_SIZE, 0, construct_node, NULL, NULL, NULL, NULL,
				  KMC_SLAB);
	mount = kern_mount(&type);
	KUNIT_ASSERT_TRUE(test, !IS_ERR(mount));
	file = get_node(test, 2);
	file_offset = 0;
	atomic_set(&evictions_begun, 0);
}

static void unmount_fs(void)
{
	kit_unhog(SIZE_MAX);
	iput(file);
	kern_unmount(mount);
	/* A kernel thread's last reference may be dropped by a worker. */
	eventually(!kmem_cache_stat(nodes, "buf_inuse"));
	rcu_barrier();
	kmem_cache_destroy(nodes);
}

static int read_hole(struct file *unused, struct folio *folio)
{
	folio_mark_uptodate(folio);
	folio_unlock(folio);
	return 0;
}

static void read_on(struct kunit *test, long bytes)
{
	for (; bytes > 0; bytes -= PAGE_SIZE) {
		struct folio *folio;

		folio = read_cache_folio(file->i_mapping, file_offset++, read_hole, NULL);
		KUNIT_ASSERT_TRUE(test, !IS_ERR(folio));
		folio_put(folio);
		cond_resched();
	}
}

static void streaming_spares_busy_caches(struct kunit *test)
{
	atomic_t calls = ATOMIC_INIT(0);
	long total = usable_bytes(), done;
	unsigned long start = jiffies;
	kmem_cache_t *large;
	void *stash = NULL;
	struct probe busy;

	mount_fs(test);
	large = callback_cache("large", SZ_4K, count_callback, &calls);
	stash_fill(&stash, large, kmem_avail() / 10 * 6 / SZ_4K);
	churn(probe_create(&busy, 256, 0), BUSY_OBJECTS);
	for (done = 0; done < total; done += SZ_512K) {
		read_on(test, SZ_512K);
		churn(busy.cache, BUSY_OBJECTS);
		/* As for a disk. */
		usleep_range(2000, 3000);
	}
	KUNIT_EXPECT_LT(test, file->i_mapping->nrpages, file_offset / 2);
	KUNIT_EXPECT_LE(test, atomic_read(&busy.constructed), BUSY_OBJECTS + BUSY_OBJECTS / 4);
	KUNIT_EXPECT_LE(test, atomic_read(&calls), paced_calls_since(start));
	probe_finish(test, &busy);
	stash_drop(&stash, large, SIZE_MAX);
	kmem_cache_destroy(large);
	unmount_fs();
}

/* There are single pages enough to map, but too few for compaction to go ahead. */
static void mapping_comes_before_eviction(struct kunit *test)
{
	long scanned;
	void *buf;

	mount_fs(test);
	kit_pin(0);
	kit_reap();
	kit_hog_all();
	kit_hog(__GFP_MEMALLOC);
	kit_unhog_odd_pages();
	read_on(test, kit_free_bytes() / 4);
	kit_hog(0);
	kit_unhog(768 * SZ_1K);
	scanned = vm_event("pgscan_direct");
	KUNIT_EXPECT_GE(test, scanned, 0);
	buf = kmem_alloc(SZ_128K, KM_SLEEP);
	KUNIT_EXPECT_TRUE(test, is_vmalloc_addr(buf));
	KUNIT_EXPECT_EQ(test, vm_event("pgscan_direct"), scanned);
	kmem_free(buf, SZ_128K);
	unmount_fs();
}

static void fill_with_unused_inodes(struct kunit *test)
{
	unsigned long count = kmem_avail() / 2 / NODE_SIZE;

	while (count--)
		iput(get_node(test, 3 + count));
}

static void eviction_waits_for_the_waiters_lock(struct kunit *test)
{
	long kills = vm_event("oom_kill");
	struct relief relief;
	void *chain = NULL;

	mount_fs(test);
	fill_with_unused_inodes(test);
	relief_start(test, &relief, 2000);
	mutex_lock(&fs_lock);
	WRITE_ONCE(lock_holder, current);
	kit_hog(0);
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_16M, KM_SLEEP), SZ_16M);
	KUNIT_EXPECT_GT(test, atomic_read(&evictions_begun), 0);
	relief_finish(test, &relief);

	/* Still under the lock, or the hog would get what the blocked reclaim goes on to free. */
	kit_hog(0);
	atomic_set(&evictions_begun, 0);
	WRITE_ONCE(lock_holder, NULL);
	mutex_unlock(&fs_lock);
	/* Now the inodes are all that it takes. */
	KUNIT_EXPECT_GE(test, chain_alloc(&chain, 1000, SZ_16M, KM_SLEEP), SZ_16M);
	KUNIT_EXPECT_GT(test, atomic_read(&evictions_begun), SZ_8M / NODE_SIZE);
	unmount_fs();
	chain_free(&chain, 1000);
	KUNIT_EXPECT_EQ(test, atomic_xchg(&reentries, 0), 0);
	KUNIT_EXPECT_EQ(test, vm_event("oom_kill"), kills);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(streaming_spares_busy_caches),
	KUNIT_CASE(mapping_comes_before_eviction),
	KUNIT_CASE(eviction_waits_for_the_waiters_lock),
	{}
};

KIT_SUITE_APART(filesystem, cases);
