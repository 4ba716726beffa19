/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* illumos's id spaces. The kernel-doc is also the source of id_space_create(9). */
#ifndef SOLKMEM_ID_SPACE_H
#define SOLKMEM_ID_SPACE_H

/* An id space is an arena that holds each id plus one. */
struct vmem;

/**
 * DOC: Synopsis
 *
 * #include <sys/id_space.h>
 *
 * id_space_t *id_space_create(const char *name, id_t low, id_t high);
 * void id_space_extend(id_space_t *space, id_t low, id_t high);
 * void id_space_destroy(id_space_t *space);
 * id_t id_alloc(id_space_t *space);
 * id_t id_alloc_nosleep(id_space_t *space);
 * id_t id_allocff(id_space_t *space);
 * id_t id_allocff_nosleep(id_space_t *space);
 * id_t id_alloc_specific_nosleep(id_space_t *space, id_t id);
 * void id_free(id_space_t *space, id_t id);
 */

/**
 * solkmem_id_space_create() - id_space_create: make a space of identifiers
 * @name: for reports; it is copied, cut to 31 characters, and need not be unique
 * @low: the first id, at least 0
 * @high: one more than the last, and above @low
 *
 * Only ids that are allocated take memory.
 *
 * Context: May sleep.
 * Return: The space. NULL only for misuse.
 */
struct vmem *solkmem_id_space_create(const char *name, int low, int high);

/**
 * solkmem_id_space_extend() - id_space_extend: add ids that the space does not have
 * @space: the space
 * @low: as for id_space_create
 * @high: as for id_space_create
 *
 * Context: May sleep.
 */
void solkmem_id_space_extend(struct vmem *space, int low, int high);

/**
 * solkmem_id_space_destroy() - id_space_destroy: destroy a space
 * @space: the space
 *
 * Live ids are reported as a leak, and the space goes all the same.
 *
 * Context: May sleep.
 */
void solkmem_id_space_destroy(struct vmem *space);

/**
 * solkmem_id_alloc() - id_alloc: allocate the next id
 * @space: the space
 *
 * A freed id is not used again until all the others have been tried.
 *
 * Context: Sleeps until an id is free.
 * Return: The id. -1 only for misuse.
 */
int solkmem_id_alloc(struct vmem *space);

/**
 * solkmem_id_alloc_nosleep() - id_alloc_nosleep: id_alloc without waiting
 * @space: the space
 *
 * Context: Any but NMI.
 * Return: The id, or -1.
 */
int solkmem_id_alloc_nosleep(struct vmem *space);

/**
 * solkmem_id_allocff() - id_allocff: allocate the lowest free id
 * @space: the space
 *
 * Context: Sleeps until an id is free.
 * Return: The id. -1 only for misuse.
 */
int solkmem_id_allocff(struct vmem *space);

/**
 * solkmem_id_allocff_nosleep() - id_allocff_nosleep: id_allocff without waiting
 * @space: the space
 *
 * Context: Any but NMI.
 * Return: The id, or -1.
 */
int solkmem_id_allocff_nosleep(struct vmem *space);

/**
 * solkmem_id_alloc_specific_nosleep() - id_alloc_specific_nosleep: allocate a given id
 * @space: the space
 * @id: the id
 *
 * Context: Any but NMI.
 * Return: @id, or -1 if it is taken or not in the space, or memory is short.
 */
int solkmem_id_alloc_specific_nosleep(struct vmem *space, int id);

/**
 * solkmem_id_free() - id_free: free an id
 * @space: the space
 * @id: the id; one that is not allocated is misuse
 *
 * Context: Any but NMI.
 */
void solkmem_id_free(struct vmem *space, int id);

#endif
