#!/usr/bin/env bats
load common

PATTERNS=(uniform zipf loop scan hotcold locality phases)

@test "loop and scan are what they say" {
	equal "$(pagetrace gen loop --pages 3 -n 7 | xargs)" '0 1 2 0 1 2 0'
	equal "$(pagetrace gen scan -n 4 | xargs)" '0 1 2 3'
	equal "$(pagetrace gen scan --pages 4 | xargs)" '0 1 2 3'
	equal "$(pagetrace gen scan --pages 3 -n 6 | xargs)" '0 0 1 1 2 2'
}

@test "a seed gives the same bytes on every machine, and another seed others" {
	for pattern in "${PATTERNS[@]}"; do
		pagetrace gen "$pattern" --pages 50k -n 20k --writes 10
	done >all
	equal "$(cksum <all)" '2956336994 721537'
	[[ $(pagetrace gen zipf --seed 2) != "$(pagetrace gen zipf)" ]]
}

@test "writes have their share and leave the pages alone" {
	pagetrace gen zipf --writes 25 >mixed
	within "$(grep -c w mixed)" 2350 2650
	equal "$(tr -d w <mixed)" "$(pagetrace gen zipf)"
}

@test "text and .pgt hold the same trace" {
	for output in trace.txt trace.pgt; do
		pagetrace gen hotcold --pages 5000 -n 100k --writes 30 -o $output
	done
	contains "$(pagetrace replay trace.pgt -a lru -f 9 --format json)" '"format": "pgt"'
	equal "$(pagetrace replay trace.pgt -a lru -f 500 --faults | cksum)" \
		"$(pagetrace replay trace.txt -a lru -f 500 --faults | cksum)"
}

@test "in the classic experiment the hit ratio is the share of the pages that fit" {
	pagetrace gen uniform --pages 6000 -n 1000000 |
		pagetrace replay -a lru -f 2..7500+100 --format csv >rows
	equal "$(wc -l <rows)" 76
	within "$(awk -F, '$2 == 3002 { print $8 }' rows)" 0.498 0.504
	equal "$(awk -F, '$2 == 6002 { print $5 }' rows)" 6000
}

@test "it streams, and stops quietly when the reader does" {
	equal "$(timeout 60 pagetrace gen loop -n 1000G 2>said | head -2 | xargs)" '0 1'
	[[ ! -s said ]]
}

@test "mistakes are refused" {
	refuses 2 'name a pattern' pagetrace gen
	refuses 2 "did you mean 'zipf'" pagetrace gen zipff
	refuses 2 '--skew is for zipf' pagetrace gen loop --skew 2
	refuses 2 '--pages must be' pagetrace gen loop --pages 0
	refuses 2 '--writes must be' pagetrace gen loop --writes 101
	refuses 2 'more than --pages' pagetrace gen hotcold --hot-pages 101
	refuses 1 'cannot write' pagetrace gen loop -o /dev/full
}
