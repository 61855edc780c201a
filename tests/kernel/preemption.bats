#!/usr/bin/env bats
# Several processes on each of two CPUs, on a kernel that can preempt tracepoint programs.
load common

@test "make -j loses no fork, exit, fault or free" {
	within "$(nproc)" 2 1016
	{
		echo "all: $(seq -f 'job%g' 16 | xargs)"
		printf 'job%%:\n\t@%s/paced frees 16 40\n' "$WORKLOADS"
	} >Makefile
	run -0 timeout -s KILL 280 pagetrace record -v --engine bpf -- make -j8
	contains "$output" "attached through perf"
	pagetrace info --format json trace.pgt >facts
	equal "$(jq -c '[.trace.lost_events, ([.processes[] | select(.name == "paced")] | length)]' facts)" "[0,16]"
	lacks "$output" "of its processes running"
	# Each job writes to each page, and frees it, in each round. Only a page in use can be freed.
	equal "$("$BUILD/tests/tools/events" trace.pgt | grep -cE '^free [0-9]+ 70... ')" $((16 * 16 * 40))
}

@test "a kernel that hides its version is still found to preempt" {
	run -0 timeout -s KILL 280 setarch --uname-2.6 pagetrace record -v --engine bpf -- uname -r
	contains "$output" "2.6."
	contains "$output" "attached through perf"
}
