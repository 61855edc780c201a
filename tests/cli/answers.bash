# shellcheck shell=bash
# Runs the commands of a page of the docs, and checks the figures of a lab's model answers.

export LABS=$ROOT/docs/labs TRACES=$ROOT/traces

# follow PAGE [HEADING] runs the page's sh blocks in order, up to that heading, and leaves what they
# print in output. The commands that need a terminal are left in the file screens.
follow() {
	awk -v end="## ${2-}" '$0 == end { exit }
		/^```/ { inside = $0 == "```sh"; next }
		inside { print >(/^pagetrace step / ? "screens" : "commands") }' "$ROOT/docs/$1"
	[[ -s commands ]]
	run -0 bash -eu -o pipefail commands </dev/null
	[[ ! -e screens || $1 == labs/1-* ]]
}

# shows_lines EXPECTED ACTUAL: the lines of the first file are among those of the second, in order.
# In an expected line, ~N is a number within 10% of N, A..B is one in that range, and a last "..."
# is the rest of the line.
shows_lines() {
	awk '
	function words(line, into) {
		if (line !~ / /) gsub(/,/, " ", line)
		return split(line, into, " ")
	}
	function number(word) { gsub(/[,~]/, "", word); return word + 0 }
	function fits(want, got,    range) {
		if (want ~ /^~[0-9]/ && got ~ /^[0-9]/)
			return number(got) >= 0.9 * number(want) && number(got) <= 1.1 * number(want)
		if (want ~ /^[0-9,]+\.\.[0-9,]+$/ && got ~ /^[0-9]/ && split(want, range, /\.\./))
			return number(got) >= number(range[1]) && number(got) <= number(range[2])
		return want "" == got ""
	}
	function matches(wanted, line,    want, got, n, m, i) {
		n = words(wanted, want)
		m = words(line, got)
		for (i = 1; i <= n; i++) {
			if (i == n && want[i] == "...") return 1
			if (!fits(want[i], got[i])) return 0
		}
		return n == m
	}
	FILENAME == ARGV[1] { if (NF) expected[++count] = $0; next }
	found < count && matches(expected[found + 1], $0) { found++ }
	END { if (found < count) print "expected the line: " expected[found + 1]; exit found < count }
	' "$1" "$2" >&2
}

# check_examples PATH runs each "$ command" in the file's console blocks, and looks in its output for
# the lines below it.
check_examples() {
	local command
	mkdir checks
	awk '/^```/ { inside = $0 == "```console"; next }
		inside && /^\$ / { name = sprintf("checks/%03d", ++n); print substr($0, 3) >(name ".sh"); printf "" >(name ".expected"); next }
		inside { print >(name ".expected") }' "$1"
	for command in checks/*.sh; do
		bash -eu -o pipefail "$command" </dev/null >checks/actual 2>&1 &&
			shows_lines "${command%.sh}.expected" checks/actual && continue
		cat "$command" checks/actual >&2
		return 1
	done
}

# check_answers FILE does so for a lab's model answers. Follow the handout first.
check_answers() {
	check_examples "$LABS/answers/$1"
}
