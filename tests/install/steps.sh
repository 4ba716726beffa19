# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# What tests/install/run does inside its throwaway root. The argument names a step.
set -euxo pipefail

apt_install() {
	apt-get install -y --no-install-recommends "$@"
}

first_kernel() {
	basename /lib/modules/6.1.*
}

unpack_source() {
	mkdir "$1"
	tar -xzf /source.tar.gz -C "$1" --strip-components=1
}

# has MODULE RELEASE
has() {
	dkms status "$1" -k "$2" | grep ': installed'
}

client_builds() {
	local kernel
	kernel=$(first_kernel)

	has solkmem "$kernel"
	[ "$(modinfo -k "$kernel" -F version solkmem)" = "$VERSION" ]
	make -C "/lib/modules/$kernel/build" M="$1" modules
	[ "$(modinfo -F depends "$1"/*.ko)" = solkmem ]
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
	rm /etc/kernel/postinst.d/initramfs-tools
	apt_install linux-headers-amd64 linux-image-amd64
	apt-get clean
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

	dkms remove "solkmem/$VERSION" --all
	rm -r "/usr/src/solkmem-$VERSION"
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
	apt-get update
	apt_install linux-headers-6.12-amd64 linux-image-6.12-amd64
	has solkmem "$(basename /lib/modules/6.12*)"
	has memfs "$(basename /lib/modules/6.12*)"
}

purge() {
	dkms remove memfs/1 --all
	rm -r /usr/src/memfs-1
	apt-get purge -y solkmem-dkms
	nothing_is_left
}

"$1"
