# shellcheck shell=bash
# What the measurements share. They work in $BUILD/fidelity, and leave their traces there.
set -euo pipefail
shopt -s inherit_errexit

BUILD=$(cd "${BUILD:-$(dirname "${BASH_SOURCE[0]}")/../../../build}" && pwd)
export PATH=$BUILD:$PATH LC_ALL=C
mkdir -p "$BUILD/fidelity"
cd "$BUILD/fidelity"

die() {
	echo "fidelity: $*" >&2
	exit 1
}

need() {
	for program; do
		command -v "$program" >/dev/null || die "'$program' is not installed"
	done
}

# seconds COMMAND... prints the time on the wall that the whole command took.
seconds() {
	local start=$EPOCHREALTIME
	timeout -s KILL "${TIME_LIMIT:-600}" "$@" </dev/null >output 2>errors ||
		die "'$*' failed with status $?: $(tail -5 errors)"
	calculate %.4f "$EPOCHREALTIME - $start"
}

# calculate FORMAT EXPRESSION
calculate() {
	awk "BEGIN { printf \"$1\\n\", ($2) }"
}

# Of the numbers on standard input, one a line.
median() {
	sort -g | awk '{ at[NR] = $1 } END { print (at[int((NR + 1) / 2)] + at[int(NR / 2) + 1]) / 2 }'
}

# median_seconds COMMAND... runs it RUNS times.
median_seconds() {
	for ((run = 0; run < ${RUNS:-3}; run++)); do seconds "$@"; done | median
}

# fact TRACE KEY
fact() {
	pagetrace info "$1" --format json 2>/dev/null | jq -er ".trace.$2"
}

bytes_per_reference() {
	calculate %.2f "$(stat -c %s "$1") / $(fact "$1" references)"
}

# faults TRACE POLICIES FRAMES [OPTION...] prints "policy frames faults" lines, in a fixed order.
faults() {
	pagetrace replay "$1" -a "$2" -f "$3" "${@:4}" --format csv 2>/dev/null |
		awk -F, 'NR > 1 && $1 != "kernel" { print $1, $2, $5 }' | sort -k1,1 -k2,2n
}

# differences TRUTH OTHER, two files from faults(), adds how far the other is off, in percent.
differences() {
	paste -d ' ' "$1" "$2" | awk '{ print $1, $2, $3, $6, 100 * ($6 - $3) / $3 }'
}

# table TITLE aligns the tab-separated rows on standard input.
table() {
	printf '\n%s\n\n' "$1"
	awk -F '\t' '
		{ for (i = 1; i <= NF; i++) { cell[NR, i] = $i; if (length($i) > width[i]) width[i] = length($i) } }
		NF > columns { columns = NF }
		END {
			for (row = 1; row <= NR; row++)
				for (i = 1; i <= columns; i++)
					printf "%" (i == 1 ? "-" : "") width[i] "s%s", cell[row, i], i < columns ? "  " : "\n"
		}'
}

row() {
	local IFS=$'\t'
	echo "$*"
}

# figure WHAT VALUE [UNIT]
figure() {
	echo "$1: $2${3-}"
}

# The same numbers from every awk: a Lehmer generator, whose products fit a double exactly.
AWK_RANDOM='function random(below) { seed = seed * 48271 % 2147483647; return seed % below }
BEGIN { seed = 1 }'

# text LINES prints lines of words, of which some are common and most are rare.
text() {
	awk -v lines="$1" "$AWK_RANDOM"'
		BEGIN {
			for (i = 0; i < 20000; i++)
				for (n = 3 + random(7); n > 0; n--)
					word[i] = word[i] sprintf("%c", 97 + random(26))
			while (lines--)
				print word[random(20000)], word[random(1 + random(2000))], word[random(200)], random(100000)
		}'
}

# c_source FUNCTIONS prints a C file with so many loops for a compiler to work on.
c_source() {
	awk -v count="$1" "$AWK_RANDOM"'
		BEGIN {
			print "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>"
			for (i = 0; i < count; i++) {
				printf "long f%d(long *a, long n, char *s) {\n long sum = %d;\n", i, random(99)
				printf " for (long i = 0; i < n; i++) switch (a[i] %% %d) {\n", 5 + random(9)
				for (k = 0; k < 4; k++)
					printf "  case %d: sum += a[i / %d] * %d + strlen(s + i); break;\n", k, 1 + random(7), random(999)
				print " }\n printf(\"%ld\", sum);\n return sum;\n}"
			}
		}'
}

# input FILE COMMAND... makes the file from the command's output, unless it is there.
input() {
	[[ -f $1 ]] || { "${@:2}" >"$1.part" && mv "$1.part" "$1"; }
}
