// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/kmem.h>
#include <sys/pool.h>

#include "unedited.h"

MODULE(unedited);

struct entry {
	int length;
	char name[1];
};

/* With Linux's own flags, UBSAN reports this. */
static void write_past_a_last_member(int length)
{
	struct entry *entry = kmem_alloc(sizeof(*entry) + length, KM_SLEEP);

	entry->name[length] = '\0';
	kmem_free(entry, sizeof(*entry) + length);
}

void use_netbsd(unsigned long page_size, unsigned long pages)
{
	char *path = pool_cache_get(pnbuf_cache, PR_WAITOK);
	int active = -1, inactive = -1;

	__builtin_memset(path, '/', 1024);
	pool_cache_put(pnbuf_cache, path);
	write_past_a_last_member(page_size / 64);

	EXPECT(physmem == pages && uvmexp.npages.value == pages && uvmexp.pagesize == page_size);
	EXPECT(uvmexp.freemin.value > 0 && uvmexp.freemin.value < uvmexp.freetarg.value);
	EXPECT(uvmexp.freetarg.value < uvmexp.free.value && uvm_availmem(0) > pages / 4);
	EXPECT(uvmexp.free.value + uvmexp.filepages.value < pages && !uvmexp.swpgavail.value);
	EXPECT(bufmem_lowater && bufmem_hiwater / bufmem_lowater == 8);
	uvm_estimatepageable(&active, NULL);
	uvm_estimatepageable(NULL, &inactive);
	EXPECT(active >= 0 && inactive >= 0 && active + inactive > 0 && active + inactive < pages);

	EXPECT(has_hashed_pointer(kmem_asprintf("%ju %pS", 42ULL, path), "42 0x", path, "S"));
}

/* As __KERNEL_RCSID does. Modpost would warn of it. */
#ifndef NO_KERNEL_RCSIDS
__asm__(".pushsection .ident\n.asciz \"revision\"\n.popsection");
#endif
