# SPDX-License-Identifier: GPL-2.0 OR MIT
# A client's Kbuild includes this file, after any "ccflags-y :=" and after setting
# SOLKMEM_DIALECT, and SOLKMEM_DIALECT_<file>.o for files that differ. It lies
# beside include/ and Module.symvers, in a built source tree and in
# /lib/modules/<kernel>/solkmem alike.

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
solkmem-netbsd-native := -I$(solkmem-include)/netbsd-native $(solkmem-native)

solkmem-dialects := solaris netbsd openzfs solaris-native netbsd-native

# The value of the variable named $1, which must be a dialect.
solkmem-checked = $(or $(and $(filter 1,$(words $($1))),$(filter $(solkmem-dialects),$($1))), \
	$(error $1 is "$($1)"; it must be one of: $(solkmem-dialects)))

SOLKMEM_DIALECT ?= solaris
solkmem-default := $(call solkmem-checked,SOLKMEM_DIALECT)

# Cleaning reads no kernel configuration, and needs no symbols.
ifeq ($(CONFIG_MODULES)$(wildcard $(solkmem-dir)/Module.symvers),y)
$(error solkmem is not built yet: run make in $(solkmem-dir))
endif

KBUILD_EXTRA_SYMBOLS += $(solkmem-dir)/Module.symvers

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
