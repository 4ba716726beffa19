# SPDX-License-Identifier: GPL-2.0 OR MIT
# Usage: awk -v zeroing=0|1 -f table.awk INSTRUCTIONS.log [ELAPSED.log]
# Turns the benchmark's lines into ratios: the least and the most over a work's sizes.

function note(table, work, ratio) {
	if (!((table, work) in least) || ratio < least[table, work])
		least[table, work] = ratio
	if (ratio > most[table, work])
		most[table, work] = ratio
}

function range(table, work,    low, high) {
	if (!((table, work) in least))
		return "-"
	low = sprintf("%.2f", least[table, work])
	high = sprintf("%.2f", most[table, work])
	return low == high ? low : low "-" high
}

BEGIN {
	split("live_100 0.5 live_1 0.65 burst_10000 0.8 mixed 0.8 other_cpu 1 object_cache 0.5 " \
	      "large 1.1 growth_small 1.2 growth_large 1.2 memory 0.9 idle 1 flags=7 1", pairs)
	for (i = 1; i in pairs; i += 2)
		target[pairs[i]] = zeroing && pairs[i + 1] < 1 && pairs[i] != "memory" ? 1 : pairs[i + 1]
}

FNR == 1 { table = table ? "elapsed" : "main" }
{ sub(/\r$/, "") }

sub(/.*bench: /, "") && NF == 5 && $4 > 0 {
	if (!($1 in seen))
		works[seen[$1] = ++count] = $1
	if (table == "main" || $1 !~ /memory|idle/)
		note(table, $1, $3 / $4)
	if (table == "main" && $5 > 0)
		note("spl", $1, $3 / $5)
}

END {
	format = "%-16s %-11s %-11s %-11s %s\n"
	printf format, "work", "to peer", "elapsed", "to SPL", "target"
	for (i = 1; i <= count; i++) {
		work = works[i]
		verdict = ""
		if (work in target)
			verdict = sprintf("%.2f %s", target[work],
					  most["main", work] <= target[work] ? "met" : "MISSED")
		printf format, work, range("main", work), range("elapsed", work), range("spl", work), verdict
	}
}
