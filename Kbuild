# SPDX-License-Identifier: GPL-2.0 OR MIT

obj-m := solkmem.o

solkmem-y := $(addprefix module/, \
	main.o params.o stats.o unload.o \
	alloc.o helpers.o netbsd.o object.o \
	slow.o class.o owner.o report.o diagnose.o \
	cache.o magazine.o pool.o reap.o threads.o \
	backing.o compound.o pages.o wait.o pressure.o record.o tracked.o \
	audit.o guard.o pattern.o quarantine.o)

ccflags-y := -I$(src)/include -I$(src)/module -I$(obj)/module/base \
	-D'pr_fmt(fmt)=KBUILD_MODNAME ": " fmt'
CFLAGS_module/main.o = \
	-DSOLKMEM_VERSION='$(shell sed -n s/^PACKAGE_VERSION=//p $(src)/dkms.conf)'

include $(src)/module/base/probes/probes.mk
