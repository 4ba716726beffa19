// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Has bugs that no free reveals, for the solkmem command to find. It cannot be unloaded. */
#include <linux/module.h>
#include <linux/sizes.h>
#include <sys/kmem.h>
#include <sys/vmem.h>

#define LEAKS	50
#define PINNED	8192

static unsigned int live = 100;
module_param(live, uint, 0444);

static bool bugs = true;
module_param(bugs, bool, 0444);

struct node {
	struct node *next;
	char name[88];
};

/* Only the first node of the list is reached from outside a buffer. */
static struct node *nodes;
static __used void *kept[3];
static void *pinned[PINNED];

static unsigned long overflowed, reused;
module_param(overflowed, ulong, 0444);

static noinline struct node *node_alloc(void)
{
	struct node *node = kmem_zalloc(sizeof(*node), KM_SLEEP);

	node->name[0] = 'n';
	return node;
}

static noinline void innocent(void)
{
	struct node *node = node_alloc();

	node->next = nodes;
	nodes = node;
}

/* Two nodes that point to each other are lost all the same. */
static noinline void guilty(void)
{
	struct node *first = node_alloc();

	first->next = node_alloc();
	first->next->next = first;
}

static noinline void overflow(void)
{
	char *buf = kmem_alloc(100, KM_SLEEP);

	kept[0] = buf;
	overflowed = (unsigned long)buf;
	WRITE_ONCE(((char *)READ_ONCE(kept[0]))[102], 1);
}

static noinline void write_after_free(void)
{
	reused = (unsigned long)kmem_alloc(700, KM_SLEEP);
	kmem_free((void *)reused, 700);
}

/* One object in eight stays, so that the slabs cannot go back. */
static void pin_slabs(void)
{
	kmem_cache_t *cache = kmem_cache_create("a \"b\"\n\\", 256, 0, NULL, NULL, NULL, NULL, NULL,
						KMC_NODEBUG);
	unsigned int i;

	for (i = 0; i < PINNED; i++)
		pinned[i] = kmem_cache_alloc(cache, KM_SLEEP);
	for (i = 0; i < PINNED; i++)
		if (i % 8)
			kmem_cache_free(cache, xchg(&pinned[i], NULL));
	kmem_cache_reap_now(cache);
}

static int __init buggy_init(void)
{
	unsigned int i;

	pin_slabs();
	kept[1] = kmem_alloc(SZ_8M, KM_SLEEP);
	kept[2] = vmem_alloc(vmem_create("numbers", (void *)0x5000, 0x1000, 16, NULL, NULL, NULL, 0,
					 VM_SLEEP), 32, VM_SLEEP);
	for (i = 0; i < live; i++) {
		innocent();
		cond_resched();
	}
	if (!bugs)
		return 0;
	for (i = 0; i < LEAKS / 2; i++)
		guilty();
	overflow();
	write_after_free();
	return 0;
}
module_init(buggy_init);

/* Each of these happens when the name is written to the parameter. */
static int act(const char *name, const struct kernel_param *kp)
{
	if (sysfs_streq(name, "scribble")) {
		WRITE_ONCE(((char *)READ_ONCE(reused))[40], 1);
	} else if (sysfs_streq(name, "wrong_size")) {
		kmem_free(nodes, sizeof(*nodes) - 1);
	} else if (sysfs_streq(name, "hang")) {
		pr_emerg("guest: dump\n");
		for (;;)
			cpu_relax();
	}
	return 0;
}

static const struct kernel_param_ops act_ops = { .set = act };
module_param_cb(act, &act_ops, NULL, 0200);

MODULE_DESCRIPTION("A client with planted bugs");
MODULE_LICENSE("Dual MIT/GPL");
