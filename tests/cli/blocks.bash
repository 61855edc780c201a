# shellcheck shell=bash
# Recording tests/workloads/blocks.c with eBPF, and finding its marked lines in the result.

export BLOCKS=$WORKLOADS/blocks
SWEEP=8192 # faults: 8 passes over 1,024 pages

record() {
	timeout -s KILL 250 pagetrace record -q --engine bpf "$@"
}

# line MARK prints the line that has that comment, as "blocks.c:12".
line() {
	echo "blocks.c:$(grep -n "/\* $1 \*/" "$ROOT/tests/workloads/blocks.c" | cut -d: -f1)"
}

# rows line|function|object [FRAMES] prints "NAME,PAGES,FAULTS" for lru, the worst first.
rows() {
	pagetrace replay -a lru -f "${2:-500}" "--by-$1" --format csv 2>/dev/null | tail -n +2 | cut -d, -f3-
}

worst() {
	rows "$@" | sed -n '1s/,.*//p'
}

# swept FUNCTION MARK: what that line allocated has the pages of a sweep, and not the faults of two.
# How many of its faults are seen depends on the machine.
swept() {
	local pages faults
	IFS=, read -r pages faults < <(rows object 100 | sed -n "s/^$1 at $(line "$2"),//p")
	within "$pages" 900 2100
	within "$faults" 900 $((SWEEP * 3 / 2))
}

each_block_has_its_name() {
	swept malloc first
	swept malloc second
	swept calloc cleared
	swept "${1:-aligned_alloc}" aligned
	swept posix_memalign posix
	swept realloc grown
	equal "$(worst line)" "$(line sweep)"
}
