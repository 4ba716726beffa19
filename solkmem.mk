# SPDX-License-Identifier: GPL-2.0 OR MIT
# A client's Kbuild includes this file, after any "ccflags-y :=" and after setting
# SOLKMEM_DIALECT, SOLKMEM_DIALECT_<file>.o for files that differ, and any
# SOLKMEM_CFLAGS_<dialect>. It lies beside include/ and Module.symvers, in a built
# source tree and in /lib/modules/<kernel>/solkmem alike.

solkmem-dir := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
solkmem-include := $(solkmem-dir)/include

solkmem-solaris := -I$(solkmem-include)
solkmem-netbsd := -I$(solkmem-include)/netbsd $(solkmem-solaris)
solkmem-openzfs := -I$(solkmem-include)/openzfs $(solkmem-solaris)

# Kbuild forces <linux/compiler_types.h> on every file; its guard keeps it empty.
# Reports name the caller by its return address, also where the file has only its
# system's prototype, so there are no tail calls.
solkmem-native := -DSOLKMEM_NATIVE -D__LINUX_COMPILER_TYPES_H -ffreestanding \
	-fno-optimize-sibling-calls
solkmem-solaris-native := -I$(solkmem-include)/solaris-native $(solkmem-native) \
	-include $(solkmem-include)/solkmem/solaris_linkage.h
solkmem-netbsd-native := -I$(solkmem-include)/netbsd-native $(solkmem-native) \
	-include $(solkmem-include)/solkmem/netbsd_linkage.h

# Warnings of Linux's that only object to the style of the systems' code.
solkmem-style-warnings := strict-prototypes missing-prototypes missing-declarations undef format \
	unknown-pragmas parentheses dangling-else missing-braces misleading-indentation switch \
	implicit-fallthrough declaration-after-statement cast-function-type tautological-compare \
	empty-body address enum-conversion unused $(if $(CONFIG_CC_IS_CLANG),unknown-warning-option)

# What each system's unedited source expects. Both take char for signed, and end
# structures of variable size in an array such as name[1].
solkmem-unedited := -D_KERNEL -U__linux__ -U__linux -Ulinux -fsigned-char \
	$(if $(filter -fstrict-flex-arrays=%,$(KBUILD_CFLAGS)),-fstrict-flex-arrays=0) \
	$(addprefix -Wno-,$(solkmem-style-warnings))
SOLKMEM_ILLUMOS_CFLAGS := $(solkmem-unedited) -D__sun -Dsun -D__SVR4 -D_DDI_STRICT \
	$(if $(CONFIG_64BIT),-D_SYSCALL32 -D_SYSCALL32_IMPL -D_ELF64) -fcommon \
	-include$(solkmem-include)/solkmem/solaris_extras.h
# Modpost warns of the section in which NetBSD keeps its files' revisions.
SOLKMEM_NETBSD_CFLAGS := $(solkmem-unedited) -D_MODULE -D__NetBSD__ -DNO_KERNEL_RCSIDS \
	-include$(solkmem-include)/solkmem/netbsd_extras.h

solkmem-dialects := solaris netbsd openzfs solaris-native netbsd-native

# The value of the variable named $1, which must be a dialect.
solkmem-checked = $(or $(and $(filter 1,$(words $($1))),$(filter $(solkmem-dialects),$($1))), \
	$(error $1 is "$($1)"; it must be one of: $(solkmem-dialects)))

SOLKMEM_DIALECT ?= solaris
solkmem-default := $(call solkmem-checked,SOLKMEM_DIALECT)

# Cleaning reads no kernel configuration, and needs no symbols.
ifeq ($(CONFIG_MODULES)$(wildcard $(solkmem-dir)/Module.symvers),y)
$(error solkmem is not built in $(solkmem-dir): run make there, or give SOLKMEM=<its MO= directory>)
endif

# An installed kit must be that of the installed module.
ifneq ($(and $(CONFIG_MODULES),$(wildcard $(solkmem-dir)/dkms-kit)),)
solkmem-stale := $(shell bash $(solkmem-dir)/dkms-kit verify $(solkmem-dir))
$(if $(solkmem-stale),$(error $(solkmem-stale)))
endif

KBUILD_EXTRA_SYMBOLS += $(solkmem-dir)/Module.symvers

# In OpenZFS's tree, while the SPL's allocator headers are there, ours go before them.
solkmem-spl-headers := $(patsubst -I%,%/sys/kmem_cache.h,$(filter -I%/os/linux/spl,$(ccflags-y)))
ifneq ($(and $(filter openzfs,$(solkmem-default)),$(wildcard $(solkmem-spl-headers))),)
ccflags-y := -I$(solkmem-include)/openzfs -DSOLKMEM_REPLACES_SPL $(ccflags-y)
CFLAGS_os/linux/spl/spl-proc.o += -DSOLKMEM_SPL_PROC
endif

# The rest is expanded for each target. Only C files have a dialect.
solkmem-file = $(if $(filter %.o %.i %.s %.lst %.ll,$@),$(if $(filter %.S,$<),,$(target-stem).o))
solkmem-dialect = $(if $(solkmem-file),$(if $(SOLKMEM_DIALECT_$(solkmem-file)),$\
	$(call solkmem-checked,SOLKMEM_DIALECT_$(solkmem-file)),$(solkmem-default)))
solkmem-is-native = $(filter %-native,$(solkmem-dialect))
solkmem-is-mixed = $(filter SOLKMEM_DIALECT_%.o,$(.VARIABLES))

# The module's dialect stands here in ccflags-y, behind any headers of the port's
# that come before. In a native module those are the system's, and ours go first.
solkmem-in-place := $(if $(filter %-native,$(solkmem-default)),,$(solkmem-$(solkmem-default)))
ccflags-y += $(solkmem-in-place)

# Our directories must not end the path; see port_first.h.
ccflags-y += -idirafter$(solkmem-include)/last

# A file of another dialect gets what its own adds, and loses what the module's added.
solkmem-ahead = $(filter-out $(solkmem-in-place),$(solkmem-$(solkmem-dialect)))
solkmem-unwanted = $(filter-out $(solkmem-$(solkmem-dialect)),$(solkmem-in-place)) \
	$(if $(solkmem-is-native),$(solkmem-arch-include))
%.o %.i %.s %.lst %.ll: private ccflags-remove-y += $(if $(solkmem-file),$(solkmem-unwanted))

# A native file does not get Linux's include path, and the others of its module do
# not take the system's headers for the port's own stand-ins.
solkmem-arch-include := \
	$(filter -I$(srctree)/arch/% -I$(objtree)/arch/%,$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS))
solkmem-linux-include := $(LINUXINCLUDE)
LINUXINCLUDE = $(if $(solkmem-is-native),,$(solkmem-linux-include)) $(solkmem-ahead) \
	$(if $(and $(solkmem-file),$(solkmem-is-mixed)),-DSOLKMEM_HEADERS_FIRST)

# The glue links names as its native files do, so that a definition in either serves both.
solkmem-extras = $(filter -include$(solkmem-include)/%,$(SOLKMEM_CFLAGS_$(solkmem-dialect)-native))
%.o %.i %.s %.lst %.ll: private ccflags-y += $(SOLKMEM_CFLAGS_$(solkmem-dialect)) $(solkmem-extras)

# UBSAN's flags come after ccflags-y, and its strict check would report name[1] too.
solkmem-lax-bounds := $(if $(filter -fsanitize=bounds-strict,$(CFLAGS_UBSAN)), \
	-fno-sanitize=bounds-strict -fsanitize=bounds)
%.o %.i %.s %.lst: private CFLAGS_UBSAN += \
	$(if $(filter -fstrict-flex-arrays=0,$(SOLKMEM_CFLAGS_$(solkmem-dialect))),$(solkmem-lax-bounds))

# The module loader refuses common symbols.
%.o: private ldflags-y += $(if $(SOLKMEM_CFLAGS_solaris-native),-d)
