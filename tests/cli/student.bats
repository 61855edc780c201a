#!/usr/bin/env bats
# A student's own program, at full speed, with nothing but the defaults.
load common
load engines
load arena

STUDENT=$WORKLOADS/student

teardown() {
	[[ -z ${background[*]-} ]] || kill "${background[@]}" 2>/dev/null || true
}

record() {
	timeout -s KILL 200 pagetrace record "$@"
}

# rows POLICIES FRAMES prints "faults trusted" for each, in a fixed order.
rows() {
	pagetrace replay -a "$1" -f "$2" --format csv 2>/dev/null |
		awk -F, 'NR > 1 && $1 != "kernel" { print $1, $2, $5, $15 }' | sort | cut -d ' ' -f 3,4
}

need_4k_pages() {
	((PAGE == 4096)) || skip "the figures are for pages of 4 KiB"
}

# Where a bit takes microseconds, millions of references cost more than a recording may.
need_quick_bits() {
	local said
	said=$(record -v --engine bpf -o /dev/null -- true 2>&1)
	[[ $said == *"accessed bit takes "*" ns; with real-time"* ]] || skip "accessed bits are slow to set here"
}

# agrees_with_valgrind PROGRAM: at a quarter, half and three quarters of the peak, within 10%.
agrees_with_valgrind() {
	local peak frames true seen trusted
	record --engine valgrind --resolution 16 -- "$STUDENT" "$1"
	peak=$(fact .trace.peak_pages)
	frames=$((peak / 4)),$((peak / 2)),$((peak * 3 / 4))
	rows lru,clock,opt $frames >truth
	in_time $((peak / 4)) record --engine bpf -- "$STUDENT" "$1"
	rows lru,clock,opt $frames | paste -d ' ' truth - >both
	equal "$(wc -l <both)" 9
	while read -r true _ seen trusted; do
		equal "$1 $trusted" "$1 true"
		within "$seen" $((true * 9 / 10)) $((true * 11 / 10))
	done <both
}

# shows_the_cliff OPTION...
shows_the_cliff() {
	in_time 550 record "$@" -- "$STUDENT" columns-once
	pagetrace replay -a clock | awk '$1 ~ /^[0-9]+%$/ { gsub(/,/, ""); print $1, $6 == "*" ? "*" : $6 }' >table
	equal "$(cut -d ' ' -f 1 table | xargs)" "10% 25% 50% 75% 100%"
	within "$(awk '$1 == "25%" { print $2 }' table)" 1000000 1100000
	within "$(awk '$1 == "75%" { print $2 }' table)" 2000 12000
}

@test "record and replay show the cliff of a matrix walked by columns, with eBPF" {
	need_bpf
	need_4k_pages
	need_quick_bits
	shows_the_cliff
	equal "$(fact .trace.engine)" bpf
}

@test "so they do with Valgrind" {
	need_valgrind
	need_4k_pages
	shows_the_cliff --engine valgrind
}

@test "a loop after each sleep, and threads that take turns, are as Valgrind sees them" {
	need_bpf
	need_valgrind
	agrees_with_valgrind naps
	agrees_with_valgrind polls
	agrees_with_valgrind turns
}

@test "so is a tree while every processor is busy" {
	need_bpf
	need_valgrind
	need_quick_bits
	[[ -z ${SANITIZE-} ]] || skip "the sanitizers make the recorder too slow for it"
	for _ in $(seq "$(nproc)"); do
		timeout 200 sh -c 'while :; do :; done' 3>&- &
		background+=($!)
	done
	agrees_with_valgrind tree
}

@test "a size just below a loop is not trusted, and one just above it is" {
	need_bpf
	need_4k_pages
	in_time 500 record --engine bpf -- "$STUDENT" naps
	equal "$(rows clock 2000,2100 | cut -d ' ' -f 2 | xargs)" "false true"
}

@test "a program that runs to its end while the recorder is held up is not trusted" {
	need_bpf
	need_4k_pages
	for _ in 1 2 3; do
		# shellcheck disable=SC2016 # for the inner shell
		record -q --engine bpf -- sh -c 'kill -STOP $PPID; "$0" columns-once; kill -CONT $PPID' "$STUDENT"
		equal "$(rows clock 545 | cut -d ' ' -f 2)" false
	done
}

@test "memory that is only read cannot be followed, and the trace says so" {
	need_bpf
	need_4k_pages
	run -0 in_time 1000000 record --engine bpf -- "$STUDENT" zeros
	contains "$output" "was read but never written"
	contains "$output" "pagetrace record --engine valgrind -- $STUDENT zeros"
	equal "$(rows lru 25%,50%,75% | cut -d ' ' -f 2 | xargs)" "false false false"
	contains "$(pagetrace replay -a lru | xargs -d '\n')" "cannot see the reuse of pages that are only read"
	run -0 record --engine bpf --sample 1/4 -- "$WORKLOADS/paced" zeros 4096 6
	contains "$output" "was read but never written"
}

@test "a sample of passes that end in a moment is right, or not trusted" {
	need_bpf
	need_4k_pages
	local faults trusted most=0
	for _ in {1..8}; do
		record -q --engine bpf --sample 1/4 -- "$STUDENT" passes
		read -r faults trusted < <(rows lru 3000)
		[[ $trusted == false ]] || within "$faults" 66000 98000
		((faults < most)) || most=$faults
	done
	# The later passes may show only as the program ends.
	within "$most" 5000 98000
}

@test "the error of a sample that eBPF recorded allows for its ticks" {
	need_bpf
	record -q --engine bpf --sample 1/4 -- "$WORKLOADS/paced" loop 4096 2
	within "$(pagetrace replay -a lru -f 8000 --format csv 2>/dev/null | csv_column error lru)" 0.1 0.2
}

@test "a recorded sample's row is not trusted if its error is over 20%" {
	need_valgrind
	record -q --engine valgrind --sample 1/4 -- "$WORKLOADS/paced" tight 4096 20
	equal "$(pagetrace replay -a lru -f 3900..4300+4 --format json 2>/dev/null |
		jq -c '[.results[] | [.error > 0.2, .trusted]] | unique')" '[[false,true],[true,false]]'
}

# is_robbed TRACE: it has the notice, and no size below the peak is trusted.
is_robbed() {
	cp "$1" trace.pgt
	contains "$(fact '.trace.notices[]')" "was clearing the program's accessed bits too"
	equal "$(rows lru 500,1800 | cut -d ' ' -f 2 | xargs)" "false false"
}

start_looping() {
	"$WORKLOADS/service" private 16 16 3>&- &
	background=($!)
	for _ in {1..200}; do [[ -e ready ]] || sleep 0.1; done
}

@test "two recorders on one process both say so, and neither is trusted" {
	need_bpf
	start_looping
	for sample in off 1/4; do
		record -q -o first.pgt --sample $sample -p "${background[0]}" --duration 3 3>&- &
		record -q -o second.pgt -p "${background[0]}" --duration 3
		wait $!
		is_robbed first.pgt
		is_robbed second.pgt
	done
	record -q -p "${background[0]}" --duration 1
	lacks "$(fact '.trace.notices[]')" "was clearing"
}

@test "so does one whose bits are cleared by another tool" {
	need_bpf
	# Few of the tight loop's ticks have a second look, at which bits could be seen to vanish.
	for pattern in 'loop 2048 20' 'tight 2048 3000'; do
		# shellcheck disable=SC2016 # for the inner shell
		record -q --engine bpf -o robbed.pgt -- sh -c '"$0" $1 &
			while read -r _ _ state _ </proc/$!/stat && [ "$state" != Z ]; do
				echo 1 >/proc/$!/clear_refs
			done; wait' "$WORKLOADS/paced" "$pattern"
		is_robbed robbed.pgt
	done
}

@test "a running process that keeps mapping a file is not taken to have a rival" {
	need_bpf
	dd if=/dev/zero of=mapped bs=64K count=128 status=none
	while :; do "$WORKLOADS/mapped_file" mapped random; done >/dev/null 3>&- &
	background=($!)
	record -q -p "${background[0]}" --duration 3
	lacks "$(fact '.trace.notices[]')" "was clearing"
}

@test "record says at most three lines, also on a terminal, and ends with what to do next" {
	need_some_engine
	need_program script
	for _ in first again; do
		in_time 1024 script -qec "timeout -s KILL 200 pagetrace record -- $WORKLOADS/paced loop 2048 2" /dev/null
		run -0 cat printed
		# Only root is told why eBPF is not used.
		within "$(grep -cv 'using the Valgrind engine' <<<"$output")" 2 3
		contains "$output" "references to"
		contains "${lines[-1]}" "next: pagetrace replay, or for how much memory it needs: pagetrace size"
	done
}

@test "a program that is too small for eBPF is told so once, with the command for Valgrind" {
	need_bpf
	run -0 record -- sh -c ': one two'
	equal "$(grep -c 'too small for eBPF' <<<"$output")" 1
	equal "${lines[-1]##*: pagetrace}" " record --engine valgrind -- sh -c ': one two'"
	lacks "$output" --sample
}

@test "an ordinary user gets Valgrind, and is not sent to sudo" {
	need_valgrind
	need_program setpriv
	local without_rights=()
	((EUID)) || without_rights=(setpriv --reuid=65534 --regid=65534 --clear-groups)
	[[ ! ${without_rights[*]} ]] || chmod a+x "$BATS_RUN_TMPDIR" "$BATS_RUN_TMPDIR/test"
	mkdir -p valgrind && chmod 777 . && cp "$BUILD/pagetrace" . && cp "$BUILD"/valgrind/{launcher,pagetrace-*} valgrind
	run -0 timeout -s KILL 200 env TMPDIR=. "${without_rights[@]}" ./pagetrace record -- /bin/true
	equal "${#lines[@]} $(fact .trace.engine)" "2 valgrind"
	contains "${lines[0]}" ") with Valgrind in "
	lacks "$output" sudo
}
