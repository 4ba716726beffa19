/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's soft state. The kernel-doc is also the source of ddi_soft_state_init(9). */
#ifndef SOLKMEM_SOFT_STATE_H
#define SOLKMEM_SOFT_STATE_H

struct __ddi_soft_state_bystr;
struct __ddi_strid;

#define SOLKMEM_DDI_SUCCESS	0
#define SOLKMEM_DDI_FAILURE	(-1)

/**
 * DOC: Synopsis
 *
 * #include <sys/sunddi.h>
 *
 * int ddi_soft_state_init(void **state_p, size_t size, size_t n_items);
 * int ddi_soft_state_zalloc(void *state, int item);
 * void *ddi_get_soft_state(void *state, int item);
 * void ddi_soft_state_free(void *state, int item);
 * void ddi_soft_state_fini(void **state_p);
 *
 * int ddi_soft_state_bystr_init(ddi_soft_state_bystr **state_p,
 *     size_t size, int n_items);
 * int ddi_soft_state_bystr_zalloc(ddi_soft_state_bystr *state,
 *     const char *str);
 * void *ddi_soft_state_bystr_get(ddi_soft_state_bystr *state,
 *     const char *str);
 * void ddi_soft_state_bystr_free(ddi_soft_state_bystr *state,
 *     const char *str);
 * void ddi_soft_state_bystr_fini(ddi_soft_state_bystr **state_p);
 *
 * int ddi_strid_init(ddi_strid **strid_p, int n_items);
 * id_t ddi_strid_alloc(ddi_strid *strid, char *str);
 * id_t ddi_strid_str2id(ddi_strid *strid, char *str);
 * char *ddi_strid_id2str(ddi_strid *strid, id_t id);
 * void ddi_strid_free(ddi_strid *strid, id_t id);
 * void ddi_strid_fini(ddi_strid **strid_p);
 */

/**
 * solkmem_ddi_soft_state_init() - ddi_soft_state_init: make a table of numbered items
 * @state_p: receives the table
 * @size: bytes in an item
 * @n_items: how many items to expect; may be 0
 *
 * Context: May sleep.
 * Return: 0, or EINVAL if @state_p is NULL or @size is 0.
 */
int solkmem_ddi_soft_state_init(void **state_p, __SIZE_TYPE__ size, __SIZE_TYPE__ n_items);

/**
 * solkmem_ddi_soft_state_zalloc() - ddi_soft_state_zalloc: allocate an item of zeros
 * @state: the table
 * @item: its number
 *
 * Context: May sleep.
 * Return: DDI_SUCCESS, or DDI_FAILURE if @item is taken or negative, or @state is NULL.
 */
int solkmem_ddi_soft_state_zalloc(void *state, int item);

/**
 * solkmem_ddi_get_soft_state() - ddi_get_soft_state: look an item up
 * @state: the table
 * @item: its number
 *
 * An item never moves. The caller sees to it that it is not freed meanwhile.
 *
 * Context: Any. It takes no lock.
 * Return: The item, or NULL.
 */
void *solkmem_ddi_get_soft_state(void *state, int item);

/**
 * solkmem_ddi_soft_state_free() - ddi_soft_state_free: free an item, if it exists
 * @state: the table; NULL is misuse
 * @item: its number; one that is negative or beyond the table is misuse
 *
 * The table's size is the least power of two, from 8, that covers n_items and
 * every item so far.
 *
 * Context: Wherever a spinlock_t may be taken.
 */
void solkmem_ddi_soft_state_free(void *state, int item);

/**
 * solkmem_ddi_soft_state_fini() - ddi_soft_state_fini: free a table and its items
 * @state_p: the table, which is set to NULL; a second call is misuse
 *
 * Context: May sleep.
 */
void solkmem_ddi_soft_state_fini(void **state_p);

/**
 * DOC: Items with names
 *
 * The ddi_soft_state_bystr calls are the same, with a string for a key. The string
 * is copied. A lookup takes a spinlock_t. Freeing a name that has no item is
 * misuse, and ddi_soft_state_bystr_fini accepts a table that is already NULL.
 */
int solkmem_ddi_soft_state_bystr_init(struct __ddi_soft_state_bystr **state_p,
				      __SIZE_TYPE__ size, int n_items);
int solkmem_ddi_soft_state_bystr_zalloc(struct __ddi_soft_state_bystr *state, const char *str);
void *solkmem_ddi_soft_state_bystr_get(struct __ddi_soft_state_bystr *state, const char *str);
void solkmem_ddi_soft_state_bystr_free(struct __ddi_soft_state_bystr *state, const char *str);
void solkmem_ddi_soft_state_bystr_fini(struct __ddi_soft_state_bystr **state_p);

/**
 * DOC: Numbers for names
 *
 * ddi_strid_alloc copies a string and gives it the lowest free id from 1, or returns
 * 0 if the string has one already. ddi_strid_str2id and ddi_strid_id2str give 0 and
 * NULL for what they do not know. Freeing an id that is not in use is misuse.
 * ddi_strid_init returns DDI_SUCCESS, or DDI_FAILURE for a NULL pointer.
 */
int solkmem_ddi_strid_init(struct __ddi_strid **strid_p, int n_items);
int solkmem_ddi_strid_alloc(struct __ddi_strid *strid, char *str);
int solkmem_ddi_strid_str2id(struct __ddi_strid *strid, char *str);
char *solkmem_ddi_strid_id2str(struct __ddi_strid *strid, int id);
void solkmem_ddi_strid_free(struct __ddi_strid *strid, int id);
void solkmem_ddi_strid_fini(struct __ddi_strid **strid_p);

#endif
