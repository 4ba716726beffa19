# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reads files named module/..., and prints each include that goes against the layers of
# docs/design.md.

BEGIN {
	# Lowest first. A file may include those of its own layer and below; main.c, any.
	count = split("compat base backend debug magazines reclaim kmem vmem pool api", layers)
	for (i = 1; i <= count; i++)
		height[layers[i]] = i
	# A layer is a folder, but for the two lower ones in kmem/.
	assign("backend", "cache.h backend.h slab.h gfp.c pages.c record.c slab.c")
	assign("magazines", "magazine.h cache.c depot.c destructor.c evict.c magazine.c")
}

function assign(layer, files,    names, i) {
	for (i = split(files, names); i; i--)
		layer_of_file["kmem/" names[i]] = layer
}

function layer_of(file) {
	return file in layer_of_file ? layer_of_file[file] : substr(file, 1, index(file, "/") - 1)
}

function refuse(why) {
	print FILENAME ":" FNR ": " why
}

FNR == 1 {
	file = substr(FILENAME, length("module/") + 1)
	own = layer_of(file)
	if (!(own in height) && file != "main.c")
		refuse("this file is in no layer")
}

/^[ \t]*#[ \t]*include[ \t]*["<]/ {
	split($0, parts, /["<>]/)
	header = parts[2]
	layer = layer_of(header)
	if (header ~ /^[a-z_]+\.generated\.h$/)
		next
	if (header ~ /\.\./ || (!(layer in height) && /include[ \t]*"/))
		refuse(header " must be named from module/, with its folder")
	else if (layer in height && own in height && height[layer] > height[own])
		refuse(header " is in a layer above this file")
}

file ~ /^(kmem|reclaim)\// && /solkmem_(audit|poison|quarantine|history|guard|fifo|modes)[_.]/ {
	refuse("the allocator meets the debug modes only through solkmem_debug_*()")
}
