# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reads a guest's console. Prints what went wrong, and last "PASSED FAILED SKIPPED".

function fail(why) {
	print "    " why
	failed++
}

function end_subtest() {
	if (planned > 0)
		fail(planned " cases of a suite gave no result")
	planned = 0
}

{
	sub(/\r$/, "")
	# The shell's own output may have begun the line.
	sub(/^[^[]*\[ *[0-9]+\.[0-9]+\] /, "")
}

sub(/^guest: allow ?/, "") { allowed = $0; next }
sub(/^guest: expect panic /, "") { panic = "Kernel panic - not syncing: " $0; next }
panic != "" && index($0, panic) == 1 { passed++; finished = 1; exit }
sub(/^guest: expect suite ?/, "") { awaited = "# Subtest: " $0; next }
awaited != "" && index($0, awaited) { awaited = "" }
/^guest: suite over/ && awaited != "" { fail("no suite ran: " awaited); awaited = "" }
/^guest: exit status 0/ && panic == "" { finished = 1 }

/^ +1\.\.[0-9]+$/ { end_subtest(); planned = substr($1, 4) + 0 }
/^ +(not )?ok [0-9]+ / { planned-- }
/^ +ok [0-9]+ .*# SKIP/ { skipped++; next }
/^ +ok [0-9]+ / { passed++; next }
/^ +not ok [0-9]+ / { fail($0); next }
/^(not )?ok [0-9]+ / { end_subtest(); if ($1 == "not" && !failed) fail($0) }

/^ +# .*(FAILED|failed to init|operations in|attempts in)|^ +Expected / { print }
$0 ~ trouble && !(allowed != "" && $0 ~ allowed) { fail("unexpected: " $0) }

END {
	if (!finished)
		fail(panic != "" ? "the expected panic did not come" : "the guest did not finish")
	else if (!passed && !skipped && !failed)
		fail("the guest ran no test")
	print passed + 0, failed + 0, skipped + 0
}
