# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reads files named module/..., and prints each include that goes against the layers.

BEGIN {
	# Lowest first. A folder may include itself and those before it; main.c, any.
	count = split("base backing debug cache reclaim check kmem arena vmem pool api", layers)
	for (i = 1; i <= count; i++)
		height[layers[i]] = i
	core["cache"] = core["reclaim"] = core["check"] = core["kmem"] = 1
}

function refuse(why) {
	print FILENAME ":" FNR ": " why
}

FNR == 1 {
	folder = split(FILENAME, path, "/") > 2 ? path[2] : ""
	if (folder != "" ? !(folder in height) : path[2] != "main.c")
		refuse("this file is in no layer")
}

/^[ \t]*#[ \t]*include[ \t]*["<]/ {
	split($0, parts, /["<>]/)
	header = parts[2]
	layer = substr(header, 1, index(header, "/") - 1)
	if (header ~ /^[a-z_]+\.generated\.h$/)
		next
	if (header ~ /\.\./ || (!(layer in height) && /include[ \t]*"/))
		refuse(header " must be named from module/, with its layer")
	else if (!(layer in height) || !(folder in height))
		next
	else if (height[layer] > height[folder])
		refuse(folder "/ may not include " header ", which is above it")
	else if (folder in core && layer == "debug" && header != "debug/hooks.h")
		refuse(folder "/ meets the debug modes through debug/hooks.h alone, not " header)
}
