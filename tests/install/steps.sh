# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# What tests/install/run does inside its throwaway root. The first argument names a step.
set -euxo pipefail
OLDER=0.0.1 VERSION=${VERSION:?}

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
	# OpenZFS's build empties this.
	sed -i '1a override KERNELRELEASE :=' "$1/Kbuild"
	make -C "/lib/modules/$kernel/build" M="$1" modules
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
	dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	[ "$(installed_version)" = "$VERSION" ]
	[ -z "$(find "$(dirname "$(kit)")" -maxdepth 1 -name 'solkmem*')" ]

	mv /tmp/symbols "$symbols"
	dkms uninstall "solkmem/$VERSION" -k "$(first_kernel)"
	dkms install "solkmem/$VERSION" -k "$(first_kernel)"
	kit_agrees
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
	cp -r /usr/local/share/doc/solkmem/examples/hello /tmp/client
	client_builds /tmp/client
	make -C /tmp/source uninstall
	rm -r /tmp/source /tmp/stage
	nothing_is_left
}

from_package() {
	apt_install /package.deb
	zgrep -q guard_depth /usr/share/man/man9/solkmem.9.gz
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

purge() {
	dkms remove memfs/1 --all
	rm -r /usr/src/memfs-1
	apt-get purge -y solkmem-dkms
	nothing_is_left
}

"$@"
