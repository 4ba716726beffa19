# SPDX-License-Identifier: GPL-2.0 OR MIT

KDIR ?= /lib/modules/$(shell uname -r)/build

.PHONY: all clean help run shell check test test-ports test-install soak compare bench lint \
	coverage install uninstall deb rpm dist man

all: ## build solkmem.ko for the running kernel, or for KDIR=<kernel build dir>
	@scripts/check-kernel '$(KDIR)'
	$(MAKE) -C '$(KDIR)' M='$(CURDIR)' $(if $(MO),MO='$(abspath $(MO))') modules

run: ## boot a guest, mount the example filesystem, and catch a bad free
	@scripts/run

shell: ## the same guest, interactive; MODULES="a.ko dir ..." adds yours, KERNEL= picks one
	@scripts/run --shell $(MODULES)

check: ## the KUnit suites on User-Mode Linux; SUITE=<name> runs one
	@scripts/test check

test: ## all tests; SUITE=<name> runs one suite or scenario, KERNEL=<name> one kernel
	@scripts/test main

test-ports: ## the suites on arm64 with 64 KiB pages, on 32-bit x86, and built with clang
	@scripts/test ports

test-install: ## the package and DKMS, in a throwaway root
	@tests/install/run

coverage: ## the share of the module's lines that the tests run
	@scripts/coverage

soak: ## the stress tests for MINUTES=20; SUITE=<name> picks one, SEED=<n> repeats a run
	@scripts/test soak

compare: ## reclaim against Linux's shrinkers, for SEEDS=20 clients from seed FIRST=1
	@scripts/compare

bench: ## measure against kmalloc; SPL=<spl.ko> adds OpenZFS's SPL
	@bench/run

lint: ## the layers' includes, checkpatch, sparse, kernel-doc, shellcheck, flake8 and mypy
	@scripts/lint

man: ## write the manual pages to build/man
	@scripts/manpages build/man

install: ## install through DKMS; with DESTDIR=<dir>, only copy the files there
	@scripts/install install

uninstall: ## undo make install
	@scripts/install uninstall

deb: ## build the solkmem-dkms package in build/
	@scripts/package deb

rpm: ## build the same package for Fedora, RHEL and SUSE
	@scripts/package rpm

dist: ## make a source archive in build/
	@scripts/package dist

clean: ## remove all that was built here; cached kernels stay
	rm -rf build
	find . -name .git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name Module.symvers \
		-o -name modules.order -o -name '*.generated.h' \) -exec rm -f {} +

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-13s %s\n", $$1, $$2 }' Makefile
