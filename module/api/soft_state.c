// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's soft state: tables of numbered items. */
#include "base/compat.h"

#include <linux/xarray.h>
#include <solkmem/soft_state.h>

#include "api/errno.h"
#include "api/kmem.h"
#include "base/report.h"
#include "check/objects.h"

#define MIN_TABLE 8

struct soft_state {
	struct xarray items;
	size_t item_size;
	unsigned int highest;		/* the largest number that was hinted at or used */
};

int solkmem_ddi_soft_state_init(void **state_p, size_t size, size_t n_items)
{
	struct soft_state *state;

	if (!state_p || !size)
		return solkmem_positive(EINVAL);
	state = solkmem_alloc_for(sizeof(*state), SOLKMEM_SLEEP, false, _RET_IP_);
	if (!state)
		return solkmem_positive(ENOMEM);
	xa_init_flags(&state->items, XA_FLAGS_LOCK_IRQ);
	state->item_size = size;
	state->highest = clamp_t(size_t, n_items, MIN_TABLE, INT_MAX) - 1;
	*state_p = state;
	return 0;
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_init);

int solkmem_ddi_soft_state_zalloc(void *handle, int item)
{
	struct soft_state *state = handle;
	void *buf;
	int err;

	if (!state || item < 0 || xa_load(&state->items, item))
		return SOLKMEM_DDI_FAILURE;
	if (!solkmem_may_block("ddi_soft_state_zalloc", _RET_IP_))
		return SOLKMEM_DDI_FAILURE;
	buf = solkmem_alloc_for(state->item_size, SOLKMEM_SLEEP, true, _RET_IP_);
	if (!buf)
		return SOLKMEM_DDI_FAILURE;

	xa_lock_irq(&state->items);
	WRITE_ONCE(state->highest, max_t(unsigned int, state->highest, item));
	/* Like KM_SLEEP, this neither fails nor enters a filesystem. */
	err = __xa_insert(&state->items, item, buf, GFP_NOFS | __GFP_NOFAIL);
	xa_unlock_irq(&state->items);
	if (!err)
		return SOLKMEM_DDI_SUCCESS;
	solkmem_free_for(buf, state->item_size, _RET_IP_);
	return SOLKMEM_DDI_FAILURE;
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_zalloc);

void *solkmem_ddi_get_soft_state(void *handle, int item)
{
	struct soft_state *state = handle;

	return state && item >= 0 ? xa_load(&state->items, item) : NULL;
}
EXPORT_SYMBOL(solkmem_ddi_get_soft_state);

void solkmem_ddi_soft_state_free(void *handle, int item)
{
	struct soft_state *state = handle;
	unsigned long table, irq;
	void *buf;

	if (!state) {
		solkmem_misuse(_RET_IP_, "bad soft state: item %d freed from a NULL table", item);
		return;
	}
	/* illumos's table doubles as it grows. */
	table = roundup_pow_of_two(READ_ONCE(state->highest) + 1UL);
	if (item < 0 || item >= table) {
		solkmem_misuse(_RET_IP_, "bad soft state: item %d freed from a table of %lu", item,
			       table);
		return;
	}
	xa_lock_irqsave(&state->items, irq);
	buf = __xa_erase(&state->items, item);
	xa_unlock_irqrestore(&state->items, irq);
	if (buf)
		solkmem_free_for(buf, state->item_size, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_free);

void solkmem_ddi_soft_state_fini(void **state_p)
{
	struct soft_state *state = state_p ? *state_p : NULL;
	unsigned long item;
	void *buf;

	if (!state) {
		solkmem_misuse(_RET_IP_, "bad soft state: ddi_soft_state_fini of a NULL table");
		return;
	}
	*state_p = NULL;
	xa_for_each(&state->items, item, buf)
		solkmem_free_for(buf, state->item_size, _RET_IP_);
	xa_destroy(&state->items);
	solkmem_free_for(state, sizeof(*state), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_fini);
