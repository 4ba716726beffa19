// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The module's parameters. The comments below are the source of solkmem(9). */

/**
 * DOC: Synopsis
 *
 * modprobe solkmem [parameter=value ...]
 * echo value > /sys/module/solkmem/parameters/parameter
 */

/**
 * DOC: on_misuse
 *
 * What follows a report of misuse: warn (the default) carries on, panic panics.
 */

/**
 * DOC: zero_size
 *
 * What kmem_alloc(0, KM_SLEEP) does in the Solaris and OpenZFS dialects: allow
 * (the default), warn or panic.
 */

/**
 * DOC: flags
 *
 * The sum of illumos's kmem_flags: 0x1 audit, which records who allocated and
 * freed each buffer and reports a client's leaks when it unloads; 0x2 deadbeef,
 * which finds writes after free and fills new memory with 0xbaddcafe; 0x4
 * redzone, which finds writes past the end; and 0x8 contents, with which a report
 * shows what the buffer held when it was freed. Other bits are refused.
 */

/**
 * DOC: guard_depth
 *
 * NetBSD's kmguard, for buffers up to 128 KiB. Each ends at a guard page, and is
 * unmapped when freed. Its address is not reused for this many frees; 30000 is
 * usual, and 0 (the default) is off. It needs x86-64 or arm64.
 */

/**
 * DOC: log_depth
 *
 * illumos's transaction log: keep this many of the latest allocations and frees, of
 * caches and arenas, each with its time, task, stack and address. An entry takes 88
 * bytes; 100000 is usual, and 0 (the default) is off. A change empties the log.
 * solkmem(8) reads it.
 */

/**
 * DOC: mtbf, mtbf_seed
 *
 * Fail one KM_NOSLEEP allocation in every mtbf; 0 (the default) is off. The seed
 * chooses which. Setting either starts the sequence again.
 */

/**
 * DOC: idle_fraction
 *
 * Idle buffers may take one part in this many of the kernel's memory: 16 by default,
 * and at least 2. A pool's reserve and the CPUs' own magazines come on top.
 */

/**
 * DOC: slab_probe
 *
 * Set to 0 at load to keep solkmem from reading the kernel's private slab
 * descriptors. It then keeps a record of each buffer, which is several times slower.
 */
#include "compat/compat.h"

#include <linux/module.h>
#include <linux/sysfs.h>

#include "kmem/slab.h"
#include "base/base.h"
#include "debug/debug.h"
#include "reclaim/reclaim.h"

static const char * const policy_names[] = { "allow", "warn", "panic" };

static int set_policy(const char *text, const struct kernel_param *kp)
{
	int policy = sysfs_match_string(policy_names, text);
	bool may_allow = kp->arg == &solkmem_zero_size;

	if (policy < 0 || (policy == SOLKMEM_POLICY_ALLOW && !may_allow)) {
		pr_err("%s must be %swarn or panic\n", kp->name, may_allow ? "allow, " : "");
		return -EINVAL;
	}
	WRITE_ONCE(*(enum solkmem_policy *)kp->arg, policy);
	return 0;
}

static int get_policy(char *buffer, const struct kernel_param *kp)
{
	return scnprintf(buffer, PAGE_SIZE, "%s\n", policy_names[*(enum solkmem_policy *)kp->arg]);
}

static int set_mode(const char *text, const struct kernel_param *kp)
{
	unsigned int value;
	int err = kstrtouint(text, 0, &value);

	if (err)
		pr_err("%s must be a number from 0 to %u\n", kp->name, UINT_MAX);
	return err ?: solkmem_modes_set(kp->arg, value);
}

static int set_fraction(const char *text, const struct kernel_param *kp)
{
	unsigned int value;
	int err = kstrtouint(text, 0, &value) ?: solkmem_set_idle_fraction(value);

	if (err)
		pr_err("%s must be a number from 2 to %u\n", kp->name, UINT_MAX);
	return err;
}

static const struct kernel_param_ops fraction_ops = { .set = set_fraction, .get = param_get_uint };
static const struct kernel_param_ops policy_ops = { .set = set_policy, .get = get_policy };
static const struct kernel_param_ops mode_ops = { .set = set_mode, .get = param_get_uint };
static const struct kernel_param_ops log_ops = {
	.set = set_mode, .get = param_get_uint, .free = solkmem_log_free
};

module_param_cb(on_misuse, &policy_ops, &solkmem_on_misuse, 0644);
MODULE_PARM_DESC(on_misuse, "After a report of misuse: warn (default) or panic");
module_param_cb(zero_size, &policy_ops, &solkmem_zero_size, 0644);
MODULE_PARM_DESC(zero_size, "On kmem_alloc(0, KM_SLEEP): allow (default), warn or panic");
module_param_cb(flags, &mode_ops, &solkmem_modes.flags, 0644);
MODULE_PARM_DESC(flags, "Debug modes: 0x1 audit, 0x2 deadbeef, 0x4 redzone, 0x8 contents");
module_param_cb(guard_depth, &mode_ops, &solkmem_modes.guard_depth, 0644);
MODULE_PARM_DESC(guard_depth, "Guard pages: frees before an address is reused (0 is off)");
module_param_cb(log_depth, &log_ops, &solkmem_modes.log_depth, 0644);
MODULE_PARM_DESC(log_depth, "Transaction log: allocations and frees to keep (0 is off)");
module_param_cb(mtbf, &mode_ops, &solkmem_modes.mtbf, 0644);
MODULE_PARM_DESC(mtbf, "Fail one KM_NOSLEEP allocation in this many (0 is off)");
module_param_cb(mtbf_seed, &mode_ops, &solkmem_modes.mtbf_seed, 0644);
MODULE_PARM_DESC(mtbf_seed, "Chooses which allocations mtbf fails");
module_param_cb(idle_fraction, &fraction_ops, &solkmem_idle_fraction, 0644);
MODULE_PARM_DESC(idle_fraction, "Idle buffers may take one part in this many of memory (16)");
module_param_named(slab_probe, solkmem_slab_probe, bool, 0444);
MODULE_PARM_DESC(slab_probe, "Find a buffer's cache from its struct page (default on)");
