# SPDX-License-Identifier: GPL-2.0 OR MIT
# A client's Kbuild includes this file, after setting SOLKMEM_DIALECT to solaris
# (the default), netbsd or openzfs. It lies beside include/ and Module.symvers,
# in a built source tree and in /lib/modules/<kernel>/solkmem alike.

solkmem-dir := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

solkmem-solaris := -I$(solkmem-dir)/include
solkmem-netbsd := -I$(solkmem-dir)/include/netbsd $(solkmem-solaris)
solkmem-openzfs := -I$(solkmem-dir)/include/openzfs $(solkmem-solaris)

SOLKMEM_DIALECT ?= solaris
ifeq ($(filter solaris netbsd openzfs,$(SOLKMEM_DIALECT)),)
$(error SOLKMEM_DIALECT is "$(SOLKMEM_DIALECT)"; it must be solaris, netbsd or openzfs)
endif

# Cleaning reads no kernel configuration, and needs no symbols.
ifeq ($(CONFIG_MODULES)$(wildcard $(solkmem-dir)/Module.symvers),y)
$(error solkmem is not built yet: run make in $(solkmem-dir))
endif

ccflags-y += $(solkmem-$(strip $(SOLKMEM_DIALECT)))
KBUILD_EXTRA_SYMBOLS += $(solkmem-dir)/Module.symvers
