#!/usr/bin/env bats
# The lines and objects that the eBPF engine records.
load common
load engines
load blocks

setup() {
	need_bpf
	cd "$BATS_TEST_TMPDIR" || return
}

# culprit FILE COMPILER [FLAG...]
culprit() {
	need_program "$2"
	"$ROOT/tests/tools/culprit" "$ROOT/tests/workloads/culprits/$1" bpf "${@:2}"
}

need_breakpoints() {
	[[ -d /sys/bus/event_source/devices/breakpoint ]] || skip 'the kernel offers no breakpoints'
}

notices() {
	pagetrace info --format json trace.pgt | jq -r '.trace.notices[]'
}

@test "the worst line is the load's, and not that of the loop's next step" {
	culprit columns.c cc -O2
	culprit list.c cc -O2
	contains "$(pagetrace replay culprit.pgt -a lru -f 500 --by-line)" estimates
}

@test "the C library and C++'s containers are charged to the lines that call them" {
	culprit sort.c cc -O2
	culprit vector.cc c++ -O0
}

@test "freed memory takes the name of the place that allocates it next, also after an exec" {
	need_breakpoints
	record -- sh -c "exec '$BLOCKS'"
	each_block_has_its_name
	lacks "$(notices)" --by-object
}

@test "so it does in a thread's arena and in a forked child" {
	need_breakpoints
	record -- "$BLOCKS" thread
	each_block_has_its_name
	record -- "$BLOCKS" child
	each_block_has_its_name
}

@test "so it does in a static program" {
	need_breakpoints
	cc -D_GNU_SOURCE -static -pthread -g -O1 -o static "$ROOT/tests/workloads/blocks.c" ||
		skip 'there is no static C library'
	record -- ./static
	each_block_has_its_name '\(aligned_alloc\|memalign\)' # they may be one function
}

@test "new blocks have their names after too many calls to follow" {
	need_breakpoints
	record -- "$BLOCKS" alternate
	swept malloc wanted
	lacks "$(notices)" --by-object
}

@test "a page that two blocks share goes to the one in use, also after thousands of large blocks" {
	need_breakpoints
	record -- "$BLOCKS" interleave
	busy=$(rows object | sed -n "s/^malloc at $(line busy),.*,//p")
	idle=$(rows object | sed -n "s/^malloc at $(line idle),.*,//p")
	within "${idle:-0}" 0 $((busy / 3))
}

@test "small blocks take over the pages of a large one, and the doubt is stated" {
	need_breakpoints
	record -- "$BLOCKS" crumble
	equal "$(worst object)" "malloc at $(line small)"
	contains "$(notices)" 'allocated too often to follow each call'
}

@test "each mapping has its line, or without lines its own address and size" {
	record -- "$BLOCKS" map
	swept mmap one
	swept mmap other
	swept mmap moved
	for option in --sample=off --sample=1/2; do
		record --no-lines $option -- "$BLOCKS" map
		contains "$(rows object)" "($((PAGE / 1024)) MiB),"
		contains "$(rows object)" "($((PAGE / 512)) MiB),"
	done
}

@test "memory that the program has named keeps that name" {
	"$BLOCKS" label || skip 'this kernel cannot name anonymous memory'
	record -- "$BLOCKS" label
	equal "$(worst object)" 'my table'
	record --no-lines -- "$BLOCKS" label
	equal "$(worst object)" 'my table'
}

@test "a sample names objects, but no lines" {
	record --sample 1/2 -- "$BLOCKS" map
	contains "$(rows object)" "mmap at $(line other),"
	lacks "$(rows line)" "$(line sweep),"
	record --sample auto -- "$BLOCKS" crumble
	contains "$(rows object)" "malloc at blocks.c:"
	contains "$(notices)" "the allocator's calls were not followed"
}

@test "a thread that only computes is not blamed for another's pages" {
	record -- "$BLOCKS" beside
	equal "$(worst line)" "$(line sweep)"
	within "$(rows line | sed -n '2s/.*,//p')" 0 $((SWEEP / 4))
}

@test "what a system call copies is charged to the line that calls it" {
	record -- "$BLOCKS" read
	equal "$(worst line) $(worst function)" "$(line read) read"
}
