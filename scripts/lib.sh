# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# What every script needs: where things are, messages, and host packages.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${SOLKMEM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/solkmem}
JOBS=${JOBS:-$(nproc)}
export TOP CACHE JOBS
PATH=$PATH:/usr/sbin:/sbin

# The scripts run builds of their own, which a calling make must not steer.
unset MAKEFLAGS MAKELEVEL MFLAGS

say() {
	printf '>> %s\n' "$*" >&2
}

die() {
	printf 'error: %s\n' "$*" >&2
	exit 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		command -v sudo >/dev/null || die "'$*' needs root, and there is no sudo"
		sudo "$@"
	fi
}

# step TITLE LOG COMMAND...: run quietly, show progress, and the log on failure.
step() {
	local title=$1 log=$2 start=$SECONDS shown=0 pid
	shift 2
	say "$title"
	mkdir -p "$(dirname "$log")"
	"$@" >"$log" 2>&1 </dev/null &
	pid=$!
	while kill -0 "$pid" 2>/dev/null; do
		sleep 0.2
		if ((SECONDS - start >= shown + 20)); then
			shown=$((SECONDS - start))
			printf '   %4d s  %.70s\n' "$shown" "$(tail -n 1 "$log")" >&2
		fi
	done
	wait "$pid" && return
	tail -n 40 "$log" >&2
	die "$title: failed; the whole log is $log"
}

is_debian() {
	command -v apt-get >/dev/null && grep -qsx 'ID=debian' /etc/os-release
}

apt_update() {
	[ -z "${SOLKMEM_APT_FRESH:-}" ] || return 0
	as_root true	# any password prompt comes here, where it can be seen
	step "Updating the package lists" "$CACHE/log/apt.log" as_root apt-get update
	export SOLKMEM_APT_FRESH=1
}

# need PACKAGE=PROOF...: PROOF is a command or a file that PACKAGE provides.
need() {
	local pair proof missing=()

	for pair; do
		proof=${pair#*=}
		command -v "$proof" >/dev/null || [ -e "$proof" ] || missing+=("${pair%%=*}")
	done
	((${#missing[@]})) || return 0
	is_debian || die "install what Debian calls: ${missing[*]}"
	apt_update
	step "Installing ${missing[*]}" "$CACHE/log/apt.log" \
		as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "${missing[@]}"
}

# download DIR PACKAGE...: fetch Debian packages without installing them.
download() {
	local dir=$1
	shift
	is_debian || die "Debian 12's packages are needed: $*"
	apt_update
	mkdir -p "$dir"
	step "Downloading $*" "$CACHE/log/download.log" env -C "$dir" apt-get download "$@"
}

# kernel_arch KERNEL: the architecture, as the kernel's Makefile names it.
kernel_arch() {
	case $1 in
	arm64-64k) echo arm64 ;;
	i386) echo i386 ;;
	*) echo x86_64 ;;
	esac
}

# kernel_make KERNEL ARGUMENT...: make, with that kernel's toolchain.
kernel_make() {
	local tools=("ARCH=$(kernel_arch "$1")")

	case $1 in
	arm64-64k) tools+=(CROSS_COMPILE=aarch64-linux-gnu-) ;;
	clang) tools+=(CC=clang) ;;
	esac
	shift
	make -j"$JOBS" "${tools[@]}" "$@"
}

# What no guest may print unless it is meant to.
export KERNEL_TROUBLE='BUG[: ]|WARNING:|Oops|Kernel panic|general protection|INFO: (task|rcu|trying)|detected stall|allocation failure|vmalloc error|invoked oom-killer|UBSAN|new suspected memory leak|Busy inodes'

# source_files PATH...: the files there that are not built.
source_files() {
	find "$@" \( -name .git -o -path ./build \) -prune -o -type f ! -name '*.o' ! -name '*.ko' \
		! -name '*.mod' ! -name '*.mod.c' ! -name '.*.cmd' ! -name '.*.d' \
		! -name Module.symvers ! -name modules.order -print | LC_ALL=C sort
}
