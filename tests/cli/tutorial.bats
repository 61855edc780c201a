#!/usr/bin/env bats
load common
load answers
load engines

@test "the tutorial's commands work, and print what it says" {
	need_some_engine
	# A machine can stall the recorder. It then says so, and a reader would record again.
	for _ in 1 2 3 4 5; do
		follow tutorial.md
		grep -qE '^pagetrace: results under .* \./fill$' <<<"$output" || break
		echo "# retried $BATS_TEST_DESCRIPTION: a recording was coarse" >&3
	done
	contains "$output" "lru, 3 frames: 6 faults"
	contains "$output" "trusted from"
	grep -qE '^fill.c:7 .* (9[0-9]|100)\.[0-9]%.* matrix\[row\]\[column\]' <<<"$output"
	contains "$output" "after.pgt is far better"
	contains "$output" "had 1,840 refaults (opt: 575). It was closest to fifo"
	contains "$output" "refaults by region"
	grep -q "1,840 refaults, and .opt. would have had 575" "$ROOT/docs/tutorial.md"
	[[ -s faults.svg && -s sort.html ]]
}
