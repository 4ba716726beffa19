# SPDX-License-Identifier: GPL-2.0 OR MIT
# Sums up the output of "gcov --stdout" for several runs. A line has run if it did in any.

BEGIN { FS = ":" }

$2 + 0 == 0 && $3 == "Source" {
	file = $4
	if (!sub(/^(.*\/)?module\//, "module/", file))
		file = ""
	next
}

file == "" || $2 + 0 == 0 || $1 !~ /[0-9#]/ { next }

{
	line = file ":" ($2 + 0)
	ran[line] += $1 !~ /#/
	text[line] = substr($0, length($1 $2) + 3)
}

END {
	by_line = "sort -t : -k 1,1 -k 2,2n >'" missed "'"
	printf "" | by_line
	for (line in ran) {
		split(line, part)
		lines[part[1]]++
		covered[part[1]] += ran[line] > 0
		if (!ran[line])
			print line ":" text[line] | by_line
	}
	close(by_line)
	for (file in lines) {
		printf "%-32s %5.1f%% of %4d\n", file, 100 * covered[file] / lines[file], lines[file] | "sort"
		all_lines += lines[file]
		all_covered += covered[file]
	}
	close("sort")
	if (!all_lines)
		exit 1
	printf "The tests ran %d of the module's %d lines: %.1f%%. The others are in %s\n",
	       all_covered, all_lines, 100 * all_covered / all_lines, missed
}
