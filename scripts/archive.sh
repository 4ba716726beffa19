# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
# Debian's archive, through package lists of our own: they can have other
# releases and architectures than the host's, and need neither root nor apt's lock.

# Oldest first. The last one's backports have the newest kernels.
DEBIAN_RELEASES=(bookworm trixie)
KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

# host_mirror SUFFIX: where the host gets a Debian release's suite with that suffix.
host_mirror() {
	local releases="${DEBIAN_RELEASES[*]} oldstable stable testing unstable sid"

	grep -qsx 'ID=debian' /etc/os-release || return 0
	# Others name their suites after Debian's, but only Debian's come with -updates.
	# shellcheck disable=SC2016
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' 'Component: main' |
		awk -v suite="^(${releases// /|})$1\$" '$1 ~ suite { print $2; exit }'
}

debian_mirror() {
	local mirror=${SOLKMEM_MIRROR:-$(host_mirror -updates)}

	[ -n "$mirror" ] || mirror=$(host_mirror '')
	if [ -z "$mirror" ] && command -v debootstrap >/dev/null; then
		mirror=$(sed -n 's/^DEF_MIRROR="\(.*\)"/\1/p' "$(command -v debootstrap)")
	fi
	[ -n "$mirror" ] || die "no Debian mirror is known: set SOLKMEM_MIRROR, or install debootstrap"
	echo "$mirror"
}

# debian_suites RELEASE...: prints "URI SUITE" for each suite of those releases.
debian_suites() {
	local mirror security release

	mirror=$(debian_mirror) || exit
	security=$(host_mirror -security)
	for release; do
		echo "$mirror $release"
		echo "${security:-${mirror%/}-security} $release-security"
		[ "$release" != "${DEBIAN_RELEASES[-1]}" ] || echo "$mirror $release-backports"
	done
}

archive_get() {
	apt-get -c "$archive/apt.conf" "$@"
}

archive_cache() {
	apt-cache -c "$archive/apt.conf" "$@"
}

write_apt_conf() {
	cat <<-END
		#clear APT::Update;
		#clear APT::Architectures;
		#clear APT::Default-Release;
		APT { Architecture "$1"; Architectures { "$1"; }; Install-Recommends "false"; };
		APT::Sandbox::User "$(id -un)";
		Acquire::Retries "3";
		Debug::NoLocking "true";
		Dir::Cache "$archive";
		Dir::Cache::pkgcache "pkgcache.bin";
		Dir::Etc { SourceList "$archive/sources.list"; SourceParts "$archive/none"; };
		Dir::Etc { Preferences "/dev/null"; PreferencesParts "$archive/none"; };
		Dir::State { Lists "$archive/lists"; status "$archive/status"; };
	END
}

# open_archive ARCHITECTURE: brings the lists up to date, for the functions here.
open_archive() {
	local architecture=$1

	archive=$CACHE/archive/$architecture
	need apt=apt-get dpkg=dpkg-deb xz-utils=xz debian-archive-keyring=$KEYRING || exit
	(
		lock "archive-$architecture"
		! younger_than 30 "$archive/updated" || exit 0
		mkdir -p "$archive"/{lists/partial,none}
		touch "$archive/status"
		write_apt_conf "$architecture" >"$archive/apt.conf"
		suites=$(debian_suites "${DEBIAN_RELEASES[@]}") || exit
		while read -r suite; do
			echo "deb [signed-by=$KEYRING target=Packages] $suite main"
		done <<<"$suites" >"$archive/sources.list"
		step "Reading Debian's package lists" "$CACHE/log/archive.log" archive_get update
		touch "$archive/updated"
	)
}

fetch_and_unpack() {
	local dir=$1 debs=$1.debs deb
	shift

	mkdir -p "$debs/partial" "$dir"/usr/{bin,lib,lib64}
	ln -s usr/{bin,lib,lib64} "$dir"
	(cd "$debs" && archive_get -y -o "Dir::Cache::archives=$debs" --download-only "$@") || return
	for deb in "$debs"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$dir" || return
	done
	rm -r "$debs"
}

# unpack_packages DIR download|install PACKAGE...: into a new DIR; "install" adds what they depend on.
unpack_packages() {
	rm -rf "$1" "$1.debs"
	step "Fetching $3" "$CACHE/log/fetch-${3%%/*}.log" fetch_and_unpack "$@"
}

# latest_kernel NAME: prints a release and its image's packages, or nothing.
latest_kernel() {
	archive_cache pkgnames linux- | sort -rV | awk -v name="$1" -f "$TOP/scripts/release.awk"
}

# kernel_image ROOT RELEASE: prints its path, which depends on how it is packaged and signed.
kernel_image() {
	local image

	for image in "$1/usr/lib/modules/$2"/vmlinuz* "$1/boot/vmlinuz-$2"; do
		[ ! -f "$image" ] || { echo "$image" && return; }
	done
	die "the packages of Linux $2 have no image that we know"
}
