# SPDX-License-Identifier: GPL-2.0 OR MIT

obj-m := solkmem.o

solkmem-y := $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/module/*.c $(src)/module/*/*.c)))

ccflags-y := -I$(src)/include -I$(src)/module -I$(obj)/module/base \
	-D'pr_fmt(fmt)=KBUILD_MODNAME ": " fmt'
CFLAGS_module/main.o = -DSOLKMEM_VERSION=\"$(shell sh $(src)/scripts/version)\"

include $(src)/module/base/probes/probes.mk
