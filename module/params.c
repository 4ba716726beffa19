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
 * which finds writes after free and fills new memory with 0xbaddcafe; and 0x4
 * redzone, which finds writes past the end. Other bits are refused.
 */

/**
 * DOC: guard_depth
 *
 * NetBSD's kmguard, for buffers up to a page. Each ends at a guard page, and is
 * unmapped when freed. Its address is not reused for this many frees; 30000 is
 * usual, and 0 (the default) is off. It needs x86-64.
 */

/**
 * DOC: mtbf, mtbf_seed
 *
 * Fail one KM_NOSLEEP allocation in every mtbf; 0 (the default) is off. The seed
 * chooses which. Setting either starts the sequence again.
 */

/**
 * DOC: slab_probe
 *
 * Set to 0 at load to keep solkmem from reading the kernel's private slab
 * descriptors. It then keeps a record of each buffer, which is several times slower.
 */
#include "base/compat.h"

#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/sysfs.h>

#include "audit.h"
#include "guard.h"
#include "params.h"
#include "slow.h"

#define KMEM_FLAGS (SOLKMEM_AUDIT | SOLKMEM_DEADBEEF | SOLKMEM_REDZONE)

enum solkmem_policy solkmem_zero_size = SOLKMEM_POLICY_ALLOW;
enum solkmem_policy solkmem_on_misuse = SOLKMEM_POLICY_WARN;
unsigned int solkmem_guard_depth;
bool solkmem_slab_probe = true;

static unsigned int kmem_flags;
static unsigned int mtbf;
static unsigned int mtbf_seed;
static atomic_long_t mtbf_calls;

/* A buffer's record holds the modes that it began with, so they may change at any time. */
unsigned int solkmem_modes_for(const struct solkmem_cache *cache, size_t size)
{
	bool slab_only = cache->cflags & KMC_SLAB;
	unsigned int modes;

	if (likely(!solkmem_debugging()) || cache->cflags & KMC_NODEBUG)
		return 0;
	/* Debug buffers come from kmalloc(), whose larger sizes are not slab memory. */
	if (slab_only && size > KMALLOC_MAX_CACHE_SIZE - SZ_64)
		return 0;
	modes = READ_ONCE(kmem_flags);
	if (cache->cflags & KMC_NOTOUCH)
		return modes & SOLKMEM_AUDIT;
	if (READ_ONCE(solkmem_guard_depth) && size <= PAGE_SIZE && !slab_only)
		modes |= SOLKMEM_GUARD;
	return modes;
}

/* True for exactly one call in each run of mtbf, at a place that the seed picks. */
bool solkmem_mtbf_strikes(void)
{
	unsigned int period = READ_ONCE(mtbf);
	unsigned long call;

	if (!period)
		return false;
	call = atomic_long_fetch_inc(&mtbf_calls);
	return call % period == jhash_1word(call / period, READ_ONCE(mtbf_seed)) % period;
}

int solkmem_debugging(void)
{
	return READ_ONCE(kmem_flags) || READ_ONCE(solkmem_guard_depth);
}
EXPORT_SYMBOL(solkmem_debugging);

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

static int prepare_flags(unsigned int flags)
{
	if (flags & ~KMEM_FLAGS) {
		pr_err("flags=%#x is refused: there are only 0x1 (audit), 0x2 (deadbeef) and 0x4 (redzone)\n",
		       flags);
		return -EINVAL;
	}
	return flags & SOLKMEM_AUDIT ? solkmem_audit_prepare() : 0;
}

static bool any_mode_on(void)
{
	return solkmem_debugging() || mtbf;
}

static int set_mode(const char *text, const struct kernel_param *kp)
{
	bool was_on = any_mode_on();
	unsigned int value;
	int err = kstrtouint(text, 0, &value);

	if (err)
		pr_err("%s must be a number from 0 to %u\n", kp->name, UINT_MAX);
	else if (kp->arg == &kmem_flags)
		err = prepare_flags(value);
	else if (kp->arg == &solkmem_guard_depth)
		err = value ? solkmem_guard_check_depth(value) ?: solkmem_audit_prepare() : 0;
	else
		atomic_long_set(&mtbf_calls, 0);
	if (err)
		return err;

	WRITE_ONCE(*(unsigned int *)kp->arg, value);
	if (any_mode_on() && !was_on)
		static_branch_inc(&solkmem_alloc_detour);
	else if (!any_mode_on() && was_on)
		static_branch_dec(&solkmem_alloc_detour);
	return 0;
}

static const struct kernel_param_ops policy_ops = { .set = set_policy, .get = get_policy };
static const struct kernel_param_ops mode_ops = { .set = set_mode, .get = param_get_uint };

module_param_cb(on_misuse, &policy_ops, &solkmem_on_misuse, 0644);
MODULE_PARM_DESC(on_misuse, "After a report of misuse: warn (default) or panic");
module_param_cb(zero_size, &policy_ops, &solkmem_zero_size, 0644);
MODULE_PARM_DESC(zero_size, "On kmem_alloc(0, KM_SLEEP): allow (default), warn or panic");
module_param_cb(flags, &mode_ops, &kmem_flags, 0644);
MODULE_PARM_DESC(flags, "Debug modes: 0x1 audit, 0x2 deadbeef, 0x4 redzone");
module_param_cb(guard_depth, &mode_ops, &solkmem_guard_depth, 0644);
MODULE_PARM_DESC(guard_depth, "Guard pages: frees before an address is reused (0 is off)");
module_param_cb(mtbf, &mode_ops, &mtbf, 0644);
MODULE_PARM_DESC(mtbf, "Fail one KM_NOSLEEP allocation in this many (0 is off)");
module_param_cb(mtbf_seed, &mode_ops, &mtbf_seed, 0644);
MODULE_PARM_DESC(mtbf_seed, "Chooses which allocations mtbf fails");
module_param_named(slab_probe, solkmem_slab_probe, bool, 0444);
MODULE_PARM_DESC(slab_probe, "Find a buffer's cache from its struct page (default on)");
