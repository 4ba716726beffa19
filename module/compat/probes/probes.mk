# SPDX-License-Identifier: GPL-2.0 OR MIT
# Asks the kernel what it has. If NAME.c here compiles, the module is built with
# SOLKMEM_HAVE_NAME. Only compat.h looks at the answers.

probe-dir := module/compat/probes
probe-answers := $(patsubst $(src)/%.c,%.generated.h,$(wildcard $(src)/$(probe-dir)/*.c))
targets += $(probe-answers) module/compat/answers.generated.h

probe-compile = LC_ALL=C $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) $(KBUILD_CPPFLAGS) \
	-include $(srctree)/include/linux/compiler_types.h $(KBUILD_CFLAGS) -DMODULE \
	-DKBUILD_MODNAME='"probe"' -DKBUILD_BASENAME='"probe"' -w -fsyntax-only $< 2>&1

# The kernel's name is in the command, so that a build for another kernel asks again.
quiet_cmd_probe = PROBE   $*
      cmd_probe = : $(KERNELRELEASE) $(realpath $(objtree)); mkdir -p $(@D); \
	if errors=$$($(probe-compile)); then \
		echo "$(pound)define SOLKMEM_HAVE_$$(echo $* | tr a-z A-Z)" >$@; \
	elif [ $* = required ]; then \
		echo "$$errors" >&2; \
		echo "solkmem cannot be built: Linux $(KERNELRELEASE) lacks" $$(echo "$$errors" | \
			sed -nE "/undeclared/s/[^']*'([^']*)'.*/\1/p; s/.*: ([^ ]*): No such file.*/\1/p" | \
			grep . || echo "something that is named above") >&2; \
		exit 1; \
	else \
		: >$@; \
	fi

$(obj)/$(probe-dir)/%.generated.h: $(src)/$(probe-dir)/%.c $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,probe)

define filechk_answers
	cat $(real-prereqs)
endef

$(obj)/module/compat/answers.generated.h: $(addprefix $(obj)/,$(probe-answers)) FORCE
	$(call filechk,answers)

$(addprefix $(obj)/,$(solkmem-y)): $(obj)/module/compat/answers.generated.h
