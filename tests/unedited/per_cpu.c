// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Has the shape of the systems' inline functions that read a per-CPU segment. */
#ifdef READER
static inline void *READER(void)
{
	return (void *)0;
}

void *current_thing(void);
void *current_thing(void)
{
	return READER();
}
#endif
