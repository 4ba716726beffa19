# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reads package names, latest first. Prints the first release of the kernel called "name" that
# has all of its headers and an image, and then that image's packages. Metapackages are no
# guide: after an upload they name a release that is gone, until the signed image is built.

{
	order[NR] = $0
	have[$0] = 1
}

function either(signed, unsigned) {
	return signed in have ? signed : unsigned in have ? unsigned : ""
}

function image_of(release,    binary) {
	if (!(("linux-modules-" release) in have))
		return either("linux-image-" release, "linux-image-" release "-unsigned")
	binary = either("linux-binary-" release, "linux-binary-unsigned-" release)
	return binary == "" ? "" : binary " linux-modules-" release
}

END {
	flavour = sub(/-rt$/, "", name) ? "-rt" : ""
	series = name == "newest" ? "[0-9]+.[0-9]+" : name
	sub(/[.]/, "[.]", series)
	for (i = 1; i <= NR; i++) {
		release = order[i]
		if (release !~ "^linux-headers-" series "([.+][^-]+)(-[0-9]+)?" flavour "-amd64$")
			continue
		sub(/^linux-headers-/, "", release)
		common = "linux-headers-" substr(release, 1, length(release) - length(flavour "-amd64")) "-common"
		if (either(common flavour, common) != "" && image_of(release) != "") {
			print release, image_of(release)
			exit
		}
	}
}
