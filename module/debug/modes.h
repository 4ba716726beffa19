/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which debug modes are on. */
#ifndef SOLKMEM_DEBUG_MODES_H
#define SOLKMEM_DEBUG_MODES_H

/* The first four are illumos's kmem_flags. */
#define SOLKMEM_AUDIT		0x001
#define SOLKMEM_DEADBEEF	0x002
#define SOLKMEM_REDZONE		0x004
#define SOLKMEM_CONTENTS	0x008
#define SOLKMEM_GUARD		0x100

struct solkmem_modes {
	unsigned int flags;
	unsigned int guard_depth;
	unsigned int mtbf;
	unsigned int mtbf_seed;
};

extern struct solkmem_modes solkmem_modes;

int solkmem_modes_set(unsigned int *field, unsigned int value);

#endif
