#!/usr/bin/env bats
# What the eBPF engine meets on arm64 alone. A guest whose name ends in -noaf has a processor that
# cannot set the access flag.
# shellcheck disable=SC2030,SC2031 # run sets status and output
load common
load ../cli/arena

HUGE=/sys/kernel/mm/transparent_hugepage

need_arm64() {
	[[ $GUEST == arm64* ]] || skip "needs an arm64 guest"
}

record() {
	timeout -s KILL 200 pagetrace record --engine bpf "$@"
}

@test "a tag in an address names the same page, in a fault and in a call that frees" {
	need_arm64
	record -- "$WORKLOADS/entries" tagged
	equal "$(writes_and_frees)" \
		"write 70000, write 70001, write 70002, free 70000, free 70001, free 70002, write 70003, free 70003, "
}

BLOCK=$((PAGE == 4096 ? 16 : 128))

# record_block OPTION...: the kernel maps a contiguous block at the first fault, and no huge page.
record_block() {
	local setting=$HUGE/hugepages-$((BLOCK * PAGE / 1024))kB/enabled
	echo never >$HUGE/enabled
	echo madvise >"$setting"
	run record "$@" -- "$WORKLOADS/entries" block
	echo never >"$setting"
	echo always >$HUGE/enabled
	equal "$status" 0
	contains "$output" "any use of a block counts for all its pages"
}

@test "a use of one contiguous entry counts for its block, and the trace says so" {
	need_arm64
	local first=$((300 / BLOCK * BLOCK))
	record_block
	equal "$(arena_pages | xargs)" "$(seq -s " " $first $((first + BLOCK - 1)))"
}

@test "so it does in a sample" {
	need_arm64
	record_block --sample 1/2 --overhead 100 --resolution 4
	within "$(arena_pages | wc -l)" $((BLOCK / 4)) $((BLOCK * 3 / 4))
}

@test "a huge page has a whole table's pages" {
	need_arm64
	run -0 record -- "$WORKLOADS/entries" block
	equal "$(arena_pages | xargs)" "$(seq -s " " 0 $((PAGE / 8 - 1)))"
	contains "${output//,/}" "counts for all its $((PAGE / 8)) pages"
}

@test "without pauses a file's pages are exact with a hardware flag, and else a guess that is noted" {
	need_arm64
	dd if=/dev/zero of=mapped bs=$((16 * PAGE)) count=128 status=none
	for case in "1:are assumed only because" "random:the trace may lack up to"; do
		(ulimit -r 0 && setpriv --bounding-set=-sys_nice \
			pagetrace record --engine bpf -- "$WORKLOADS/mapped_file" mapped "${case%:*}") >touched 2>said
		contains "$(<said)" "real-time priority was refused"
		if [[ $GUEST == *-noaf ]]; then
			contains "$(<said)" "${case#*:}"
		else
			lacks "$(<said)" "of mapped files"
			within "$(comm -3 <(sort -u touched) <(arena_pages | sort) | wc -l)" 0 $(($(wc -l <touched) / 10))
		fi
	done
}

@test "without the hardware flag, references come in their true order" {
	[[ $GUEST == arm64*-noaf ]] || skip "needs a processor without the flag"
	record -- "$WORKLOADS/paced" loop 512 3
	# A page may be listed again if a tick ends while it is in use.
	equal "$(events | awk '$1 != "free" && $3 ~ /^70...$/ { print $3 }' | uniq | xargs)" \
		"$(for _ in 1 2 3; do seq $((0x70000)) $((0x701ff)); done | xargs printf '%x\n' | xargs)"
}

@test "without perf events the engine is refused, with the reason" {
	need_arm64
	refuses 1 "eBPF needs perf events to see page faults" \
		"$WORKLOADS/refuse" perf pagetrace record --engine bpf -- true
}
