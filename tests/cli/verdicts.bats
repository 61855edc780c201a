#!/usr/bin/env bats
# What replay, report and info say in words: each sentence where it holds, and where it does not.
load common

TEXTBOOK='7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1'
BELADY='1 2 3 4 1 2 5 1 2 3 4 5'
SORT=$ROOT/traces/sort.pgt

# made_up ODDITY... writes trace.pgt: a loop over 50 pages, with the kernel at 20 and 40 frames.
made_up() {
	"$BUILD/tests/browser/awkward_trace" ./app "$@" >trace.pgt
}

# says ARGUMENT... runs pagetrace, which must succeed, and keeps all that it printed in $said.
says() {
	said=$(pagetrace "$@" 2>&1 </dev/null)
}

has() {
	for part; do contains "$said" "$part" || return; done
}

has_not() {
	for part; do lacks "$said" "$part" || return; done
}

# The policies of the table's rows in $said, once each.
policies() {
	awk '/^Under/ { exit } $1 ~ /^[0-9,]+$/ && $2 != "references" { print $3 ~ /iB$/ ? $4 : $2 }' <<<"$said" | sort -u | xargs
}

# fits LINES ARGUMENT... on a terminal of 80 columns. A command to copy is never wrapped.
fits() {
	said=$(COLUMNS=80 TERM=dumb script -qec "$(printf '%q ' pagetrace replay "${@:2}")" /dev/null | tr -d '\r')
	has 'Add -a all'
	within "$(fold -w 80 <<<"$said" | wc -l)" 8 "$1"
	equal "$(grep -v 'pagetrace' <<<"$said" | awk 'length > 80')" ""
}

@test "a bare replay fits its lines: a string, a recording, and one with two kernel runs" {
	need_program script
	fits 24 -r "$TEXTBOOK"
	fits 24 -r "${BELADY// /w }"
	made_up unlimited
	fits 40 trace.pgt
	made_up unlimited coarse
	fits 40 trace.pgt
	for trace in "$ROOT"/traces/{sort,bzip2,diff,python3}.pgt; do
		cp "$trace" trace.pgt
		fits 45 trace.pgt
	done
}

@test "a table has the classic four and the kernel's model, and CSV has every policy" {
	says replay -r "$TEXTBOOK"
	equal "$(policies)" "clock fifo lru opt"
	has_not kernel tick refault write-backs --why 'warm-up' 'only if asked' 'variable size' 'A hit takes' memory
	says replay "$SORT"
	equal "$(policies)" "clock fifo kernel linux lru opt"
	has '926 3.6 MiB opt'
	says replay "$ROOT/traces/diff.pgt"
	has mglru MGLRU
	has_not linux two-list
	says replay -r "$TEXTBOOK" -a lru
	has_not '-a all'
	equal "$(pagetrace replay "$SORT" --format csv)" "$(pagetrace replay "$SORT" -a all --format csv)"
}

@test "policies of variable size stand apart, with no distance from opt" {
	says replay -r "$TEXTBOOK" -a pff,lru,opt -f 2
	has '2 opt 13 =' 'hit ratio mean size 2 pff 6 14 0' '85.00% 15.00% Policies of variable size are not ranked'
}

@test "a recording's table has the same shares of its peak, trusted or not, and CSV its own sizes" {
	shares() { awk '$1 ~ /^[0-9]+%$/ { print $1, $2 ($6 == "*" ? "*" : "") }' <<<"$said" | uniq | xargs; }
	made_up unlimited rough
	for chosen in clock opt,lru,fifo; do
		says replay -a $chosen
		equal "$(shares)" "10% 5* 25% 12* 50% 25* 75% 37 100% 50"
	done
	has 'of peak' 'Results under 30 frames' 'can be far too low' 'pagetrace record --engine valgrind -- ./app'
	has_not sudo
	equal "$(pagetrace replay trace.pgt --format csv | csv_column frames lru)" "12 25 37"
	equal "$(pagetrace replay trace.pgt -a lru --format csv | csv_column frames lru)" "$(seq -s ' ' 5 5 50)"
	made_up unlimited coarse
	says replay
	equal "$(shares)" "10% 5* 25% 12* 50% 25* 75% 37* 100% 50*"
	says replay -f 70
	has_not peak 'pagetrace record'
	made_up unlimited exact
	says replay
	equal "$(shares)" "10% 5 25% 12 50% 25 75% 37 100% 50"
	has_not 'too low' 'pagetrace record'
	says replay "$SORT"
	has_not peak
	says replay -r "$TEXTBOOK"
	has_not peak
}

@test "the peak is that of the part which is replayed, and a sample's is the whole program's" {
	full_size() { awk '$1 == "100%" { gsub(/,/, ""); print $2 }' <<<"$said"; }
	peak() { pagetrace info "$@" --format json | jq .trace.peak_pages; }
	says replay "$SORT" -a lru --region anonymous
	equal "$(full_size)" "$(peak "$SORT" --region anonymous)"
	local whole
	whole=$(full_size)
	says replay "$SORT" -a lru --region anonymous --sample 1/4
	within "$(full_size)" $((whole * 8 / 10)) $((whole * 12 / 10))
}

@test "ticks get the time of their faults in place of hits and ratios" {
	made_up unlimited
	says replay -a fifo -f 50 --fault-time 2ms
	has 'fault time 50 200 KiB fifo 50 = 0 0 100 ms' 'once per tick' 'assumes 2 ms for each fault'
	has_not 'miss ratio' 'access time' 'A hit takes' 'lower bound' 'one can map several'
	made_up unlimited exact
	says replay -a fifo,mru -f 20 --fault-time 2ms
	has 'miss ratio' 'access time' 'A hit takes'
	has_not tick 'fault time' '~' 'pagetrace record'
}

@test "a policy that ticks distort is marked, listed last and never best" {
	made_up unlimited
	cp "$ROOT/user/policy/clock.c" mine.c
	says replay -a mru,lru,./mine.c -f 20
	has '~ Not ranked' '? Not ranked' 'pagetrace record --engine valgrind --resolution 1 -- ./app'
	equal "$(awk '$1 == 20 { print $4 }' <<<"$said" | xargs)" "lru mru ./mine.c"
	equal "$(pagetrace replay trace.pgt -a mru,lru -f 20 --format csv | csv_column trusted | xargs)" "false true"
	says replay -a lru,fifo -f 20
	has_not 'Not ranked' 'pagetrace record'
	says report -a mru,lru,fifo
	has 'Best policy: lru and fifo' '1 policy is left out'
	contains "$(pagetrace report "$ROOT/traces/python3.pgt" -a lru,clock -f 1000)" '1 other comes within 5%'
	says report -a mru,lru
	has 'Best policy: Unknown'
	made_up unlimited exact
	says report -a mru,lru,fifo
	has 'Best policy: mru'
	has_not 'left out' 'margin of error'
}

@test "advice to record again is a whole command, and only for a program that can be run again" {
	says replay "$SORT" -a lru -f 400
	has '* Results under 534 frames (2.1 MiB) cannot be trusted'
	has 'pagetrace record --engine valgrind --resolution 200 -- sort --parallel=1 words.txt'
	says replay "$SORT" -m 1600K
	has 'pagetrace record --engine valgrind --resolution 200 -- sort'
	made_up unlimited attached
	says replay -a lru,mru -f 5,20
	has 'cannot be trusted' '~ Not ranked'
	has_not 'pagetrace record' 'For finer' 'For an exact'
	says report
	has_not 'pagetrace record' 'To see'
	made_up unlimited faults-only
	says replay
	has 'cannot rank policies' 'pagetrace record -- ./app'
	has_not 'once per tick'
}

@test "the advised command gives a trace that can be trusted at the size that was asked for" {
	[[ -x $BUILD/valgrind/launcher ]] || skip "the Valgrind tool was not built"
	timeout -s KILL 60 pagetrace record --engine valgrind --resolution 64 -- true
	says replay -a lru -f 21
	has 'lru *'
	timeout -s KILL 60 sh -c "$(grep '^  pagetrace record' <<<"$said")"
	equal "$(pagetrace replay trace.pgt -a lru -f 21 --format csv | csv_column trusted lru)" true
}

@test "refaults are the faults that are no first touch, in prefixes and after a warm-up too" {
	refaults() { pagetrace replay "$@" --format csv | csv_column refaults lru; }
	equal "$(pagetrace replay -r 1 --format csv | head -n 1 | grep -o 'note,.*')" note,trace,refaults,error,sample_rate,fetched
	equal "$(refaults -r "$TEXTBOOK" -a lru -f 3,6)" "6 0"
	equal "$(refaults -r "$TEXTBOOK" -a lru -f 3 --lengths 8,10,20)" "0 2 6"
	equal "$(refaults -a lru -f 3 --warmup 9 <<<"$TEXTBOOK")" 5
	# python3 frees pages and touches them anew: 3,178 first touches of 3,172 pages.
	equal "$(refaults "$ROOT/traces/python3.pgt" -a lru -f 2185,100%)" "563 0"
	equal "$(refaults -a lru -f 2185,100% < <(cat "$ROOT/traces/python3.pgt"))" "563 0"
	made_up
	equal "$(pagetrace replay trace.pgt -a lru --format csv | csv_column refaults kernel)" "0 1350 550 "
}

@test "Belady's anomaly is not chance, a window, ticks or noise" {
	rises() { pagetrace replay "$@" --format csv 2>/dev/null | csv_column faults "${policy?}" | awk '{ for (i = 2; i <= NF; i++) if ($i > $(i - 1)) found = 1 } END { exit !found }'; }
	pagetrace gen uniform --pages 40 -n 60 -o short.pgt
	pagetrace gen uniform --pages 400 -n 20000 -o long.pgt
	for case in 'random short.pgt' 'nru short.pgt' 'fifo long.pgt'; do
		read -r policy trace <<<"$case"
		rises "$trace" -a "$policy" -f 1..399
		says replay "$trace" -a "$policy" -f 1..399
		has_not anomaly
	done
	policy=2q rises "$SORT" -a 2q -f 1220,1260
	says replay "$SORT" -a 2q -f 1220,1260
	has_not anomaly
	for round in {1..400}; do for page in $BELADY; do echo $((5 * round + page)); done; done >repeated
	says replay repeated -a fifo -f 3,4
	has "Belady's anomaly: fifo takes 3,600 faults with 3 frames, but 4,000 with 4"
}

@test "a total like opt's does not make the kernel close to opt" {
	says replay "$ROOT/traces/python3.pgt" -a opt,lru
	has 'It evicted 2,433 pages (opt: 723) and had 1,049 refaults (opt: 179). No policy here comes within'
	has 'Fetching ahead saved 782 faults'
	has_not 'closest to opt' 'can beat opt' 'With no limit'
}

@test "a closest policy takes a contest, the counts, the pages and a run to trust" {
	made_up
	says replay -a opt,lru -f 20
	has 'It was closest to lru' 'Leave out -f' 'Under 8 KiB the program ran out of memory'
	has_not 'Fetching ahead' 'The run read' 'doubtful' 'No policy'
	for policies in lru lru,LRU lru,ws lru,mru; do
		says replay -a $policies
		has 'It evicted 1,380 pages'
		has_not closest 'No policy' 'Leave out -f'
	done
	for case in 'lopsided:the pages differ' 'disturbed:too doubtful' 'rough:At so few frames' \
		'shifted:other addresses than the trace' "totals:only this run's totals"; do
		made_up "${case%%:*}"
		says replay -a opt,lru -f 20
		has "${case#*:}"
		has_not closest
	done
}

@test "the terminal and the report give the same verdict" {
	verdict() { tr -s ' \n' ' ' <<<"$said" | grep -oE 'It evicted[^.]*\. [^.]*\.'; }
	says replay "$SORT"
	local terminal
	terminal=$(verdict)
	contains "$terminal" 'closest to fifo'
	says report "$SORT" -f 926
	equal "$(verdict)" "$terminal"
	has "The kernel: 2.6 to 3.2 times opt's refaults"
	has_not 'pagetrace record' 'of 2 limits' 'more limit'
	says report "$ROOT/traces/bzip2.pgt" -a opt,lru -f 1048
	has "3.4 times opt's refaults, at 1 of 2 limits"
}

@test "--why gives the regions, symbols and moments of a loss, and only of a loss" {
	made_up
	says replay --why
	has 'It lost to opt by 470 refaults' 'refaults by region' 'by address' 'by symbol' 'app text 1 ' 'by time in the run'
	has_not 'no loss to explain' 'the trace lacks'
	pagetrace replay "$SORT" --why -a lru --format json >document
	jq -e '.comparisons | length == 2 and all(.losses.regions[0].region == "anonymous" and
		(.losses.regions[0] | .kernel_refaults - .opt_refaults) > 0.8 * (.refaults - .opt_refaults) and
		(.losses.moments | map(.lost) | . == (sort | reverse) and length > 0))' document
	made_up lucky
	says replay --why
	said=$(sed -n '/^Under 160/,$p' <<<"$said")
	has 'It can beat opt' 'no loss to explain'
	has_not 'It lost' 'by region'
	made_up unlimited
	refuses 1 'sudo pagetrace record -m 50%,75% --swap 1G -- ./app' pagetrace replay trace.pgt --why
	refuses 1 'needs a recording' pagetrace replay -r 1 --why
	refuses 2 'cannot be used together' pagetrace replay "$SORT" --why -f 3
}

@test "a report concludes nothing from sizes that it cannot trust" {
	made_up unlimited coarse
	says report -f 10,20
	has 'Every size that was replayed is below'
	has_not 'no ranked policy evicts' 'takes the fewest' 'LRU takes'
	says report
	has 'and can be trusted, no ranked policy evicts'
	made_up unlimited faults-only
	says report
	has 'A trace of faults alone cannot rank'
	has_not 'LRU takes' 'the fewest' 'too coarse' 'left out'
	made_up killed
	says report -a lru,fifo
	has 'The kernel: Not compared' 'was killed' 'record -m 75%,90%' 'Hot set: 0.20 MiB'
	has_not 'times opt' 'too coarse' 'ends sooner' 'lay idle' 'The worst'
}

@test "a report's caveats are those of its trace" {
	caveats() {
		says report "$@"
		said=$(sed -n 's/^<script type="application\/json" id="data">\(.*\)<\/script>$/\1/p' report.html |
			jq -r '.warnings[], .caveats[]')
	}
	caveats -r '1 2w 3 1' -a lru,fifo
	has 'A hit takes'
	has_not tick 'no writes' 'variable size' 'already running' incomplete lost 'recorded run' 'first writes'
	caveats -r '1 2 1' -a ws
	has 'no writes' 'variable size'
	made_up attached lossy
	caveats -a lru,mru
	has 'once per tick' 'under 10 frames' 'already running' 'lost 1 event' 'Not ranked' 'Fault time assumes'
	has_not 'A hit takes' 'pagetrace record' 'Faults alone'
}

@test "report, size and replay name the same doubts of a trace" {
	local doubts=('lost 1 event, so every figure' 'cut short, so every figure' 'once in each process'
		'Faults alone do not show' 'was already running' 'sample of 1 page in 16' 'could not be sampled')
	# named COMMAND... prints the numbers of the doubts that its output, or its page, tells.
	named() {
		said=$(pagetrace "$@" 2>/dev/null | tr -s ' \n' ' ')
		for i in "${!doubts[@]}"; do [[ $said != *"${doubts[i]}"* ]] || echo "$i"; done | xargs
	}
	agree() {
		equal "$(named replay "$2" -a lru)" "$1"
		equal "$(named size "$2" --all)" "$1"
		equal "$(named report "$2" -a lru -o -)" "$1"
	}
	made_up
	agree '' trace.pgt
	made_up lossy attached
	agree '0 4' trace.pgt
	made_up faults-only
	agree 3 trace.pgt
	head -c 200000 "$ROOT/traces/bzip2.pgt" >cut.pgt
	agree 1 cut.pgt
	agree 2 "$ROOT/tests/formats/version1.pgt"
	agree '5 6' "$ROOT/tests/formats/sample.pgt"
}

@test "the remedy for a size that cannot be trusted fits its cause" {
	noticing() {
		"$BUILD/tests/browser/awkward_trace" "$1" unlimited coarse >trace.pgt
		says replay -a lru -f 20
	}
	noticing './app'
	has 'For finer ticks:'
	noticing 'about 1 MiB was read but never written'
	has 'pages that are only read' 'Valgrind sees them: pagetrace record --engine valgrind -- about'
	has_not 'finer ticks' --resolution
	noticing "something else was clearing the program's accessed bits too"
	has 'Record again while nothing else watches'
	has_not 'finer ticks' 'pagetrace record'
}

@test "info tells of ticks and trust only where there are ticks" {
	made_up coarse
	says info
	has 'each lists a page once' 'from 64 frames (256 KiB) up, which is more than it has pages'
	has_not 'every change of page' attached incomplete 'first writes' 'alive at once' 'dirty marks'
	made_up
	says info
	has_not 'more than it has pages'
	made_up exact attached
	says info
	has 'every change of page' 'attached to a running process'
	has_not tick trusted
	says info -r '1 2 1'
	has_not resolution "kernel's runs" Processes written 'lost events'
}

@test "a value typed as several words gets the right hint" {
	refuses 2 "-r '7 0 1 2'" pagetrace replay -r 7 0 1 2
	refuses 2 "-a lru,fifo" pagetrace replay -r 1 -a lru fifo
}

@test "a doubt about the whole trace is told once, whatever the output" {
	for command in info 'replay -a lru' 'replay -m 50%' 'replay -m 50% --format csv' \
		'replay -a lru --format json' 'replay -a lru -f 2 --faults'; do
		# shellcheck disable=SC2086
		pagetrace $command "$ROOT/tests/formats/version1.pgt" >said 2>&1
		equal "$(grep -c 'which pages its processes share' said)" 1
	done
}

@test "beside CSV, the doubts say what its hits count and speak of no ranking" {
	pagetrace replay "$ROOT/traces/sort.pgt" -a lfu,fifo:ahead=2 -f 50% --format csv 2>said >rows
	contains "$(<said)" 'references and hits count pages per tick'
	contains "$(<said)" 'ticks distort the faults of lfu'
	contains "$(<said)" 'ticks may distort the faults of fifo:ahead=2'
	lacks "$(<said)" rank
}
