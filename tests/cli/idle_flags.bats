#!/usr/bin/env bats
# A flag that has no effect gets a notice, and the command runs as it would without the flag.
load common

STRING='7 0 1w 2 0 3 0 4w 2 3 0 3 2 1 2 0 1 7 0 1 5 6 8 9 10 11'
ADDRESSES='0x10 0x1010w 0x2020 0x10 0x3000 0x1010 0x5000 0x10 0x2020'
TICKS=$ROOT/traces/sort.pgt

# idle 'FLAG [VALUE]' WHEN ARGUMENT...
idle() {
	local flag when=$2
	read -ra flag <<<"$1"
	shift 2
	pagetrace "$@" >without 2>/dev/null
	pagetrace "$@" "${flag[@]}" >with 2>said
	equal "$(grep -c 'no effect' said)" 1
	contains "$(<said)" "pagetrace: ${flag[0]} has no effect $when"
	cmp without with
}

# matters 'FLAG [VALUE]' ARGUMENT...
matters() {
	local flag
	read -ra flag <<<"$1"
	shift
	pagetrace "$@" >without 2>/dev/null
	pagetrace "$@" "${flag[@]}" >with 2>said
	lacks "$(<said)" 'no effect'
	equal "$(cmp -s without with || echo differs) ${flag[0]}" "differs ${flag[0]}"
}

@test "replay's flags for another form of output" {
	idle --no-header 'without --format csv' replay -r "$STRING"
	matters --no-header replay -r "$STRING" --format csv
	idle '--metric hits' 'without --plot' replay -r "$STRING"
	idle '--metric access-time' 'without --plot' replay -r "$STRING" --format csv
	matters '--metric access-time' replay -r "$STRING"
	matters '--metric time' replay -r "$STRING"
	idle '--threads 2' 'with --steps' replay -r "$STRING" -f 3 --steps
}

@test "--metric chooses the chart on a terminal" {
	need_program script
	run -0 script -qec "TERM=xterm pagetrace replay -r '$STRING' -a lru -f 1..9 --metric hits" /dev/null </dev/null
	contains "$output" Hits
	lacks "$output" 'no effect'
}

@test "flags for another kind of input" {
	idle '--hit-time 5ns' 'on this table' replay "$TICKS" -a lru -f 900
	matters '--hit-time 5ns' replay "$TICKS" -a lru -f 900 --format csv
	matters '--hit-time 5ns' replay -r "$STRING"
	idle --cache 'without a recording' info -r "$STRING"
	idle --cache 'without a recording' replay "$TICKS" -m 50%
	idle --cache 'on a whole copy' convert "$ROOT/tests/formats/version2.pgt" -o - --to pgt
	matters --cache info "$ROOT/tests/formats/version2.pgt"
	idle '--sample 1/16' 'on a trace that is' replay "$ROOT/tests/formats/sample.pgt" -a lru
	idle '--top 20' 'without more pages' info -r '1 2 3'
	matters '--top 2' info -r '1 2 3'
	matters '--top 20' info -r "$STRING"
}

@test "--page-size on a list of pages only gives them bytes" {
	idle '--page-size 8K' here replay -r 'A B C A' -f 2 --format csv
	idle '--page-size 8K' here convert -r 'A B C A' -o -
	matters '--page-size 8K' replay -r 'A B C A' -f 16K --format csv
	matters '--page-size 8K' replay -r 'A B C A' -f 2
	matters '--page-size 8K' replay -r "$STRING" -f 2 --format csv
}

@test "--seed is idle for just those policies that draw nothing" {
	local policy
	pagetrace gen uniform --pages 30 -n 2000 --writes 30 >pages
	for policy in $(pagetrace policies --names); do
		pagetrace replay pages -a "$policy" -f 9 --format csv >first
		if pagetrace replay pages -a "$policy" -f 9 --format csv --seed 2 2>/dev/null | cmp -s first -; then
			idle '--seed 2' 'without a policy that draws' replay pages -a "$policy" -f 9
		else
			matters '--seed 2' replay pages -a "$policy" -f 9
		fi
	done
}

@test "a plug-in may draw at random" {
	need_program cc
	pagetrace check --template >mine.c
	lacks "$(pagetrace replay -r 1 -a ./mine.c --seed 2 2>&1)" 'no effect'
}

@test "size's flags" {
	idle --all 'without --format table' size "$TICKS" --format json
	idle '--label app=web' 'without --format prometheus' size "$TICKS" --format json
	matters '--label app=web' size "$TICKS" --format prometheus
	idle '--fault-time 1ms' 'without --run-time' size -r "$STRING"
	matters '--fault-time 1ms' size -r "$STRING" --run-time 1
	matters '--fault-time 1ms' size -r "$STRING" --format json
	idle --dirty-first-touch 'without a recording' size -r "$STRING"
}

@test "gen's flags" {
	idle '--seed 2' 'on a loop or a scan' gen loop -n 50
	matters '--seed 2' gen loop -n 50 --writes 30
	idle '--pages 70' 'on a scan' gen scan -n 50
	matters '--pages 7' gen scan -n 50
	idle '--hot-share 30' 'when every page is hot' gen hotcold -n 50 --hot-pages 100%
	idle '--cold loop' 'without references to cold' gen hotcold -n 50 --hot-share 100
	idle '--jump 3' 'with --near 100' gen locality -n 50 --near 100
}

@test "the flags of quiz, jobs and check" {
	echo "$STRING" >pages
	idle --plain 'without --answers' quiz
	matters --plain quiz --answers
	idle '--columns page' 'without a file' quiz
	idle '--seed 2' 'on your own string' quiz pages
	matters '--seed 2' quiz pages -a random
	idle '--skip-lines 1' 'without a trace' jobs --processes 2
	idle '--seed 2' 'on traces without --arrivals' jobs pages -a lru
	matters '--seed 2' jobs pages -a lru --arrivals 1ms --processes 3
	idle --sweep 'when all' jobs --processes 2 --fault-time 1 --min-free 2
	idle '--columns page' 'without a trace' check fifo
	idle '--time-limit soon' 'without a policy to check' check --template
}

@test "translate's flags" {
	idle '--title x' 'without --plot' translate -r "$ADDRESSES"
	idle '--metric hit-ratio' 'without --plot' translate -r "$ADDRESSES" --tlb 2
	idle --no-header 'without --format csv' translate -r "$ADDRESSES"
	idle '--tlb-time 9ns' 'without --tlb' translate -r "$ADDRESSES"
	matters '--tlb-time 9ns' translate -r "$ADDRESSES" --tlb 2
	idle '--second-tlb-time 9ns' 'without --second-tlb' translate -r "$ADDRESSES" --tlb 2
	idle '--writeback-time 9ns' 'without -f' translate -r "$ADDRESSES"
	idle '--policy fifo' 'without -f' translate -r "$ADDRESSES"
	idle '--memory-time 9ns' 'on a trace that leaves references out' translate "$TICKS"
	idle '--fault-time 9ns' 'on steps in CSV' translate -r "$ADDRESSES" --steps --format csv
	idle '--entry-size 16' 'on steps in CSV' translate -r "$ADDRESSES" --steps --format csv
	idle '--switch flush' 'without several processes' translate -r "$ADDRESSES" --tlb 2
	idle '--seed 2' 'without a policy that draws' translate -r "$ADDRESSES" -f 2 --tlb 2
	matters '--seed 2' translate "$TICKS" --tlb 64:policy=random
}

@test "record's flags" {
	[[ -x $BUILD/valgrind/launcher ]] || skip "the Valgrind tool was not built"
	run -0 env -u SUDO_UID -u DOAS_USER -u PKEXEC_UID timeout -s KILL 60 \
		pagetrace record --engine valgrind --keep-root --progress --verbose -- true
	contains "$output" '--keep-root has no effect without sudo'
	contains "$output" '--progress has no effect unless standard error is a terminal'
	contains "$output" '--verbose has no effect with --engine valgrind'
}

# Those that record, or that need a terminal or a file of the reader's own, are left out or fail.
@test "the examples in --help and in the manual get no such notice" {
	local command example ran=0
	cp "$TICKS" trace.pgt
	tr ' ' '\n' <<<"$ADDRESSES" >addresses.txt
	ln -s "$ROOT/traces" traces
	{
		for command in replay info size report convert gen jobs translate quiz check policies; do
			pagetrace "$command" --help
		done
		cat "$ROOT"/README.md "$ROOT"/docs/*.md "$ROOT"/docs/labs/*.md
	} | sed -n 's/^ *\(\$ \)\?\(pagetrace [a-z]* .*--[a-z].*[^\\]\)$/\2/p' |
		grep -vE ' -- |^pagetrace (record|top|step|doctor)|--(pid|cgroup)| -p |[][<]' | sort -u >examples
	while read -r example; do
		bash -c "$example" </dev/null >/dev/null 2>said && ran=$((ran + 1))
		lacks "$example: $(<said)" 'no effect'
	done <examples
	((ran >= 25))
}
