# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# What every script needs: where things are, messages, and host packages.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${SOLKMEM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/solkmem}
JOBS=${JOBS:-$(nproc)}
export TOP CACHE JOBS
PATH=$PATH:/usr/sbin:/sbin

shopt -s inherit_errexit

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

# lock NAME: waits for, and holds until this shell ends, a lock that all checkouts share.
lock() {
	local fd

	mkdir -p "$CACHE/locks"
	exec {fd}>"$CACHE/locks/$1"
	flock "$fd"
}

# younger_than MINUTES FILE
younger_than() {
	[ -n "$(find "$2" -maxdepth 0 -mmin "-$1" 2>/dev/null)" ]
}

# missing PACKAGE=PROOF...: PROOF is a command or a file that PACKAGE provides.
missing() {
	local pair

	for pair; do
		command -v "${pair#*=}" >/dev/null || [ -e "${pair#*=}" ] || echo "$pair"
	done
}

# Unlike "install", "update" has no option to wait for another apt.
update_host_lists() {
	local output try

	for try in {1..60}; do
		output=$(as_root env LC_ALL=C apt-get update 2>&1) && return
		echo "$output"
		[[ $output = *'Could not get lock'* ]] || return 0	# one dead source need not stop us
		sleep $((try < 5 ? try : 5))
	done
	return 1
}

# need PACKAGE=PROOF...: installs what is missing, or else names it.
need() (
	[ -n "$(missing "$@")" ] || exit 0
	lock host-packages
	mapfile -t pairs < <(missing "$@")
	((${#pairs[@]})) || exit 0
	if ! command -v apt-get >/dev/null || [ ! -e /etc/debian_version ]; then
		die "missing: ${pairs[*]#*=} (Debian's packages: ${pairs[*]%%=*})"
	fi
	as_root true	# any password prompt comes here, where it can be seen
	younger_than 10 "$CACHE/log/apt-update.log" ||
		step "Updating the package lists" "$CACHE/log/apt-update.log" update_host_lists
	step "Installing ${pairs[*]%%=*}" "$CACHE/log/apt.log" \
		as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${pairs[@]%%=*}"
)

# kernel_arch KERNEL: the architecture, as the kernel's Makefile names it.
kernel_arch() {
	case $1 in
	arm64-64k) echo arm64 ;;
	i386) echo i386 ;;
	uml*) echo um ;;
	*) echo x86_64 ;;
	esac
}

is_stock() {
	[[ $1 =~ ^(newest|[0-9]+\.[0-9]+)(-rt)?$ ]]
}

# kernel_make KERNEL ARGUMENT...: make, with that kernel's toolchain.
kernel_make() {
	local tools=("ARCH=$(kernel_arch "$1")")

	case $1 in
	arm64-64k) tools+=(CROSS_COMPILE=aarch64-linux-gnu-) ;;
	clang) tools+=(CC=clang-19) ;;	# Debian 12's default is too old for Linux 7
	esac
	shift
	make -j"$JOBS" "${tools[@]}" "$@"
}

# module_make KERNEL DIR ARGUMENT...: builds the modules in DIR, against those of build/KERNEL.
# Debug information slows the compiler, so there is none without KCFLAGS=-g.
module_make() {
	kernel_make "$1" -C "$CACHE/kernels/$1/build" M="$2" SOLKMEM="$TOP/build/$1" \
		KCFLAGS="${KCFLAGS:--g0}" "${@:3}" modules
}

# What no guest may print unless it is meant to.
export KERNEL_TROUBLE='BUG[: ]|WARNING:|Oops|Kernel panic|general protection|INFO: (task|rcu|trying)|detected stall|allocation failure|vmalloc error|invoked oom-killer|UBSAN|new suspected memory leak|Busy inodes'

# source_files PATH...: the files there that are not built.
source_files() {
	find "$@" \( -name .git -o -name __pycache__ -o -path ./build \) -prune -o -type f ! -name '*.o' ! -name '*.ko' \
		! -name '*.mod' ! -name '*.mod.c' ! -name '.*.cmd' ! -name '.*.d' \
		! -name '*.generated.h' ! -name Module.symvers ! -name modules.order -print | LC_ALL=C sort
}
