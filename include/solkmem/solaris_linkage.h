/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * solkmem.mk puts this in front of each file in the solaris-native dialect. It
 * defines no name: it gives our symbols to what illumos declares in headers that
 * we do not replace, whether or not the file includes one of ours.
 */

/* Clang warns of every local variable that has one of these names. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpragmas"
#endif

/* <sys/systm.h> and <sys/sunddi.h> */
#pragma redefine_extname strdup solkmem_solaris_strdup
#pragma redefine_extname ddi_strdup solkmem_strdup
#pragma redefine_extname strfree solkmem_strfree
#pragma redefine_extname kmem_asprintf solkmem_solaris_native_asprintf
#pragma redefine_extname kmem_vasprintf solkmem_solaris_native_vasprintf
#pragma redefine_extname ddi_soft_state_init solkmem_ddi_soft_state_init
#pragma redefine_extname ddi_soft_state_zalloc solkmem_ddi_soft_state_zalloc
#pragma redefine_extname ddi_get_soft_state solkmem_ddi_get_soft_state
#pragma redefine_extname ddi_soft_state_free solkmem_ddi_soft_state_free
#pragma redefine_extname ddi_soft_state_fini solkmem_ddi_soft_state_fini
#pragma redefine_extname ddi_soft_state_bystr_init solkmem_ddi_soft_state_bystr_init
#pragma redefine_extname ddi_soft_state_bystr_zalloc solkmem_ddi_soft_state_bystr_zalloc
#pragma redefine_extname ddi_soft_state_bystr_get solkmem_ddi_soft_state_bystr_get
#pragma redefine_extname ddi_soft_state_bystr_free solkmem_ddi_soft_state_bystr_free
#pragma redefine_extname ddi_soft_state_bystr_fini solkmem_ddi_soft_state_bystr_fini
#pragma redefine_extname ddi_strid_init solkmem_ddi_strid_init
#pragma redefine_extname ddi_strid_alloc solkmem_ddi_strid_alloc
#pragma redefine_extname ddi_strid_str2id solkmem_ddi_strid_str2id
#pragma redefine_extname ddi_strid_id2str solkmem_ddi_strid_id2str
#pragma redefine_extname ddi_strid_free solkmem_ddi_strid_free
#pragma redefine_extname ddi_strid_fini solkmem_ddi_strid_fini

/* <sys/systm.h>, <sys/vmsystm.h>, <sys/fs/swapnode.h>, <vm/page.h> and <vm/seg_kmem.h> */
#pragma redefine_extname physmem solkmem_physmem
#pragma redefine_extname freemem solkmem_freemem
#pragma redefine_extname availrmem solkmem_availrmem
#pragma redefine_extname needfree solkmem_needfree
#pragma redefine_extname lotsfree solkmem_lotsfree
#pragma redefine_extname desfree solkmem_desfree
#pragma redefine_extname minfree solkmem_minfree
#pragma redefine_extname swapfs_minfree solkmem_swapfs_minfree
#pragma redefine_extname swapfs_reserve solkmem_swapfs_reserve
#pragma redefine_extname pages_pp_maximum solkmem_pages_pp_maximum
#pragma redefine_extname kmem_max_cached solkmem_kmem_max_cached
#pragma redefine_extname heap_arena solkmem_heap_arena
#pragma redefine_extname zio_arena solkmem_zio_arena
#pragma redefine_extname zio_alloc_arena solkmem_zio_alloc_arena

/* A file that declares these for itself would otherwise link to Linux's. */
#pragma redefine_extname kmem_cache_alloc solkmem_cache_alloc
#pragma redefine_extname kmem_cache_free solkmem_cache_free
#pragma redefine_extname kmem_cache_destroy solkmem_cache_destroy

/*
 * With _ASM_INLINES, illumos's threadp() and curcpup() read its per-CPU segment, which
 * here is Linux's. A call then fails the build; a declaration, told by its "void",
 * declares a dummy.
 */
#ifdef _ASM_INLINES
struct _kthread *solkmem_refused_threadp(void) __attribute__((__error__(
	"with -D_ASM_INLINES, curthread reads Linux's per-CPU data: drop the flag")));
struct cpu *solkmem_refused_curcpup(void) __attribute__((__error__(
	"with -D_ASM_INLINES, CPU reads Linux's per-CPU data: drop the flag")));

#define threadp(...)	solkmem_refused_threadp##__VA_ARGS__(__VA_ARGS__)
#define curcpup(...)	solkmem_refused_curcpup##__VA_ARGS__(__VA_ARGS__)
#endif
