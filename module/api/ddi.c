// SPDX-License-Identifier: GPL-2.0 OR MIT
/* illumos's soft state: tables of numbered items, of named items, and of ids for names. */
#include "compat/compat.h"

#include <linux/rbtree.h>
#include <linux/xarray.h>
#include <solkmem/soft_state.h>

#include "api/api.h"
#include "base/base.h"
#include "kmem/kmem.h"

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

/* The tables that are keyed by strings: ddi_soft_state_bystr and ddi_strid. */

union value {
	void *item;
	u32 id;
};

struct entry {
	struct rb_node node;
	size_t size;			/* of this structure; a client could shorten the name */
	union value value;
	char name[];
};

struct name_table {
	spinlock_t lock;		/* guards @root */
	struct rb_root root;
};

struct __ddi_soft_state_bystr {
	struct name_table names;
	size_t item_size;
};

struct __ddi_strid {
	struct name_table names;
	struct xarray ids;
};

#define entry_of(ptr) rb_entry_safe(ptr, struct entry, node)

static int compare_name(const void *name, const struct rb_node *node)
{
	return strcmp(name, entry_of(node)->name);
}

static int compare_entries(struct rb_node *a, const struct rb_node *b)
{
	return compare_name(entry_of(a)->name, b);
}

static struct entry *new_entry(const char *name, unsigned long caller)
{
	size_t length = strlen(name), size = sizeof(struct entry) + length + 1;
	struct entry *entry = solkmem_alloc_for(size, SOLKMEM_SLEEP, true, caller);

	if (entry) {
		entry->size = size;
		memcpy(entry->name, name, length);
	}
	return entry;
}

static void free_entry(struct entry *entry, unsigned long caller)
{
	solkmem_free_for(entry, entry->size, caller);
}

/* False if the name is taken. */
static bool insert(struct name_table *table, struct entry *entry)
{
	unsigned long irq;
	bool taken;

	spin_lock_irqsave(&table->lock, irq);
	taken = rb_find_add(&entry->node, &table->root, compare_entries);
	spin_unlock_irqrestore(&table->lock, irq);
	return !taken;
}

/* A copy, since another thread may free the entry. It is zero if there is none. */
static union value look_up(struct name_table *table, const char *name)
{
	union value value = {};
	struct rb_node *node;
	unsigned long irq;

	spin_lock_irqsave(&table->lock, irq);
	node = rb_find(name, &table->root, compare_name);
	if (node)
		value = entry_of(node)->value;
	spin_unlock_irqrestore(&table->lock, irq);
	return value;
}

static struct entry *take_out(struct name_table *table, const char *name)
{
	struct rb_node *node;
	unsigned long irq;

	spin_lock_irqsave(&table->lock, irq);
	node = rb_find(name, &table->root, compare_name);
	if (node)
		rb_erase(node, &table->root);
	spin_unlock_irqrestore(&table->lock, irq);
	return entry_of(node);
}

int solkmem_ddi_soft_state_bystr_init(struct __ddi_soft_state_bystr **state_p, size_t size,
				      int n_items)
{
	struct __ddi_soft_state_bystr *state;

	if (!state_p || !size)
		return solkmem_positive(EINVAL);
	state = solkmem_alloc_for(sizeof(*state), SOLKMEM_SLEEP, true, _RET_IP_);
	if (!state)
		return solkmem_positive(ENOMEM);
	spin_lock_init(&state->names.lock);
	state->item_size = size;
	*state_p = state;
	return 0;
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_bystr_init);

static void free_item(struct __ddi_soft_state_bystr *state, struct entry *entry,
		      unsigned long caller)
{
	if (entry->value.item)
		solkmem_free_for(entry->value.item, state->item_size, caller);
	free_entry(entry, caller);
}

int solkmem_ddi_soft_state_bystr_zalloc(struct __ddi_soft_state_bystr *state, const char *str)
{
	struct entry *entry = state && str ? new_entry(str, _RET_IP_) : NULL;

	if (!entry)
		return SOLKMEM_DDI_FAILURE;
	entry->value.item = solkmem_alloc_for(state->item_size, SOLKMEM_SLEEP, true, _RET_IP_);
	if (entry->value.item && insert(&state->names, entry))
		return SOLKMEM_DDI_SUCCESS;
	free_item(state, entry, _RET_IP_);
	return SOLKMEM_DDI_FAILURE;
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_bystr_zalloc);

void *solkmem_ddi_soft_state_bystr_get(struct __ddi_soft_state_bystr *state, const char *str)
{
	return state && str ? look_up(&state->names, str).item : NULL;
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_bystr_get);

void solkmem_ddi_soft_state_bystr_free(struct __ddi_soft_state_bystr *state, const char *str)
{
	struct entry *entry = state && str ? take_out(&state->names, str) : NULL;
	char label[SOLKMEM_LABEL_SIZE];

	if (entry) {
		free_item(state, entry, _RET_IP_);
		return;
	}
	solkmem_set_label(label, str ?: "");
	solkmem_misuse(_RET_IP_, "bad soft state: there is no item \"%s\" to free", label);
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_bystr_free);

void solkmem_ddi_soft_state_bystr_fini(struct __ddi_soft_state_bystr **state_p)
{
	struct __ddi_soft_state_bystr *state = state_p ? *state_p : NULL;
	struct entry *entry, *next;

	if (!state)
		return;
	*state_p = NULL;
	rbtree_postorder_for_each_entry_safe(entry, next, &state->names.root, node)
		free_item(state, entry, _RET_IP_);
	solkmem_free_for(state, sizeof(*state), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_ddi_soft_state_bystr_fini);

int solkmem_ddi_strid_init(struct __ddi_strid **strid_p, int n_items)
{
	struct __ddi_strid *strid;

	strid = strid_p ? solkmem_alloc_for(sizeof(*strid), SOLKMEM_SLEEP, true, _RET_IP_) : NULL;
	if (!strid)
		return SOLKMEM_DDI_FAILURE;
	spin_lock_init(&strid->names.lock);
	xa_init_flags(&strid->ids, XA_FLAGS_ALLOC1);
	*strid_p = strid;
	return SOLKMEM_DDI_SUCCESS;
}
EXPORT_SYMBOL(solkmem_ddi_strid_init);

int solkmem_ddi_strid_alloc(struct __ddi_strid *strid, char *str)
{
	struct entry *entry;
	u32 id;

	if (!strid || !str || !solkmem_may_block("ddi_strid_alloc", _RET_IP_))
		return 0;
	entry = new_entry(str, _RET_IP_);
	if (!entry)
		return 0;
	if (!xa_alloc(&strid->ids, &id, entry, xa_limit_31b, GFP_NOFS | __GFP_NOFAIL)) {
		entry->value.id = id;
		if (insert(&strid->names, entry))
			return id;
		xa_erase(&strid->ids, id);
	}
	free_entry(entry, _RET_IP_);
	return 0;
}
EXPORT_SYMBOL(solkmem_ddi_strid_alloc);

int solkmem_ddi_strid_str2id(struct __ddi_strid *strid, char *str)
{
	return strid && str ? look_up(&strid->names, str).id : 0;
}
EXPORT_SYMBOL(solkmem_ddi_strid_str2id);

char *solkmem_ddi_strid_id2str(struct __ddi_strid *strid, int id)
{
	struct entry *entry = strid && id > 0 ? xa_load(&strid->ids, id) : NULL;

	return entry ? entry->name : NULL;
}
EXPORT_SYMBOL(solkmem_ddi_strid_id2str);

void solkmem_ddi_strid_free(struct __ddi_strid *strid, int id)
{
	struct entry *entry = strid && id > 0 ? xa_erase(&strid->ids, id) : NULL;
	unsigned long irq;

	if (!entry) {
		solkmem_misuse(_RET_IP_, "bad soft state: no string has id %d", id);
		return;
	}
	spin_lock_irqsave(&strid->names.lock, irq);
	rb_erase(&entry->node, &strid->names.root);
	spin_unlock_irqrestore(&strid->names.lock, irq);
	free_entry(entry, _RET_IP_);
}
EXPORT_SYMBOL(solkmem_ddi_strid_free);

void solkmem_ddi_strid_fini(struct __ddi_strid **strid_p)
{
	struct __ddi_strid *strid = strid_p ? *strid_p : NULL;
	struct entry *entry, *next;

	if (!strid)
		return;
	*strid_p = NULL;
	rbtree_postorder_for_each_entry_safe(entry, next, &strid->names.root, node)
		free_entry(entry, _RET_IP_);
	xa_destroy(&strid->ids);
	solkmem_free_for(strid, sizeof(*strid), _RET_IP_);
}
EXPORT_SYMBOL(solkmem_ddi_strid_fini);
