# SPDX-License-Identifier: GPL-2.0 OR MIT
# Compiles each header of the dialect that the including folder is named after. As in the
# README, the module has one dialect, and no directory of its own behind solkmem's.
SOLKMEM_DIALECT := $(notdir $(src))
include $(SOLKMEM)/solkmem.mk

headers := $(wildcard $(SOLKMEM)/include/$(filter-out solaris,$(SOLKMEM_DIALECT))/sys/*.h)
always-y := $(or $(notdir $(headers:.h=.o)),$(error $(SOLKMEM_DIALECT) has no headers))

# A native header needs its system's <sys/types.h>.
ccflags-y += $(if $(filter %-native,$(SOLKMEM_DIALECT)),-I$(src)/../../system)

$(obj)/%.o: private ccflags-y += -DHEADER='<sys/$*.h>'
$(obj)/%.o: $(src)/../header.c FORCE
	$(call if_changed_dep,cc_o_c)
