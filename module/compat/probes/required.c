// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What solkmem cannot do without, and an old kernel may lack. The build names any that fails. */
#include <linux/mm.h>
#include <linux/rbtree.h>
#include <linux/sched/isolation.h>
#include <linux/slab.h>
#include <linux/string_helpers.h>
#include <linux/uaccess.h>

#if !defined(CONFIG_SLUB) || !defined(CONFIG_MMU)
void *configuration[] = { CONFIG_SLUB, CONFIG_MMU };
#endif

void *functions[] = {
	virt_to_folio, folio_address, folio_test_slab, kfree_bulk, rb_find_add, dump_stack_lvl,
};

int constants[] = { ESCAPE_APPEND, ESCAPE_NAP, HK_TYPE_DOMAIN, NR_SLAB_UNRECLAIMABLE_B };
