#!/usr/bin/env bats
# Public course traces, against the counts that courses, papers and other simulators give for them.
load common

# Replays each file of a folder once for all its rows of expected.csv, and prints the rows that fail.
wrong_rows() {
	local file options policies frames
	grep "^$1" "$COURSE_DATA/expected.csv" >expected.csv || return
	awk -F, '{ run = $1 ";" $2 ";" $3; frames[run] = frames[run] "," $4 }
		END { for (run in frames) print run ";" substr(frames[run], 2) }' expected.csv |
		awk -F';' '{ run = $1 ";" $2 ";" $4; policies[run] = policies[run] "," $3 }
			END { for (run in policies) print run ";" substr(policies[run], 2) }' |
		while IFS=';' read -r file options frames policies; do
			# shellcheck disable=SC2086 # the options are several words
			pagetrace replay "$COURSE_DATA/$file" $options -a "$policies" -f "$frames" \
				--format csv </dev/null | sed "s|^|$file,$options,|"
		done >results.csv
	awk -F, '
		function off(got, wanted) { return got == "" || (got - wanted) ^ 2 > (wanted * $7 / 100) ^ 2 }
		{ row = $1 FS $2 FS $3 FS $4 }
		FILENAME == "results.csv" { faults[row] = $7; writebacks[row] = $9; next }
		off(faults[row], $5) || ($6 != "" && off(writebacks[row], $6)) {
			print $0 ": got " faults[row] " faults, " writebacks[row] " write-backs"
		}' results.csv expected.csv
}

holds() {
	need_course_data
	wrong=$(wrong_rows "$1")
	equal "$wrong" ''
}

@test "the memsim traces" {
	holds memsim/
}

@test "the lists of page numbers" {
	holds pages/
}

@test "the LIRS paper's traces" {
	holds lirs/
}

@test "the traces in all other formats" {
	need_course_data
	for folder in $(tail -n +2 "$COURSE_DATA/expected.csv" | cut -d/ -f1 | sort -u | grep -vxE 'memsim|pages|lirs'); do
		holds "$folder/"
	done
}

@test "the published lists of faulting pages" {
	need_course_data
	for run in clock-10 lfu-500 lru-500; do
		pagetrace replay "$COURSE_DATA/pages/numbers.txt" -a "${run%-*}" -f "${run#*-}" --faults >faults.txt
		tr -d ' \r' <"$COURSE_DATA/pages/numbers.$run.faults" | cmp - faults.txt
	done
}
