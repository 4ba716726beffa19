# SPDX-License-Identifier: GPL-2.0 OR MIT
# Usage: awk -f table.awk LOG
# Turns the benchmark's lines into ratios over each work's sizes: the geometric mean and the range.

function note(key, value) {
	if (!(key in count) || value < least[key])
		least[key] = value
	if (value > most[key])
		most[key] = value
	count[key]++
	if (value > 0)
		logs[key] += log(value)
}

function mean(key) {
	return key in count ? sprintf("%.2f", exp(logs[key] / count[key])) : "-"
}

function range(key, digits,    low, high) {
	low = sprintf("%." digits "f", least[key])
	high = sprintf("%." digits "f", most[key])
	return low == high ? low : low "-" high
}

{ sub(/\r$/, "") }

!/arena bench: / && sub(/^(.*[] ])?bench: /, "") && NF >= 5 && $4 > 0 {
	if (!($1 in count))
		works[++total] = $1
	note($1, $3 / $4)
	note($1 " visits", $6 + 0)
	if ($5 > 0)
		note($1 " spl", $3 / $5)
}

END {
	format = "%-20s %-8s %-11s %-7s %s\n"
	printf format, "work", "to peer", "range", "to SPL", "depot visits in 1000 calls"
	for (i = 1; i <= total; i++)
		printf format, works[i], mean(works[i]), range(works[i], 2), mean(works[i] " spl"),
		       works[i] ~ /^(memory|idle)/ ? "-" : range(works[i] " visits", 0)
}
