// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A solaris-native file that includes no header of solkmem's. */
#include <sys/systm.h>

#include "dialects.h"

#ifdef KM_SLEEP
#error "a file that includes none of our headers got one"
#endif

void use_unaware(void)
{
	char *str = kmem_asprintf("%d", 42);
	void *state;

	EXPECT(str[0] == '4');
	strfree(str);
	strfree(strdup("copy"));
	strfree(ddi_strdup("copy", 0));

	EXPECT(ddi_soft_state_init(&state, 8, 0) == 0 && ddi_soft_state_zalloc(state, 3) == 0);
	EXPECT(ddi_get_soft_state(state, 3));
	ddi_soft_state_fini(&state);
	EXPECT(freemem && freemem < physmem && heap_arena);
}

void unaware_ends_badly(void)
{
	strfree(NULL);
}
