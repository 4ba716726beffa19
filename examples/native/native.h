/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the three files share. Only C's own types mean the same in all of them. */
#ifndef NATIVE_H
#define NATIVE_H

struct volume;

extern struct kmem_cache *volume_cache;

void volumes_init(void);
void volumes_fini(void);
struct volume *volume_create(const char *name);
int volume_destroy(struct volume *volume);

void journal_init(void);
void journal_fini(void);
void journal_add(int value);
int journal_replay(void);

#endif
