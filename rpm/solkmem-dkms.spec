# SPDX-License-Identifier: GPL-2.0 OR MIT
# scripts/package defines solkmem_version.
Name:		solkmem-dkms
Version:	%{solkmem_version}
Release:	1
Summary:	Solaris and NetBSD kernel memory interface for Linux modules
License:	GPL-2.0-only OR MIT
Source0:	solkmem-%{version}.tar.gz
BuildArch:	noarch
Requires:	diffutils findutils gcc kmod make
Requires:	python3
Suggests:	drgn
Requires:	dkms >= 3.0
Requires(preun): dkms
Requires(posttrans): dkms

%description
solkmem gives out-of-tree kernel modules kmem_alloc, object caches and the
rest of the kernel memory interface of Solaris, illumos, SVR4 and NetBSD. It
checks every free, and has those systems' debugging modes.

This package has the source, which DKMS builds for each installed kernel, the
headers for clients, the solkmem command, the manual pages and examples.

%prep
%setup -q -n solkmem-%{version}

%build

%install
make install DESTDIR=%{buildroot} PREFIX=/usr DOC_NAME=%{name}
# All that it installed, and our own directories. The manual pages are yet to be compressed.
find %{buildroot} -path %{buildroot}/usr/share/man -prune -o ! -type d -printf '/%%P\n' \
	-o -path '%{buildroot}/*solkmem*' -printf '%%%%dir /%%P\n' >files

%preun
if [ -n "$(dkms status solkmem/%{version})" ]; then
	dkms remove solkmem/%{version} --all || :
fi

# Not in post: in an upgrade the old package's preun comes after that, and the two may
# have one version. By now a kernel of the same transaction has its headers, too.
%posttrans
[ -n "$(dkms status solkmem/%{version})" ] || dkms add solkmem/%{version}
[ -e /etc/dkms/no-autoinstall ] || bash /usr/src/solkmem-%{version}/scripts/dkms-install

%files -f files
%license LICENSES/*
/usr/share/man/man*/*
