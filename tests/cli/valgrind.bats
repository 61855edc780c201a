#!/usr/bin/env bats
# The Valgrind engine. None of this needs privileges.
load common

setup() {
	[[ -x $BUILD/valgrind/launcher ]] || skip "the Valgrind tool was not built"
	cd "$BATS_TEST_TMPDIR" || return
}

record() {
	timeout -s KILL $((${EMULATED:-0} ? 280 : 120)) pagetrace record --engine valgrind "$@"
}

need_small_pages() {
	((PAGE == 4096)) || skip "its figures are for pages of 4 KiB"
}

events() {
	"$BUILD/tests/tools/events" trace.pgt
}

# arena CASE [RESOLUTION] records a case of memory_calls, and prints what it did to its fixed pages.
arena() {
	record --resolution "${2:-1}" -- "$WORKLOADS/memory_calls" "$1" 2>errors
	arena_events
}

# Frees come only where something follows them, which leaves out those at the exit.
arena_events() {
	events | awk '$3 ~ /^700[0-9a-f][0-9a-f]$/ {
		text = text gap ($2 ? "child-" : "") $1 ":" substr($3, 4); gap = " "
		if ($1 != "free") kept = text
	} END { print kept }'
}

fact() {
	pagetrace info --format json 2>/dev/null | jq -r ".trace.$1"
}

faults() {
	pagetrace replay "$@" --format csv 2>/dev/null | csv_column faults
}

# wait_for FILE
wait_for() {
	for _ in {1..1200}; do
		[[ -e $1 ]] && return
		sleep 0.05
	done
	return 1
}

@test "resolution 1 has the exact order, unused loads and both pages of a straddling store" {
	local add=write:07
	# The first arm64 processors need a load and a store for an atomic addition.
	[[ $(uname -m) != aarch64 ]] || grep -qw atomics /proc/cpuinfo || add='read:07 write:07'
	equal "$(arena order)" "read:03 read:01 write:02 read:03 write:01 write:05 write:06 $add"
}

@test "resolution 1 has the fetch between two accesses, and no page twice running" {
	arena order
	equal "$(events | grep -v ^tick | grep -m1 -A2 '^read 0 70003' | cut -d ' ' -f 1,4 | xargs)" \
		"read anonymous fetch text read anonymous"
	equal "$(events | grep -E '^(read|write|fetch|free)' | sed -E 's/^(read|write|fetch)//' | uniq -d)" ""
}

@test "a write after a read in the same tick replaces the read, unless a system call came between" {
	equal "$(arena read-then-write 1000)" "write:00 read:01 write:01"
}

@test "a loop over 200 pages has every round, in ticks of at most the resolution" {
	record --resolution 64 -- "$WORKLOADS/memory_calls" loop
	equal "$(events | grep -c '^read 0 700.. ')" 10000
	equal "$(events | awk '$1 == "tick" { n = 0; ticks++ }
		/^(read|write|fetch)/ && !seen[ticks, $3]++ && ++n > most { most = n }
		END { print most }')" 64
	equal "$(fact resolution) $(fact trusted_frames) $(fact lost_events)" "64 128 0"
	within "$(faults -a lru -f 190)" 10000 10400
	within "$(faults -a lru -f 210)" 200 600
}

@test "by default a small program gets small ticks, and its own pages lie in the trusted range" {
	need_small_pages
	record -- "$WORKLOADS/bubble_sort" 8000
	equal "$(fact resolution) $(fact trusted_frames)" "4 8"
	within "$(fact references)" 10000 300000
	# The numbers and the code take 9 pages or more. With fewer, the first passes miss every page.
	within "$(($(faults -a lru -f 8) - $(faults -a lru -f 12)))" 5000 20000
}

@test "by default the ticks grow with the program, up to 64 pages" {
	need_small_pages
	record -- "$WORKLOADS/static_sort" 8000
	within "$(fact resolution)" 8 20
	equal "$(fact trusted_frames)" $((2 * $(fact resolution)))
	record -- "$WORKLOADS/memory_calls" regions
	equal "$(fact resolution) $(fact trusted_frames)" "64 128"
}

# row SHARE prints the policy, its mark if any, and the faults of that row of lru's default table.
row() {
	pagetrace replay -a lru | awk -v share="$1" '$1 == share {
		gsub(/,/, ""); print $5, $6 ($6 ~ /^[0-9]/ ? "" : " " $7) }'
}

@test "by default a long loop makes the ticks grow, but a tenth of the peak stays trusted" {
	need_small_pages
	local bad good
	record -- "$WORKLOADS/matmul"
	within "$(fact trusted_frames)" 24 $(($(fact peak_pages) / 10))
	within "$(faults -a lru -f 76)" 3000000 3400000
	bad=$(row 10%)
	record -- "$WORKLOADS/matmul" ikj
	within "$(faults -a lru -f 76)" 10000 20000
	good=$(row 10%)
	within "${bad#lru }" 3000000 3400000
	within "${good#lru }" 10000 20000
}

@test "by default the ticks follow the peak, and not the pages that were freed" {
	record -- "$WORKLOADS/memory_calls" remap
	within "$(fact pages)" 6000 6400
	within "$(fact trusted_frames)" 8 $(($(fact peak_pages) / 10))
	contains "$(pagetrace replay -a lru)" "100% $(fact peak_pages) "
}

@test "a size at which a loop only just fits is not trusted" {
	record -- "$WORKLOADS/memory_calls" loop
	pagetrace replay -a lru -f 190..210 --format csv >rows
	local edge
	edge=$(grep -m 1 'on the edge of a cliff' rows | cut -d , -f 2)
	within "$edge" 199 203
	equal "$(grep -c ,false, rows)" "$(grep -c 'on the edge' rows)"
	within "$(grep -c ,false, rows)" 1 3
	run -0 pagetrace replay -a clock -f "190,$edge"
	contains "$output" "clock ^"
	contains "$output" "For an exact trace: pagetrace record --engine valgrind --resolution 1 --"
	record --resolution 1 -- "$WORKLOADS/memory_calls" loop
	run -0 pagetrace replay -a clock -f 190..210
	lacks "$output" "^"
}

@test "a share as the resolution follows the pages seen" {
	record --resolution 20% -- "$WORKLOADS/memory_calls" loop
	equal "$(events | grep -c '^read 0 700.. ')" 10000
	local pages
	pages=$(fact pages)
	within "$(fact trusted_frames)" $((2 * 200 / 5)) $((2 * (pages + 10) / 5))
}

@test "resolution off has first touches only" {
	record --resolution off -- "$WORKLOADS/memory_calls" loop
	equal "$(events | grep -c '^read 0 700.. ')" 200
}

@test "the ticks add up to the run, sleep included" {
	local start=${EPOCHREALTIME/./}
	record -- sleep 0.5
	within "$(events | awk '$1 == "tick" { sum += $2 } END { print sum }')" \
		500000 $((${EPOCHREALTIME/./} - start))
}

@test "a system call counts what it read, what it really wrote, and its strings" {
	equal "$(arena buffers)" "read:00 read:01 read:02 write:0a write:0b write:0c read:14"
}

@test "munmap, madvise, a fixed mmap and mremap free their pages" {
	equal "$(arena frees | cut -d ' ' -f 6-)" \
		"free:00 read:05 free:01 read:01 free:02 read:06 free:03 read:09"
}

@test "a call that fails frees nothing" {
	record --resolution 1 -- "$WORKLOADS/failed_frees"
	equal "$(arena_events)" "write:00 write:01 write:02 write:03 read:00 read:01 read:02 read:03"
}

# mib KEY prints that figure of the trace's size, in whole MiB.
mib() {
	pagetrace size --format json trace.pgt | jq ".$1 / 1048576 | floor"
}

@test "memory that mremap moves is still there, and counts once" {
	for how in private shared zero; do
		record -- "$WORKLOADS/moved" "$how"
		equal "$how $(mib no_swap_bytes)" "$how 16"
	done
}

@test "a file in memory counts until it is deleted, replaced, truncated or punched out" {
	[[ $(stat -f -c %T /dev/shm) == tmpfs && -w /dev/shm ]] || skip "/dev/shm is no tmpfs to write to"
	local folder way figures=()
	folder=$(mktemp -d -p /dev/shm)
	for way in : 'ln a b; rm a' 'rm a' ': >b; mv b a' ': >a' 'truncate -s 1M a' 'fallocate -p -l 2M a'; do
		record -- sh -c "cd $folder; : >c; head -c 4M /dev/zero >a; $way; head -c 4M /dev/zero >c" || break
		figures+=("$(mib no_swap_bytes)")
		rm -f "$folder"/*
	done
	rm -r "$folder"
	equal "${figures[*]}" "8 8 4 4 4 5 6"
}

@test "files that the kernel makes up as they are read are not page cache" {
	echo text >file
	record -- cat /proc/self/status file >/dev/null
	pagetrace info --cache --format json | jq -r '.regions[].path' >paths
	equal "$(grep -E '/(status|file)$' paths)" "$PWD/file"
}

@test "a shrinking heap and the exit free their pages" {
	record -- "$WORKLOADS/memory_calls" shrink-heap
	within "$(events | grep -c '^free .* heap')" 597 603
	equal "$(events | awk '$1 != "tick" { live[$3] = $1 != "free" }
		END { for (page in live) left += live[page]; print left }')" 0
}

@test "an access that faults is no reference" {
	equal "$(arena forbidden)" "write:01"
}

@test "pages have their regions, and none is Valgrind's" {
	record -- "$WORKLOADS/memory_calls" regions
	events | grep -v ^tick | cut -d ' ' -f 3- | sort -u >pages
	within "$(grep -c ' heap' pages)" $(((32 << 20) / PAGE)) $(((32 << 20) / PAGE + 68))
	within "$(grep -c ' stack' pages)" $(((2 << 20) / PAGE)) $(((2 << 20) / PAGE + 28))
	within "$(grep -c ' anonymous' pages)" 200 240
	grep -q ' text .*/memory_calls$' pages
	grep -q ' data .*/libc' pages
	equal "$(grep -cE 'vgpreload|pagetrace-[a-z0-9]*-linux|launcher' pages)" 0
}

@test "threads share a space, and a fork starts one" {
	equal "$(arena threads 64 | xargs -n 1 | grep -c ^write:)" 200
	equal "$(arena fork)" "write:00 child-read:00 child-read:01 child-free:00 child-free:01 read:02"
}

@test "threads that run together need their pages together" {
	record -- "$WORKLOADS/memory_calls" together
	# Each loops over 100 pages, and takes at least 50 turns. Memory holds the pages of one.
	within "$(pagetrace replay trace.pgt -a lru -f 110 --format csv | csv_column faults lru)" 10000 100000
}

@test "exec is followed, and the program before it is freed first" {
	record -- sh -c "exec '$WORKLOADS/memory_calls' loop"
	equal "$(events | grep -c '^read 1 700.. ')" 10000
	equal "$(events | awk '$1 != "tick" { print $2 }' | uniq | xargs)" "0 1"
}

@test "every child is recorded, in turn or at once, whatever the limit on descriptors" {
	local child="'$WORKLOADS/memory_calls' loop"
	ulimit -Sn 64
	record -- sh -c "$child; $child | $child; $child; :"
	equal "$(events | awk '$3 ~ /^700..$/ && $1 == "read" { n[$2]++ }
		END { for (space in n) print n[space] }' | xargs)" "10000 10000 10000 10000"
}

@test "a program that closes every descriptor is recorded to its end" {
	equal "$(arena close-all)" "write:00 child-read:00 child-read:01 child-free:00 child-free:01 read:02"
}

@test "a killed program loses nothing" {
	run -137 record -- "$WORKLOADS/memory_calls" killed
	equal "$(arena_events) $(fact complete) $(fact lost_events)" "write:01 true 0"
}

@test "fault counts at resolution 1 are within 1% of Lackey's" {
	need_program valgrind
	# The start-ups differ by a few faults, and larger pages need more work to outweigh those.
	local ours theirs count=$((PAGE == 4096 ? 1500 : 2400))
	# While it chases branches, Valgrind shows Lackey instructions that the program jumped over.
	# Without the hint, an exclusive store on arm64 never succeeds.
	timeout -s KILL 280 valgrind --tool=lackey --trace-mem=yes --vex-guest-chase=no \
		--sim-hints=fallback-llsc --log-file=lackey.txt "$WORKLOADS/static_sort" $count
	record --resolution 1 -- "$WORKLOADS/static_sort" $count
	read -ra ours <<<"$(faults -a fifo,lru,clock,opt -f 2,4,8)"
	read -ra theirs <<<"$(faults lackey.txt --page-size "$PAGE" -a fifo,lru,clock,opt -f 2,4,8)"
	equal "${#ours[@]}" 12
	for i in "${!ours[@]}"; do
		within "${ours[i]}" $((theirs[i] * 99 / 100)) $((theirs[i] * 101 / 100))
	done
}

@test "the trace takes at most 2 bytes a reference, and has no run of the kernel" {
	record --resolution 64 -- "$WORKLOADS/static_sort" 8000
	within "$(stat -c %s trace.pgt)" 1 $((2 * $(fact references)))
	lacks "$(pagetrace replay -a lru -f 200 --format csv)" kernel
}

@test "the program keeps its input, output and exit status" {
	run -7 --separate-stderr record -- sh -c 'cat; echo err >&2; exit 7' <<<in
	equal "$output" in
	# shellcheck disable=SC2154 # run sets it
	equal "$(grep -v '^pagetrace: ' <<<"$stderr")" err
}

@test "a crash is the program's own, with no word from Valgrind" {
	ulimit -c 0
	run -139 record -- sh -c 'kill -SEGV $$'
	equal "$(grep -v '^pagetrace: ' <<<"$output")" ""
	lacks "$output" Valgrind
}

@test "the program sees its own environment, name and descriptors, also after an exec" {
	local script='env | grep -v ^_= | sort; ls --bad 2>&1; cat /proc/self/comm; ls /proc/self/fd | grep -x "..\?"'
	export VALGRIND_OPTS=--bad
	equal "$(record -- sh -c "$script" 2>errors)" "$(sh -c "$script")"
	[[ -n ${SANITIZE-} ]] ||
		equal "$(LD_PRELOAD=libm.so.6 record -- env printenv LD_PRELOAD 2>errors)" libm.so.6
}

@test "the auxiliary vector is the program's own, however it asks" {
	run "$WORKLOADS/memory_calls" auxv
	((status != 77)) || skip "this kernel has no PR_GET_AUXV"
	record -- "$WORKLOADS/memory_calls" auxv
	record -- env "$WORKLOADS/memory_calls" auxv
}

@test "vfork gets a notice only if its child ends without an exec" {
	for case in vfork-exits spawn-fails; do
		run -0 record -- "$WORKLOADS/memory_calls" $case
		contains "$output" "its parent cannot see what it wrote"
	done
	for case in spawn-works fork; do
		run -0 record -- "$WORKLOADS/memory_calls" $case
		lacks "$output" "cannot see"
	done
}

@test "a program with AddressSanitizer is refused, or runs unrecorded after an exec" {
	echo 'int main(void) { return 0; }' >empty.c
	cc -fsanitize=address -o checked empty.c || skip "no compiler here has AddressSanitizer"
	refuses 1 "cannot record './checked': it was built with -fsanitize=address" record -- ./checked
	run -1 record -- sh -c './checked; :'
	contains "$output" "'./checked' ran unrecorded"
	contains "$output" "build it without that option"
	lacks "$output" "Shadow memory"
}

@test "the other sanitizers get a notice, and a program that only asks for one gets none" {
	need_program cc
	echo 'void __tsan_init(void) {} int main(void) { return 0; }' >checked.c
	echo '__attribute__((weak)) void __asan_init(void); int main(void) { return !!__asan_init; }' >asks.c
	cc -o checked checked.c
	cc -o asks asks.c
	for wrapper in '' env; do
		run -0 record -- $wrapper ./checked
		contains "$output" "'./checked' was built with -fsanitize=thread or memory"
		run -0 record -- $wrapper ./asks
		lacks "$output" -fsanitize
	done
}

@test "a signal to pagetrace reaches the program" {
	# shellcheck disable=SC2016 # for the recorded shell
	pagetrace record --engine valgrind -- sh -c \
		'trap "exit 9" TERM; : >ready; for i in $(seq 600); do sleep 0.1; done' 3>&- &
	wait_for ready
	kill -TERM $!
	wait $! || echo $? >status
	equal "$(<status)" 9
}

@test "a program that outlives the command is reported, and runs on" {
	mkfifo go
	record -- sh -c "(read -r line <go; '$WORKLOADS/static_sort' 8000 && : >finished) &" \
		>output 2>errors 3>&-
	echo >go
	wait_for finished
	contains "$(<errors)" "1 program that outlived it"
}

@test "the program runs to its end when pagetrace is killed" {
	# shellcheck disable=SC2016 # for the recorded shell
	run -137 record --resolution 1 -- sh -c \
		'kill -KILL $PPID; i=0; while [ $i -lt 2000 ]; do i=$((i + 1)); done; touch finished'
	wait_for finished
}

@test "a set-user-ID program runs unrecorded, and that is a loss" {
	cp "$(type -P echo)" privileged
	chmod u+s privileged
	run -1 record -- sh -c './privileged it ran'
	contains "$output" "it ran"
	contains "$output" "'./privileged' ran unrecorded"
	equal "$(fact lost_events)" 1
	refuses 1 "it runs with raised privileges" record -- ./privileged
}

@test "a program that may write no file runs unrecorded too" {
	run -1 record -- sh -c 'ulimit -f 0; exec ls -d /'
	equal "${lines[0]}" /
	contains "$output" "ran unrecorded"
}

@test "a system call that Valgrind refuses is reported" {
	run -0 record -- "$WORKLOADS/memory_calls" unknown-call
	contains "$output" "Valgrind refused a system call"
}

@test "a command that cannot be run gets the shell's status, and keeps the earlier trace" {
	echo earlier >trace.pgt
	refuses 127 "'no-such-program': command not found" record -- no-such-program
	refuses 126 "Permission denied" record -- ./trace.pgt
	equal "$(<trace.pgt)" earlier
}

@test "without privileges, auto says in one line that it uses Valgrind" {
	local drop=()
	((EUID)) || drop=(setpriv --bounding-set=-all --inh-caps=-all)
	run -0 "${drop[@]}" timeout -s KILL 120 pagetrace record -- true
	equal "$(grep -ci valgrind <<<"$output")" 1
	equal "$(fact engine)" valgrind
}

@test "the tool is found under any prefix, and its absence is explained" {
	mkdir -p 'a =b/bin' 'a =b/libexec'
	cp "$BUILD/pagetrace" 'a =b/bin'
	PATH="$PWD/a =b/bin:$PATH"
	refuses 1 "install the package valgrind" record -- true
	cp -r "$BUILD/valgrind" 'a =b/libexec/pagetrace'
	record -- env "$WORKLOADS/memory_calls" loop
	equal "$(events | grep -c '^read 1 700.. ')" 10000
}
