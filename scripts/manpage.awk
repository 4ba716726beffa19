# SPDX-License-Identifier: GPL-2.0 OR MIT
# Turns kernel-doc comments into the body of a manual page. A function's summary
# has the form "solkmem_name() - the names that users call: what it does".

function roff(text) {
	gsub(/\\/, "\\e", text)
	while (match(text, /@[a-z_]+/))
		text = substr(text, 1, RSTART - 1) "\\fI" substr(text, RSTART + 1, RLENGTH - 1) "\\fP" \
		       substr(text, RSTART + RLENGTH)
	return text ~ /^[.']/ ? "\\&" text : text
}

function section(title) {
	if (title != current)
		print ".SH " (current = title)
}

/^\/\*\*$/ { inside = 1; next }
!inside { next }
/^ \*\/$/ { if (current == "SYNOPSIS") print ".fi"; inside = 0; next }
{ sub(/^ \*[ \t]?/, "") }

/^DOC: Synopsis$/ { section("SYNOPSIS"); print ".nf"; getline; next }
current == "SYNOPSIS" && !/^DOC: |\(\) - / { sub(/^ /, ""); print roff($0); next }

sub(/^DOC: /, "") { section(body); print ".SS " $0; getline; next }
sub(/^solkmem_[a-z_]+\(\) - /, "") { section(body); print ".SS " $0; next }
# An argument of the export that the call in the synopsis does not have.
/^@[a-z_]+: \(internal\) / { next }
/^@[a-z_.]+: / {
	print ".TP\n.I " roff(substr($1, 2, length($1) - 2)) "\n" roff(substr($0, length($1) + 2))
	next
}
/^(Context|Return): / {
	print ".TP\n.B " $1 "\n" roff(substr($0, length($1) + 2))
	paragraph = 0
	next
}
/^$/ { paragraph = 1; next }
{
	if (paragraph)
		print ".PP"
	paragraph = 0
	print roff($0)
}
