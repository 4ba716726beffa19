// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Clients that stay loaded, hold memory, and give it back when asked: by solkmem through
 * a reclaim callback or, as a control, by Linux through a shrinker. Both kinds hold the
 * same objects and free them with the same code, that of kit/client.h.
 */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>

#include "kit/client.h"
#include "kit/compat.h"

#define MAX_CLIENTS 32

static bool shrinker;
module_param(shrinker, bool, 0400);
MODULE_PARM_DESC(shrinker, "Be the control: use Linux's slab and shrinkers, and not solkmem");

static unsigned int nr_clients = 1;
module_param_named(clients, nr_clients, uint, 0400);
MODULE_PARM_DESC(clients, "How many clients, each with its own cache and callback");

static unsigned int mib;
module_param(mib, uint, 0400);
MODULE_PARM_DESC(mib, "How much they hold together");

static unsigned int size = PAGE_SIZE;
module_param(size, uint, 0400);
MODULE_PARM_DESC(size, "Bytes in an object");

static char *source = "cache";
module_param(source, charp, 0400);
MODULE_PARM_DESC(source, "Where objects come from: cache, kmem_alloc, kmalloc or pages");

static bool reclaimable;
module_param(reclaimable, bool, 0400);
MODULE_PARM_DESC(reclaimable, "Create the caches with KMC_RECLAIMABLE or SLAB_RECLAIM_ACCOUNT");

static unsigned int batch_kib;
module_param(batch_kib, uint, 0400);
MODULE_PARM_DESC(batch_kib, "How much each call frees, rounded up to whole objects");

static bool rcu;
module_param(rcu, bool, 0400);
MODULE_PARM_DESC(rcu, "Free after a grace period");

static unsigned int callback_ms;
module_param(callback_ms, uint, 0400);
MODULE_PARM_DESC(callback_ms, "How long a call takes, if there is anything to free");

static unsigned int destructor_us;
module_param(destructor_us, uint, 0400);
MODULE_PARM_DESC(destructor_us, "How long a destructor takes; Linux's slab has none");

static unsigned int pinned;
module_param(pinned, uint, 0400);
MODULE_PARM_DESC(pinned, "The percentage of the memory in which each slab has an object that stays");

static unsigned int user_us;
module_param(user_us, uint, 0400);
MODULE_PARM_DESC(user_us, "A thread on each CPU allocates and frees an object this often");

static unsigned int refill, refill_ms = 100;
module_param(refill, uint, 0400);
MODULE_PARM_DESC(refill, "How many objects a thread adds at a time, to the clients in turn");
module_param(refill_ms, uint, 0400);
MODULE_PARM_DESC(refill_ms, "How often it does");

static unsigned int seconds = 3600;
module_param(seconds, uint, 0400);
MODULE_PARM_DESC(seconds, "The threads stop after this long, so that a stall that they cause ends");

static bool every_size;
module_param(every_size, bool, 0400);
MODULE_PARM_DESC(every_size, "Leave a buffer of each size idle on the loading CPU");

static bool idle;
module_param(idle, bool, 0400);
MODULE_PARM_DESC(idle, "Free all the objects at once, which leaves them idle");

static unsigned int take_mib, takes_served;
module_param(take_mib, uint, 0400);
MODULE_PARM_DESC(take_mib, "How much a write to \"take\" allocates in the writer's context, and frees");
module_param(takes_served, uint, 0400);

static bool dying;
module_param(dying, bool, 0400);
MODULE_PARM_DESC(dying, "That writer first gets SIGKILL");

static unsigned int freezes, calls_while_frozen;
module_param(freezes, uint, 0400);
module_param(calls_while_frozen, uint, 0400);

static const char * const sources[] = {
	[CLIENT_CACHE] = "cache",
	[CLIENT_KMEM_ALLOC] = "kmem_alloc",
	[CLIENT_KMALLOC] = "kmalloc",
	[CLIENT_PAGES] = "pages",
};

static struct instance {
	struct client client;
	struct shrinker *shrinker;
	void *pinned;		/* a stash that no call frees */
} instances[MAX_CLIENTS];

static unsigned int nr_created;
static struct task_struct *refiller;
static DEFINE_PER_CPU(struct task_struct *, user);
static unsigned long deadline;
static bool frozen;

static int get_freed_kib(char *buffer, const struct kernel_param *param)
{
	u64 objects = 0;
	unsigned int i;

	for (i = 0; i < nr_created; i++)
		objects += READ_ONCE(instances[i].client.dropped);
	return sysfs_emit(buffer, "%llu\n", DIV_ROUND_UP_ULL(objects * size, SZ_1K));
}

static int refuse_to_set(const char *value, const struct kernel_param *param)
{
	return -EPERM;
}

module_param_call(freed_kib, refuse_to_set, get_freed_kib, NULL, 0400);
MODULE_PARM_DESC(freed_kib, "How much the calls have freed");

static int take(const char *unused, const struct kernel_param *param)
{
	size_t count = (size_t)take_mib * SZ_1M / size;
	struct client *client = &instances[0].client;
	void *stash = NULL, *obj;

	if (!nr_created)
		return -EINVAL;
	if (dying)
		send_sig(SIGKILL, current, 0);
	for (; count && (obj = client_alloc(client)); count--)
		stash_push(&stash, obj);
	takes_served += !count;
	while (stash)
		client_free(client, stash_pop(&stash));
	/* Or the writer would go on to write the rest of its buffer. */
	return -ECANCELED;
}

module_param_call(take, take, NULL, NULL, 0200);

static void note_if_frozen(void)
{
	if (READ_ONCE(frozen))
		calls_while_frozen++;
}

static void destroy(void *obj, void *client)
{
	client_destructor(obj, client);
	note_if_frozen();
}

static void reclaim(void *client)
{
	client_reclaim(client);
	note_if_frozen();
}

/* Returns NULL for a shrinker that is only just being registered. */
static struct client *client_of(struct shrinker *wanted)
{
	unsigned int i;

	for (i = 0; i < nr_clients; i++)
		if (READ_ONCE(instances[i].shrinker) == wanted)
			return &instances[i].client;
	return NULL;
}

static unsigned long count_objects(struct shrinker *self, struct shrink_control *control)
{
	struct client *client = client_of(self);

	return client ? READ_ONCE(client->held) : 0;
}

/* A callback may take a filesystem's locks, so the control may run only where those are safe. */
static unsigned long scan_objects(struct shrinker *self, struct shrink_control *control)
{
	if (!(control->gfp_mask & __GFP_FS))
		return SHRINK_STOP;
	control->nr_scanned = client_shrink(client_of(self));
	return control->nr_scanned ?: SHRINK_STOP;
}

static size_t objects_each(void)
{
	return (size_t)mib * SZ_1M / size / nr_clients;
}

/* The pinned slabs come last, so the first calls free objects and yet no page. */
static bool fill(struct instance *instance)
{
	size_t run = max_t(size_t, PAGE_SIZE / size, 2), count = objects_each();
	size_t pins = pinned ? max_t(size_t, count * pinned / 100 / run, 1) : 0;
	struct client *client = &instance->client;

	if (!client_fill(client, count - min(count, pins * run)))
		return false;
	while (pins--) {
		void *obj = client_alloc(client);

		if (!obj)
			return false;
		stash_push(&instance->pinned, obj);
		if (count && !client_fill(client, run - 1))
			return false;
	}
	return true;
}

static int add_instance(enum client_source from)
{
	struct instance *instance = &instances[nr_created];
	struct client *client = &instance->client;
	struct shrinker *added;
	char name[32];

	*client = (struct client){
		.size = size,
		.source = from,
		.on_linux = shrinker,
		.reclaimable = reclaimable,
		.destructor = destructor_us ? destroy : NULL,
		.reclaim = reclaim,
		.batch = DIV_ROUND_UP((size_t)batch_kib * SZ_1K, size),
		.through_rcu = rcu,
		.callback_us = callback_ms * USEC_PER_MSEC,
		.destructor_us = destructor_us,
	};
	snprintf(name, sizeof(name), KBUILD_MODNAME "_%u", nr_created);
	if (!client_create(client, name))
		return -ENOMEM;
	nr_created++;
	if (!fill(instance))
		return -ENOMEM;
	if (idle)
		client_drop(client, SIZE_MAX);
	if (!shrinker)
		return 0;
	added = kit_add_shrinker(count_objects, scan_objects);
	if (!added)
		return -ENOMEM;
	WRITE_ONCE(instance->shrinker, added);
	return 0;
}

static void remove_instance(struct instance *instance)
{
	if (instance->shrinker)
		kit_remove_shrinker(instance->shrinker);
	while (instance->pinned)
		client_free(&instance->client, stash_pop(&instance->pinned));
	client_destroy(&instance->client);
}

static int use_objects(void *unused)
{
	unsigned int turn;

	for (turn = 0; !kthread_should_stop(); turn++) {
		struct client *client = &instances[turn % nr_clients].client;
		void *obj = time_before(jiffies, deadline) ? client_alloc(client) : NULL;

		if (obj)
			client_free(client, obj);
		fsleep(user_us);
	}
	return 0;
}

/* A client grows back to what it began with, or to a MiB if that was less. */
static int refill_clients(void *unused)
{
	size_t most = max_t(size_t, objects_each(), SZ_1M / size / nr_clients);
	unsigned int turn;

	for (turn = 0; !kthread_should_stop(); turn++) {
		struct client *client = &instances[turn % nr_clients].client;

		if (time_before(jiffies, deadline) && READ_ONCE(client->held) < most)
			client_fill(client, refill);
		schedule_timeout_interruptible(msecs_to_jiffies(refill_ms));
	}
	return 0;
}

static int start_threads(void)
{
	struct task_struct *task;
	int cpu;

	deadline = jiffies + (unsigned long)seconds * HZ;
	if (refill) {
		task = kthread_run(refill_clients, NULL, "client_refill");
		if (IS_ERR(task))
			return PTR_ERR(task);
		refiller = task;
	}
	if (!user_us)
		return 0;
	for_each_online_cpu(cpu) {
		task = kthread_create(use_objects, NULL, "client_user/%d", cpu);
		if (IS_ERR(task))
			return PTR_ERR(task);
		kthread_bind(task, cpu);
		wake_up_process(task);
		per_cpu(user, cpu) = task;
	}
	return 0;
}

static void stop_clients(void)
{
	int cpu;

	if (refiller)
		kthread_stop(refiller);
	for_each_possible_cpu(cpu)
		if (per_cpu(user, cpu))
			kthread_stop(per_cpu(user, cpu));
	while (nr_created)
		remove_instance(&instances[--nr_created]);
}

static int start_clients(enum client_source from)
{
	unsigned int i;
	int err;

	while (nr_created < nr_clients) {
		err = add_instance(from);
		if (err)
			return err;
	}
	for (i = 0; i < nr_clients; i++)
		WRITE_ONCE(instances[i].client.willing, true);
	return start_threads();
}

/* Devices are suspended after kernel threads have frozen. Ask for all that would wake ours. */
static int reclaim_client_suspend(struct device *device)
{
	struct client *client = &instances[0].client;

	if (shrinker)
		return 0;
	freezes++;
	WRITE_ONCE(frozen, true);
	client_fill(client, SZ_256K / size);
	client_drop(client, SZ_256K / size);
	kmem_cache_reap_soon(client->cache);
	kmem_reap();
	msleep(1500);
	return 0;
}

static int reclaim_client_resume(struct device *device)
{
	WRITE_ONCE(frozen, false);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(pm_ops, reclaim_client_suspend, reclaim_client_resume);

static struct platform_driver driver = {
	.driver = { .name = KBUILD_MODNAME, .pm = pm_sleep_ptr(&pm_ops) },
};

static struct platform_device *device;

/* Often enough for this CPU to load the magazines of each. */
static void use_every_size(void)
{
	unsigned int bytes, i;

	for (bytes = 8; bytes <= SZ_32K; bytes += bytes / 8 + 1)
		for (i = 0; i < 50; i++)
			kmem_free(kmem_alloc(bytes, KM_SLEEP), bytes);
}

static int __init reclaim_client_init(void)
{
	int from = match_string(sources, ARRAY_SIZE(sources), source);
	int err;

	if (from < 0 || !nr_clients || nr_clients > MAX_CLIENTS || pinned > 100 ||
	    size < sizeof(struct client_rcu))
		return -EINVAL;
	err = start_clients(from);
	if (err)
		goto stop;
	err = platform_driver_register(&driver);
	if (err)
		goto stop;
	device = platform_device_register_simple(KBUILD_MODNAME, PLATFORM_DEVID_NONE, NULL, 0);
	err = PTR_ERR_OR_ZERO(device);
	if (err)
		goto unregister;
	if (every_size)
		use_every_size();
	return 0;

unregister:
	platform_driver_unregister(&driver);
stop:
	stop_clients();
	return err;
}
module_init(reclaim_client_init);

static void __exit reclaim_client_exit(void)
{
	platform_device_unregister(device);
	platform_driver_unregister(&driver);
	stop_clients();
}
module_exit(reclaim_client_exit);

MODULE_DESCRIPTION("Clients that give memory back, to solkmem or to a shrinker");
MODULE_LICENSE("Dual MIT/GPL");
