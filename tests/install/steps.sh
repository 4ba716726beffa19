# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# What tests/install/run does inside its throwaway root. The first argument names a step.
set -euxo pipefail
OLDER=0.0.1 VERSION=${VERSION:?}
# Most builds repeat an earlier one.
export DEBIAN_KERNEL_USE_CCACHE=1 CCACHE_DIR=/ccache CCACHE_BASEDIR=/var/lib/dkms CCACHE_NOHASHDIR=1

apt_install() {
	apt-get install -y --no-install-recommends "$@"
}

# install_kernel NAME FILE: as in scripts/kernel. Writes its release to FILE.
install_kernel() {
	local found suite

	apt-get update
	read -ra found <<<"$(apt-cache pkgnames linux- | sort -rV | awk -v name="$1" -f /release.awk)"
	echo "${found[0]}" >"$2"
	# This is the package that runs the kernel's hooks, where the image is split.
	[ -z "$(apt-cache madison "linux-image-${found[0]}")" ] || found+=("linux-image-${found[0]}")
	# A kernel from backports needs other packages from there.
	suite=$(apt-cache madison "linux-headers-${found[0]}" | awk 'NR == 1 { sub("/.*", "", $6); print $6 }')
	apt_install -t "$suite" "linux-headers-${found[0]}" "${found[@]:1}"
}

first_kernel() {
	cat /first-kernel
}

unpack_source() {
	mkdir "$1"
	tar -xzf /source.tar.gz -C "$1" --strip-components=1
}

# fails COMMAND...: its output is kept in /tmp/output.
fails() {
	if "$@" >/tmp/output 2>&1; then
		cat /tmp/output
		return 1
	fi
	cat /tmp/output
}

# has MODULE RELEASE
has() {
	dkms status "$1" -k "$2" | grep ': installed'
}

installed_version() {
	modinfo -k "$(first_kernel)" -F version solkmem
}

kit() {
	echo "/lib/modules/$(first_kernel)/solkmem"
}

# The kit is whole, and is that of the module which modprobe would load.
kit_agrees() {
	local version

	version=$(installed_version)
	[ "$(cat "$(kit)/version")" = "$version" ]
	diff -r "$(kit)/include" "/usr/src/solkmem-$version/include"
	cmp "$(kit)/solkmem.mk" "/usr/src/solkmem-$version/solkmem.mk"
	grep -q solkmem_alloc "$(kit)/Module.symvers"
	[ "$(echo "$(kit)"*)" = "$(kit)" ]
}

# client_builds DIR [RELEASE]
client_builds() {
	local kernel=${2:-$(first_kernel)}

	has solkmem "$kernel"
	[ "$(modinfo -k "$kernel" -F version solkmem)" = "$VERSION" ]
	kit_agrees
	make -C "/lib/modules/$kernel/build" M="$1" modules
	# As in OpenZFS, a plain Makefile reads the Kbuild too, and KERNELRELEASE is empty.
	sed -i '1a override KERNELRELEASE :=' "$1/Kbuild"
	printf 'include Kbuild\nall:\n\tmake -C %s M=%s modules\n' "/lib/modules/$kernel/build" "$1" >"$1/Makefile"
	rm "$1"/*.ko
	make -C "$1"
	[ "$(modinfo -F depends "$1"/*.ko)" = solkmem ]
	mv "$1"/*.ko /
	rm -r "$1"
}

nothing_is_left() {
	[ -z "$(find / -xdev \( -name '*solkmem*' -o -name 'kmem_*.9*' -o -name 'memfs*' \) \
		! -path '/usr/src/linux-*' | tee /dev/stderr)" ]
}

prepare() {
	echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/unsafe
	apt-get update
	apt_install dkms git make initramfs-tools
	# The guest brings its own initramfs.
	dpkg-divert --rename /usr/sbin/update-initramfs
	ln -s /bin/true /usr/sbin/update-initramfs
	install_kernel "$1" /first-kernel
	apt-get clean
}

add_tools() {
	# The guest needs none of the kernel's own modules, and depmod is slow to read them.
	# One stays, or DKMS would take the kernel for removed, and stop running depmod.
	printf '%s\n' path-exclude={,/usr}'/lib/modules/*/kernel/*' \
		path-include={,/usr}'/lib/modules/*/kernel/drivers/block/brd.ko*' >/etc/dpkg/dpkg.cfg.d/no-modules
	find /lib/modules/*/kernel -type f ! -name 'brd.ko*' -delete
	apt-get update
	apt_install ccache "$@"
	mkdir -p /etc/dkms/framework.conf.d
	printf '%s\n' mok_signing_key=/test.key mok_certificate=/test.der >/etc/dkms/framework.conf.d/key.conf
}

other_dkms() {
	apt-get update
	apt_install --allow-downgrades "dkms/$1"
	# Or the kernel's upgrade might bring this release's back.
	apt-mark hold dkms
}

from_git() {
	unpack_source /tmp/origin
	git -C /tmp/origin init -q
	git -C /tmp/origin add .
	git -C /tmp/origin -c user.name=test -c user.email=test@localhost commit -qm test
	git clone file:///tmp/origin /tmp/clone
	dkms install /tmp/clone -k "$(first_kernel)"
	mv /tmp/clone/examples/memfs /tmp/client
	rm -rf /tmp/origin /tmp/clone
	client_builds /tmp/client
	rm /memfs.ko
}

downgrade() {
	local older=/usr/src/solkmem-$OLDER

	unpack_source $older
	sed -i "s/^PACKAGE_VERSION=.*/PACKAGE_VERSION=\"$OLDER\"/" $older/dkms.conf
	echo '/* older */' >>$older/include/sys/kmem.h
	dkms build solkmem/$OLDER -k "$(first_kernel)"
	# One DKMS refuses this. Another says that it worked, and keeps the later module.
	dkms install solkmem/$OLDER -k "$(first_kernel)" || true
	[ "$(installed_version)" = "$VERSION" ]
	kit_agrees

	dkms uninstall solkmem/$OLDER -k "$(first_kernel)" || true
	dkms install --force solkmem/$OLDER -k "$(first_kernel)"
	[ "$(installed_version)" = $OLDER ]
	kit_agrees
}

failing_hook() {
	local symbols

	symbols=$(echo "/var/lib/dkms/solkmem/$VERSION/$(first_kernel)"/*/module/Module.symvers)
	mv "$symbols" /tmp/symbols
	fails dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	[ "$(installed_version)" = $OLDER ]
	kit_agrees

	dkms install --force "solkmem/$VERSION" -k "$(first_kernel)"
	[ "$(installed_version)" = "$VERSION" ]
	[ -z "$(find "$(dirname "$(kit)")" -maxdepth 1 -name 'solkmem*')" ]

	mv /tmp/symbols "$symbols"
	dkms uninstall "solkmem/$VERSION" -k "$(first_kernel)"
	dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	kit_agrees
}

# The kit of an older version is left beside the module of this one.
stale_kit() {
	local advice

	dkms install --force solkmem/$OLDER -k "$(first_kernel)"
	cp -a "$(kit)" /tmp/kit
	dkms install --force "solkmem/$VERSION" -k "$(first_kernel)"
	rm -r "$(kit)"
	mv /tmp/kit "$(kit)"
	cp -r "/usr/src/solkmem-$OLDER/examples/hello" /tmp/client
	fails make -C "/lib/modules/$(first_kernel)/build" M=/tmp/client modules
	read -ra advice < <(sed -n 's/.* is not the kit of .* run: \(.*\)\.  Stop\.$/\1/p' /tmp/output)
	"${advice[@]}"
	client_builds /tmp/client
}

hooks_not_executable() {
	dkms unbuild "solkmem/$VERSION" -k "$(first_kernel)"
	chmod a-x "/usr/src/solkmem-$VERSION"/scripts/*
	mount --bind -o noexec /var /var
	trap 'umount --lazy /var' EXIT
	dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	[ "$(installed_version)" = "$VERSION" ]
	kit_agrees
}

dead_weak_links() {
	local modules name

	modules=$(dirname "$(kit)")
	dkms uninstall "solkmem/$VERSION" -k "$(first_kernel)"
	# One above the real module and one beside it, whichever way the directory is searched.
	mkdir -p "$modules/weak-updates/dkms"
	for name in solkmem.ko dkms/solkmem.ko.xz; do
		ln -s /lib/modules/gone/extra/solkmem.ko "$modules/weak-updates/$name"
	done
	dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	rm -r "$modules/weak-updates"
	kit_agrees
}

# add_client NAME KBUILD_LINE CODE: a DKMS package, with no BUILD_DEPENDS.
add_client() {
	local dir=/usr/src/$1-1

	mkdir "$dir"
	printf '%s\n' "obj-m := $1.o" "$2" >"$dir/Kbuild"
	printf '%s\n' '#include <linux/module.h>' "$3" 'MODULE_LICENSE("GPL");' >"$dir/$1.c"
	printf '%s\n' "PACKAGE_NAME=$1" PACKAGE_VERSION=1 DEST_MODULE_LOCATION=/updates/dkms \
		"BUILT_MODULE_NAME=$1" >"$dir/dkms.conf"
	dkms install "$1/1" -k "$(first_kernel)"
}

# "above" depends on solkmem only through "lower", and "bystander" not at all.
clients_are_rebuilt() {
	local name

	add_client lower "$(tail -n 1 /usr/src/solkmem-$OLDER/examples/hello/Kbuild)" '#include <sys/kmem.h>
		void *lower(void); void *lower(void) { return kmem_alloc(8, 0); } EXPORT_SYMBOL(lower);'
	printf '%s\t%s\tlower\tEXPORT_SYMBOL\t\n' 0x00000000 lower >/tmp/lower.symvers
	add_client above 'KBUILD_EXTRA_SYMBOLS := /tmp/lower.symvers' \
		'void *lower(void); void *(*above)(void) = lower;'
	add_client bystander '' ''

	dkms install --force "solkmem/$VERSION" -k "$(first_kernel)" | tee /tmp/output
	[ "$(sed -n 's/^solkmem: rebuilding its client \([a-z]*\).*/\1/p' /tmp/output | xargs)" = 'lower above' ]

	echo '#error broken' >>/usr/src/lower-1/lower.c
	dkms install --force "solkmem/$VERSION" -k "$(first_kernel)" 2>&1 | tee /tmp/output
	grep 'lower was not rebuilt.* dkms build --force lower/1' /tmp/output
	for name in above lower bystander; do
		has $name "$(first_kernel)"
		modinfo -k "$(first_kernel)" $name
		dkms remove $name/1 --all
		rm -r /usr/src/$name-1
	done
}

remove_both() {
	dkms remove solkmem/$OLDER --all
	kit_agrees
	dkms remove "solkmem/$VERSION" --all
	rm -r /usr/src/solkmem-*
	nothing_is_left
}

with_make() {
	unpack_source /tmp/source
	make -C /tmp/source install DESTDIR=/tmp/stage
	[ -f "/tmp/stage/usr/src/solkmem-$VERSION/include/sys/kmem.h" ]
	[ -z "$(dkms status)" ]
	make -C /tmp/source uninstall DESTDIR=/tmp/stage
	[ -z "$(find /tmp/stage ! -type d)" ]

	make -C /tmp/source install
	grep -q KM_PUSHPAGE /usr/local/share/man/man9/kmem_free.9
	[ -x /usr/local/sbin/solkmem ]
	cp -r /usr/local/share/doc/solkmem/examples/hello /tmp/client
	client_builds /tmp/client
	make -C /tmp/source uninstall
	rm -r /tmp/source /tmp/stage
	nothing_is_left
}

from_package() {
	apt_install /package.deb
	zgrep -q guard_depth /usr/share/man/man9/solkmem.9.gz
	zgrep -q prometheus /usr/share/man/man8/solkmem.8.gz
	fails solkmem stat
	grep 'solkmem is not loaded' /tmp/output
	xz -dcf "$(modinfo -k "$(first_kernel)" -n solkmem)" >/tmp/module
	readelf -S /tmp/module | grep -F .debug_info
	cp -r /usr/share/doc/solkmem-dkms/examples/hello /tmp/client
	client_builds /tmp/client
	dkms install /usr/share/doc/solkmem-dkms/examples/memfs -k "$(first_kernel)"
}

second_kernel() {
	install_kernel "$1" /second-kernel
	[ -z "$(dpkg --audit)" ]
	has memfs "$(cat /second-kernel)"
	cp -r /usr/share/doc/solkmem-dkms/examples/hello /tmp/client
	client_builds /tmp/client "$(cat /second-kernel)"
}

# symbol_version RELEASE: solkmem_free's, which must be the one that memfs expects. Debian's
# Linux 7 has no such versions, and this then prints nothing.
symbol_version() {
	local version

	version=$(awk '$2 == "solkmem_free" { print $1 }' "/lib/modules/$1/solkmem/Module.symvers")
	[ "$version" != 0x00000000 ] || return 0
	modprobe --dump-modversions "$(modinfo -k "$1" -n memfs)" | grep -x "$version.solkmem_free"
}

# The next package has the same source but for the version of one symbol.
upgrade() {
	local -A before
	local kernel after

	for kernel in "$(first_kernel)" "$(cat /second-kernel)"; do
		before[$kernel]=$(symbol_version "$kernel")
	done
	dpkg-deb -R /package.deb /tmp/next
	sed -i 's/^Version: .*/&+next/' /tmp/next/DEBIAN/control
	sed -i '/void solkmem_free(/s/size_t/unsigned long long/' \
		/tmp/next/usr/src/*/{module/api/*.c,include/solkmem/kmem.h}
	dpkg-deb -Znone -b /tmp/next /tmp/next.deb
	# DKMS 3.0 prints on the standard error there.
	apt_install /tmp/next.deb 2>&1 | tee /tmp/output
	rm -r /tmp/next /tmp/next.deb
	for kernel in "${!before[@]}"; do
		has memfs "$kernel"
		grep -F "rebuilding its client memfs/1 for $kernel" /tmp/output
		after=$(symbol_version "$kernel")
		[ -z "$after" ] || [ "$after" != "${before[$kernel]}" ]
	done
	cp -r /usr/share/doc/solkmem-dkms/examples/hello /tmp/client
	client_builds /tmp/client "$(cat /second-kernel)"
}

sign_hello() {
	mkdir /by-hand
	cp /hello.ko /by-hand/signed.ko
	cp /hello.ko /by-hand/unsigned.ko
	"/lib/modules/$(cat /second-kernel)/build/scripts/sign-file" sha256 /test.key /test.der /by-hand/signed.ko
}

output_directory() {
	local build

	build=/lib/modules/$(cat /second-kernel)/build
	unpack_source /tmp/source
	make -C /tmp/source -j"$(nproc)" KDIR="$build" MO=/tmp/out
	make -C "$build" M=/tmp/source/examples/hello MO=/tmp/hello SOLKMEM=/tmp/out modules
	[ "$(modinfo -F depends /tmp/hello/hello.ko)" = solkmem ]
	[ -z "$(find /tmp/source -name '*.o')" ]
	fails make -C "$build" M=/tmp/source/examples/hello SOLKMEM=/tmp/source modules
	grep 'solkmem is not built in /tmp/source.*MO=' /tmp/output
	rm -r /tmp/source /tmp/out /tmp/hello
}

# Debian's packages are not in RPM's database, hence --nodeps. One plugin cannot work in a chroot.
from_rpm() {
	rpm --nodeps --noplugins -i /package.rpm
	cp -r /usr/share/doc/solkmem-dkms/examples/hello /tmp/client
	client_builds /tmp/client
	dkms install /usr/share/doc/solkmem-dkms/examples/memfs -k "$(first_kernel)"

	# As an upgrade does, this runs the old package's scriptlets between the new one's.
	rpm --nodeps --noplugins --reinstall /package.rpm | tee /tmp/output
	grep 'rebuilding its client memfs' /tmp/output
	has solkmem "$(first_kernel)"
	kit_agrees
	symbol_version "$(first_kernel)"

	dkms remove memfs/1 --all
	rm -r /usr/src/memfs-1
	rpm --nodeps --noplugins -e solkmem-dkms
	nothing_is_left
}

purge() {
	dkms remove memfs/1 --all
	rm -r /usr/src/memfs-1
	apt-get purge -y solkmem-dkms
	nothing_is_left
}

"$@"
