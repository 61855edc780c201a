#!/usr/bin/env bats
# pagetrace replay: its sizes, outputs and refusals. The policies' answers are tested elsewhere.
load common

TEXTBOOK='7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1'

# values COLUMN ARGUMENT...
values() {
	pagetrace replay "${@:2}" --format csv | csv_column "$1"
}

@test "CSV begins with the promised columns, and JSON has the same keys" {
	pagetrace replay -r 'W0 W1 W2 W3 R0 R3 R1' -a LRU -f 2 --format csv >rows
	equal "$(cut -d, -f1-8 rows)" "policy,frames,references,hits,faults,evictions,writebacks,miss_ratio
LRU,2,7,1,6,4,3,0.8571428571"
	pagetrace replay -r 'W0 W1 W2 W3 R0 R3 R1' -a LRU -f 2 --format json >document
	equal "$(jq -r '.results[0] | keys_unsorted | join(",")' document)" "$(head -n 1 rows)"
	equal "$(jq -c '[.trace.pages, .results[0].writebacks]' document)" "[4,3]"
}

@test "the table is sorted and shows the distance from opt, which need not be asked for" {
	run pagetrace replay -r "$TEXTBOOK" -a fifo,clock,lru -f 3
	contains "$output" "20 references to 6 pages"
	equal "$(awk '$1 == 3 { print $2, $3, $4 }' <<<"$output")" "lru 12 +33.3%
clock 14 +55.6%
fifo 15 +66.7%"
}

@test "every form of a list of frames" {
	seq 200 >pages
	equal "$(values frames pages -a fifo -f '64,2..4, 2..250+100,1..9x2')" "64 2 3 4 102 202 1 8"
	equal "$(values frames pages -a fifo -f 25% -f 0.1%,10%..30%+10%)" "50 1 20 40 60"
	equal "$(values frames pages -a fifo -f 16M,8K..32Kx2)" "4096 2 4 8"
	equal "$(printf '0x1000\n0x9000\n' | values frames -a fifo -f 1M --page-size 16K)" 64
	equal "$(printf 'Frames: 3\n1 2 3 4\n' | values frames -a fifo)" 3
}

@test "a bad list of frames is wrong usage, and says which part" {
	refuses 2 "frames '0': the least is 1" pagetrace replay -r 1 -f 0
	refuses 2 "frames '9..3': a range runs from its smaller end" pagetrace replay -r 1 -f 9..3
	refuses 2 "the factor must be more than 1" pagetrace replay -r 1 -f 1..8x1
	refuses 2 "frames '2.5': expected frames" pagetrace replay -r 1 -f 2.5
	refuses 2 "frames '1K': that is less than a page" pagetrace replay -r 1 -f 1K
	refuses 2 "without commas" pagetrace replay -r 1 -f 1,024
	refuses 2 "the most is 1,073,741,824" pagetrace replay -r 1 -f 99999999999
	refuses 2 "at most 100,000 sizes" pagetrace replay -r 1 -f 1..1000000000
}

@test "a billion frames need no memory that ten pages do not" {
	[[ -z ${SANITIZE-} ]] || skip "ASan cannot run under a limit on the address space"
	ulimit -v 300000
	equal "$(seq 10 | values faults -f 1000000000 -j 1 | tr ' ' '\n' | sort -u)" 10
}

@test "opt says beforehand that it will not fit" {
	[[ -z ${SANITIZE-} ]] || skip "ASan cannot run under a limit on the address space"
	pagetrace gen loop --pages 10 -n 30M -o long.pgt
	ulimit -v 100000
	refuses 1 "opt needs 114 MiB of memory" pagetrace replay long.pgt -a opt -f 5
	equal "$(values faults long.pgt -a lru -f 5 -j 1)" 30000000
}

@test "input comes from the file named, else a pipe, else trace.pgt" {
	refuses 1 "there is no trace.pgt here" pagetrace replay </dev/null
	pagetrace convert -r '1 2 3' -o trace.pgt
	equal "$(values references -a lru -f 1 </dev/null)" 3
	equal "$({ sleep 0.2 && echo 1 2; } | values references -a lru -f 1)" 2
	: >empty
	run -1 pagetrace replay <empty
	refuses 2 "write -r '1 2'" pagetrace replay -r 1 2
}

@test "prefixes and a warm-up" {
	equal "$(values faults -r "$TEXTBOOK" -a lru -f 3 --lengths 5..20+5)" "4 8 10 12"
	equal "$(values references -r "$TEXTBOOK" -a lru -f 3 --lengths 50% --warmup 4)" 6
	equal "$(values faults -r "$TEXTBOOK" -a lru,opt -f 3 --warmup 4)" "8 5"
	refuses 2 "a length of 21 is more than" pagetrace replay -r "$TEXTBOOK" --lengths 21
	refuses 2 "leaves none of the 20" pagetrace replay -r "$TEXTBOOK" -a lru -f 3 --warmup 20
}

@test "effective access time follows the textbook's formula" {
	equal "$(values access_ns -r '1 1 1 1' -a lru -f 1 --hit-time 200 --fault-time 8ms)" 2000150
	equal "$(values access_ns -r '1w 2' -a lru -f 1 --fault-time 1us --writeback-time 3us)" 2500
	contains "$(pagetrace replay -r '1 1 1 1' -a lru -f 1 --fault-time 8ms)" "2 ms"
}

@test "--time fills its column, and only then" {
	equal "$(values time_ns -r "$TEXTBOOK" -a lru -f 3)" ""
	within "$(seq 100000 | values time_ns -a lru -f 3 --time)" 0.0001 1e12
}

@test "Belady's anomaly gets a notice where a sweep shows it" {
	run --separate-stderr pagetrace replay -r '1 2 3 4 1 2 5 1 2 3 4 5' -a lru,fifo -f 4,3
	contains "${stderr?}" "Belady's anomaly: fifo takes 9 faults with 3 frames, but 10 with 4"
	run pagetrace replay -r '1 2 3 4 1 2 5 1 2 3 4 5' -a lru -f 1..5
	lacks "$output" anomaly
}

@test "--steps prints the textbook's table" {
	run pagetrace replay -r 'A Bw A C' -a clock -f 2 --steps
	contains "$output" "clock, 2 frames: 3 faults, 1 hit, 1 eviction, 0 write-backs

step        1     2      3      4
reference   A     Bw     A      C
frame 0    >A R1 >A R1  >A R1   C R1
frame 1     .     B* R1  B* R1 >B* R0
result      F     F      hit    F
victim                          A
"
}

@test "--steps wraps to the terminal and loses no reference" {
	COLUMNS=40 pagetrace replay -r "$TEXTBOOK" -a aging -f 3 --steps >table
	equal "$(awk 'length > 40' table)" ""
	equal "$(awk '$1 == "reference" && $2 != "string:" { $1 = ""; printf "%s", $0 }' table)" " $TEXTBOOK"
}

@test "--steps has a record for each step in CSV and JSON" {
	equal "$(values victim -r '1 2w 3 #3 1' -a fifo -f 2 --steps)" "  1  2"
	equal "$(values result -r '1 2w 3 #3 1' -a fifo -f 2 --steps)" "fault fault fault mark fault"
	equal "$(pagetrace replay -r '1 2w 3' -a clock -f 2 --steps --format json |
		jq -c '.steps[2] | [.hand, .victim, .memory[1]]')" '[1,"1",{"page":"2","dirty":true,"state":"R0"}]'
}

@test "on a recording, opt's next uses are step numbers despite the ticks" {
	pagetrace replay "$ROOT/traces/sort.pgt" -a opt -f 4 --lengths 3000 --steps --format json >document
	jq -e '.steps as $steps | [$steps[] | select(.result == "fault") | .memory[.frame] |
			select(.state != "@-") | .page == $steps[(.state[1:] | tonumber) - 1].page] | length > 100 and all' document
}

@test "--faults lists the faulting pages of one policy at one size" {
	equal "$(pagetrace replay -r "$TEXTBOOK" -a opt -f 3 --faults | xargs)" "7 0 1 2 3 4 0 1 7"
	equal "$(pagetrace replay -r "$TEXTBOOK" -a opt -f 3 --faults --warmup 3 --lengths 8 | xargs)" "2 3 4"
	refuses 2 "one policy at one size" pagetrace replay -r 1 -a lru,fifo -f 1 --faults
}

@test "the seed decides random choices, and the threads decide nothing" {
	pagetrace gen uniform --pages 50 -n 5000 -o uniform.pgt
	equal "$(values faults uniform.pgt -f 5..45+10 -j 1)" "$(values faults uniform.pgt -f 5..45+10 -j 5)"
	[[ $(values faults uniform.pgt -a random -f 9,19) != $(values faults uniform.pgt -a random -f 9,19 --seed 2) ]]
}

@test "a tick that is a time needs a recording" {
	refuses 2 "holds no times" pagetrace replay -r 1 -a aging:tick=10ms -f 1
	local often rarely
	often=$(values faults "$ROOT/traces/sort.pgt" -a aging:tick=10ms -f 25%)
	rarely=$(values faults "$ROOT/traces/sort.pgt" -a aging:tick=100min -f 25%)
	[[ -n $often && $often != "$rarely" ]]
}

@test "the kernel's runs stand among the policies, at their frames" {
	pagetrace replay "$ROOT/traces/sort.pgt" -a lru,opt --format json >document
	jq -e '[.results[] | select(.limit_bytes)] as $kernel | ($kernel | length) > 0 and
		([$kernel[].frames] | sort) == [.results[] | select(.policy == "lru").frames] and
		all($kernel[]; .policy == "kernel" and .major_faults > 0 and .hits == null and .opt_faults > 0)' document
}

@test "rows below a recording's resolution are marked" {
	equal "$(pagetrace replay "$ROOT/traces/sort.pgt" -a lru -f 2,100% --format csv | csv_column trusted lru)" "false true"
	contains "$(pagetrace replay "$ROOT/traces/sort.pgt" -a lru -f 2)" "lru *"
}

@test "faults by region add up to the policy's faults" {
	pagetrace replay "$ROOT/traces/sort.pgt" -a clock -f 30% --by-region --format json >document
	equal "$(jq '[.regions[].faults] | add' document)" \
		"$(pagetrace replay "$ROOT/traces/sort.pgt" -a clock -f 30% --format csv | csv_column faults clock)"
	refuses 1 "has no regions" pagetrace replay -r 1 --by-region
}

@test "a hostile file name stays text" {
	local name=$'=cmd,"x"\e[2J'
	echo 1 2 >"$name"
	contains "$(pagetrace replay "$name" -a lru -f 1 --format csv)" ',"'\''=cmd,""x""\x1b[2J"'
	lacks "$(pagetrace replay "$name" -a lru -f 1)" $'\e'
}

@test "the manual's GNU parallel example gives one table" {
	need_program parallel
	mkdir traces
	echo 1 2 1 3 >traces/a.txt
	echo 1 2 3 4 5 >traces/b.txt
	for name in a b; do pagetrace convert traces/$name.txt -o traces/$name.pgt; done
	echo : >hosts
	# shellcheck disable=SC2016 # the backticks are Markdown's
	sed -n '/^## Many machines/,$ { /^```sh$/,/^```$/ { /^```/!p } }' "$ROOT/docs/replay.md" >example
	HOME=$PWD bash -e example
	equal "$(grep -c ^policy results.csv)" 1
	equal "$(csv_column trace <results.csv | tr ' ' '\n' | uniq | xargs)" "traces/a.pgt traces/b.pgt"
	equal "$(csv_column references opt <results.csv | tr ' ' '\n' | uniq | xargs)" "4 5"
}
