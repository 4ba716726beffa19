# SPDX-License-Identifier: GPL-2.0 OR MIT
# Sums up the consoles of tests/guest/compare.sh, for "seeds" seeds from "first". A result is:
#   compare: SEED fits|runaway VERDICT ours OUTCOME TIME control OUTCOME,... TIME PARAMETER...

# Keeps each process's ratios in rising order.
function add_ratio(process, value, text,    i) {
	for (i = ++count[process]; i > 1 && ratio[process, i - 1] > value; i--) {
		ratio[process, i] = ratio[process, i - 1]
		origin[process, i] = origin[process, i - 1]
	}
	ratio[process, i] = value
	origin[process, i] = text
}

function print_percentile(process, name, percent,    i) {
	i = int((count[process] * percent + 99) / 100)
	printf "    %-16s %6.2f  %s\n", name, ratio[process, i], origin[process, i]
}

function print_ratios(process, title,    i, above) {
	if (!count[process])
		return
	for (i = 1; i <= count[process]; i++)
		above += ratio[process, i] > 2
	printf "\n%s, ours over the control's (%d seeds, %d above 2):\n", title, count[process], above
	print_percentile(process, "median", 50)
	print_percentile(process, "90th percentile", 90)
	print_percentile(process, "worst", 100)
}

FNR == 1 {
	kernel = FILENAME
	gsub(/^.*\/|-compare_[^\/]*$/, "", kernel)
}

{ sub(/\r$/, "") }
!sub(/^.*\] compare: /, "") { next }
$1 == "huge" { huge = huge kernel ": " $0 "\n"; next }

$2 == "runaway" { complete[$1] = 1 }

$3 == "agreed" && $5 == ($2 == "fits" ? "finished" : "killed") {
	add_ratio($2, $6 / ($9 ? $9 : 1),
		  sprintf("seed %d on %s: %.2f s against %.2f s", $1, kernel, $6 / 100, $9 / 100))
}

$3 != "agreed" {
	verdicts[$3]++
	text = sprintf("seed %d on %s, %s: %s; ours %s, control %s\n   ", $1, kernel, $2, $3, $5, $8)
	for (i = 10; i <= NF; i++)
		text = text " " $i
	disagreement[$1] = disagreement[$1] text "\n"
}

END {
	print ""
	for (seed = first; seed < first + seeds; seed++) {
		if (seed in disagreement)
			printf "%s", disagreement[seed]
		else if (seed in complete)
			agreed++
		if (!(seed in complete))
			printf "seed %d gave no result\n", seed
	}
	if (seeds)
		printf "%d of %d seeds agreed. Disagreements: %d worse, %d better, %d unsteady\n",
		       agreed, seeds, verdicts["worse"], verdicts["better"], verdicts["unsteady"]
	print_ratios("runaway", "Time until the kill")
	print_ratios("fits", "Time until the process that fits has finished")
	if (huge != "")
		printf "\n%s", huge
}
