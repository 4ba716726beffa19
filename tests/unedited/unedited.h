/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the files of unedited.ko share. */
#ifndef UNEDITED_H
#define UNEDITED_H

/* Makes loading fail, and says where, unless @condition holds. */
#define EXPECT(condition) unedited_expect(!!(condition), #condition, __FILE__, __LINE__)
void unedited_expect(int holds, const char *text, const char *file, int line);

/* Is @str, which it frees, @start followed by a hashed pointer and @end? */
int has_hashed_pointer(char *str, const char *start, const void *ptr, const char *end);

void use_illumos(unsigned long page_size);
void use_netbsd(unsigned long page_size, unsigned long pages);
void count_a_call(void);

/* illumos's <sys/ddi.h>; the glue has its own btop(). */
unsigned long ptob(unsigned long pages);
unsigned long btop(unsigned long bytes);
unsigned long btopr(unsigned long bytes);

#ifdef __sun
/* As in illumos's headers, each file defines this. */
int calls;

extern const unsigned long _pagesize, _pageoffset, _mmu_pagesize, _mmu_pageoffset, _mmu_pagemask;
extern const unsigned int _pageshift, _mmu_pageshift;
extern const unsigned long long _pagemask;

char *kmem_asprintf(const char *fmt, ...);
#endif

#ifdef __NetBSD__
#define MODULE(name) const char name##_module[] = #name

/* The fields that filesystems read, at NetBSD's offsets. */
union uvmexp {
	struct { int before[3], value; } npages;
	struct { int before[4], value; } free;
	struct { int before[13], value; } filepages;
	struct { int before[15], value; } freemin;
	struct { int before[16], value; } freetarg;
	struct { int before[20], value; } swpgavail;
	int pagesize;
};

extern union uvmexp uvmexp;
extern unsigned long physmem, bufmem_lowater, bufmem_hiwater;
extern struct pool_cache *pnbuf_cache;

int uvm_availmem(_Bool cached);
void uvm_estimatepageable(int *active, int *inactive);
#endif

#endif
