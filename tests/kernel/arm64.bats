#!/usr/bin/env bats
# What must hold on arm64 as it does on x86-64, at any page size and on any processor.
load common
load ../cli/arena

# record ENGINE ARGUMENT...
record() {
	timeout -s KILL 250 pagetrace record -q --engine "$@"
}

# faults POLICIES FRAMES [OPTION...]
faults() {
	pagetrace replay trace.pgt -a "$1" -f "$2" "${@:3}" --format csv 2>/dev/null |
		awk -F, 'NR > 1 && $1 != "kernel" { print $1, $2, $5 }' | sort | cut -d ' ' -f 3
}

# The kinds of reference to each page of the arena, as "write:70001".
arena_uses() {
	events | awk '$1 != "free" && $3 ~ /^70...$/ { print $1 ":" $3 }' | sort -u | xargs
}

# known_patterns ENGINE PERCENT: LRU's faults may be so far below the arithmetic.
known_patterns() {
	in_time 256 record "$1" -- "$WORKLOADS/paced" loop 512 4
	equal "$(fact '.trace | "\(.architecture) \(.page_size) \(.lost_events)"')" "arm64 $PAGE 0"
	equal "$(arena_pages)" "$(seq 0 511)"
	within "$(faults lru 256 --region anonymous)" $((4 * 512 * (100 - $2) / 100)) $((4 * 512 + 40))
	within "$(faults lru 560 --region anonymous)" 512 540
	in_time 256 record "$1" -- "$WORKLOADS/paced" hotcold 512 3
	equal "$(arena_pages)" "$(seq 0 527)"
	within "$(faults lru 256 --region anonymous)" $((3 * 512 * (100 - $2) / 100)) $((3 * 512 + 16 + 40))
}

@test "the guest has the pages and the processor that its name says" {
	run -0 pagetrace doctor
	contains "$output" "Valgrind engine ok"
	contains "$output" "page-table self-test ok"
	if [[ $GUEST == *-16k* ]]; then equal "$PAGE" 16384; else equal "$PAGE" 4096; fi
	# A processor without the access flag has no hardware dirty bit either.
	if [[ $GUEST == *-noaf ]]; then lacks "$(dmesg)" "Hardware dirty"; else contains "$(dmesg)" "Hardware dirty"; fi
}

@test "traces of either architecture, and seeds, give the same output as on x86-64" {
	"$ROOT/tests/kernel/outputs" >outputs
	diff /data/outputs outputs
}

@test "Valgrind: known patterns have their pages, and LRU's faults" {
	known_patterns valgrind 0
}

@test "eBPF: known patterns have their pages, and LRU's faults" {
	known_patterns bpf 6
}

@test "eBPF: a loop after each sleep is within 5%" {
	local pages=$((8 * 1048576 / PAGE)) seen
	in_time $((2 * pages)) record bpf -- "$WORKLOADS/student" naps-once
	seen=$(faults lru $((pages / 2)) --region anonymous)
	echo "# $seen faults of $((20 * pages)), trusted from $(fact .trace.trusted_frames) frames" >&3
	within "$seen" $((19 * pages)) $((21 * pages))
}

@test "Valgrind: an exclusive store succeeds, also with a record for every access" {
	record valgrind --resolution 1 -- "$WORKLOADS/memory_calls" exclusive
	equal "$(arena_uses)" "read:70003 write:70003"
}

@test "Valgrind: an address with a tag is the page without it" {
	record valgrind -- "$WORKLOADS/memory_calls" tagged
	equal "$(arena_uses)" "write:70001 write:70002"
}

@test "on sort, the engines agree within 5% at the median" {
	local engine pages frames median
	# 1,250 pages of lines. In a much smaller program, eBPF's ticks are coarser than the sizes compared.
	awk -v format="%-$((PAGE / 16))d\\n" \
		'BEGIN { x = 1; for (i = 0; i < 20000; i++) printf format, x = x * 48271 % 2147483647 }' >lines
	for engine in valgrind bpf; do
		LC_ALL=C in_time 400 record $engine -- sort --parallel=1 -S 64M lines -o sorted
		pages=$(fact .trace.pages)
		faults lru,clock,opt "${frames:=$((pages / 4)),$((pages / 2)),$((pages * 3 / 4))}" >$engine
	done
	paste valgrind bpf | awk '{ error = 100 * ($2 - $1) / $1; print (error < 0 ? -error : error) }' |
		sort -g >errors
	equal "$(wc -l <errors)" 9
	median=$(sed -n 5p errors)
	echo "# sort, $pages pages: median $median%, worst $(tail -1 errors)%" >&3
	within "$median" 0 5
}
