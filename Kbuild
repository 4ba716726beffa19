# SPDX-License-Identifier: GPL-2.0 OR MIT

obj-m := solkmem.o

# $(call solkmem-in,FOLDER,NAMES). docs/design.md tells what each folder of module/ is for.
solkmem-in = $(patsubst %,module/$(1)/%.o,$(2))

solkmem-y := module/main.o

solkmem-y += $(call solkmem-in,base,avail base report sleepq tracker worker)

solkmem-y += $(call solkmem-in,kmem,gfp pages record slab)
solkmem-y += $(call solkmem-in,kmem,cache depot destructor evict magazine)
solkmem-y += $(call solkmem-in,kmem,alloc class free objcache verify)

solkmem-y += $(call solkmem-in,debug,audit guard log modes poison quarantine stack verify)

solkmem-y += $(call solkmem-in,reclaim,callback lists oom reap shrinker trim wait)

solkmem-y += $(call solkmem-in,vmem,alloc arena fit segment span)

solkmem-y += $(call solkmem-in,pool,limits pool)

solkmem-y += $(call solkmem-in,api,buffer solaris netbsd netbsd_pool netbsd_vmem vmem ddi memory)
solkmem-y += $(call solkmem-in,api,format io openzfs)
solkmem-y += $(call solkmem-in,api,clients debugfs layout params)

ccflags-y := -I$(src)/include -I$(src)/module -I$(obj)/module/compat \
	-D'pr_fmt(fmt)=KBUILD_MODNAME ": " fmt'
# A part that GCC splits off a function has that function for its _RET_IP_, and not the client.
ccflags-y += $(call cc-option,-fno-partial-inlining)
CFLAGS_module/main.o = -DSOLKMEM_VERSION=\"$(shell sh $(src)/scripts/version)\"

# With MO=, a client finds all that it needs in the output directory.
ifneq ($(realpath $(src)),$(realpath $(obj)))
always-y += .kit
clean-files += include solkmem.mk
$(obj)/.kit: FORCE
	$(Q)ln -sfn $(abspath $(src))/include $(abspath $(src))/solkmem.mk $(obj)/ && touch $@
endif

include $(src)/module/compat/probes/probes.mk
