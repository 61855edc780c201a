#!/usr/bin/env bats
load common

# field FILTER ARGUMENT... picks from the JSON.
field() {
	need_program jq
	pagetrace info --format json "${@:2}" | jq -c "$1"
}

record() {
	pagetrace info -r 1 >/dev/null
	touch stop
	local status=0
	timeout -s KILL 60 pagetrace record -- "$@" >/dev/null 2>why || status=$?
	if ((status == 1)) && ! pagetrace doctor >/dev/null; then
		skip "this machine has no engine to record with: $(head -1 why)"
	fi
	equal "$status" 0
}

@test "a string's references, pages and hottest pages" {
	run -0 pagetrace info -r '7 0 1w 0 #0 7 0'
	contains "$output" 'references 6 (5 reads, 1 write) dirty marks 1 pages 3 distinct, 1 written'
	contains "$output" 'page references share writes 0 3 50.0% 0 7 2 33.3% 0 1 1 16.7% 1'
	lacks "$output" Regions
	lacks "$output" footprint
}

@test "addresses have a footprint, from a file or a pipe" {
	printf '%s\n' '00001000 R' '00001fff W' '00002000 R' '00005000 R' >trace
	run -0 pagetrace info trace
	contains "$output" 'format memsim'
	contains "$output" '11.00 bytes per reference'
	contains "$output" 'footprint 12 KiB in pages of 4 KiB'
	need_program jq
	equal "$(field '.trace | [.references, .reads, .writes, .pages, .footprint_bytes]' --page-size 16K <trace)" '[4,3,1,2,32768]'
	equal "$(field '[.hottest_pages[].references]' trace --top 2)" '[2,1]'
}

@test "a damaged block and an empty input are errors" {
	awk 'BEGIN { for (i = 0; i < 200000; i++) print i * i % 9973 }' >pages
	pagetrace convert pages -o trace.pgt
	run -0 pagetrace info trace.pgt
	head -c -20 trace.pgt >cut.pgt
	run -0 pagetrace info cut.pgt
	contains "$output" 'incomplete the end mark is missing'
	printf damage | dd of=trace.pgt bs=1 seek=$(($(wc -c <trace.pgt) * 3 / 4)) conv=notrunc status=none
	refuses 1 byte pagetrace info trace.pgt
	: >empty
	refuses 1 empty pagetrace info empty
	refuses 2 csv pagetrace info pages --format csv
}

@test "a recording has its command, processes, regions and symbols" {
	need_program jq
	record sh -c "'$WORKLOADS/settled' 1000 1; true"
	run -0 pagetrace info trace.pgt
	contains "$output" 'command sh -c'
	contains "$output" 'lost events 0'
	contains "$output" Processes
	equal "$(field '[.processes[].name] | sort' trace.pgt)" '["settled","sh"]'
	equal "$(field '[.trace.pages - ([.regions[].pages] | add), .trace.references - ([.processes[].references] | add)]' trace.pgt)" '[0,0]'
	within "$(field '.regions[] | select(.name == "anonymous").pages' trace.pgt --process settled)" 1000 1100
	run -0 pagetrace info trace.pgt --region settled
	contains "$output" 'settled text .text'
	contains "$output" main
}

@test "the kernel's accounts are shown for the whole recording, and not for a part" {
	local trace=$ROOT/tests/formats/accounts.pgt
	run -0 pagetrace info "$trace"
	contains "$output" "held 100 MiB at most in the whole recording, by the kernel's accounts; 80 MiB cannot be freed without swap; the kernel itself needed 2 MiB more"
	contains "$output" 'huge pages were off, and would add about 11 MiB; pipes and sockets are not counted'
	run -0 pagetrace info "$trace" --process 2
	lacks "$output" held
	need_program jq
	equal "$(field '.trace.accounts | with_entries(select(.key | endswith("_bytes")) | .value /= 1048576)' "$trace")" \
		'{"peak_bytes":100,"floor_bytes":80,"kernel_bytes":2,"locked_bytes":4,"huge_bytes":6,"shared_bytes":7,"swapped_bytes":8,"lazy_bytes":9,"hugetlb_bytes":10,"huge_fill_bytes":11,"first_floor_bytes":70,"earlier_peak_bytes":130,"earlier_floor_bytes":120,"cgroup_peak_bytes":5120}'
	equal "$(field '.trace.accounts | [.threads, .partial, .no_buffers, .no_huge_pages]' "$trace")" '[3,false,true,true]'
	equal "$(field .trace.accounts "$trace" --until 1s)" null
}

@test "it says whether a recording has lines, and checks their blocks" {
	cp "$ROOT/tests/formats/causes.pgt" trace.pgt
	run -0 pagetrace info trace.pgt
	contains "$output" 'lines estimated, as are functions; objects are recorded'
	run -0 pagetrace info "$ROOT/tests/formats/version2.pgt"
	contains "$output" 'lines not recorded'
	need_program jq
	equal "$(field .trace.causes trace.pgt)" '{"objects":true,"functions":true,"lines":true,"estimated":true}'
	equal "$(field '.trace | [.references, .pages]' --region 'new at pair<a, b>.h:9' --until 3ms trace.pgt)" '[2,2]'
	# This byte is among the last block's indices, which a plain replay has no need of.
	printf '\377' | dd of=trace.pgt bs=1 seek=1500 conv=notrunc status=none
	run -0 pagetrace replay trace.pgt -f 4
	refuses 1 'damaged at byte offset' pagetrace info trace.pgt
}
