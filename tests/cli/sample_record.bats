#!/usr/bin/env bats
# Recording a sample of the pages. Nothing here depends on how fast the machine is.
# shellcheck disable=SC2154 # bats sets stderr
load common
load engines
load screen

teardown() {
	touch stop
	[[ -z ${service-} ]] || wait "$service" || true
	[[ -z ${shm_file-} ]] || rm "$shm_file"
}

# start_service KIND MIB HOT_MIB
start_service() {
	"$WORKLOADS/service" "$@" 3>&- &
	service=$!
	eventually test -f ready
}

record() {
	timeout -s KILL 200 pagetrace record "$@"
}

# fact KEY, of trace.pgt
fact() {
	pagetrace info --format json 2>/dev/null | jq -er ".trace.$1"
}

# mib KEY: one of the answers of size
mib() {
	pagetrace size trace.pgt --format json 2>/dev/null | jq -er ".$1 / 1048576"
}

# refaults SIZE [OPTION...]: of lru, for each page of a MiB
refaults() {
	pagetrace replay trace.pgt -a lru -f "$1" "${@:2}" --format csv 2>/dev/null |
		csv_column refaults lru | awk -v page="$(getconf PAGESIZE)" '{ print $1 * page / 1048576 }'
}

needs_sampling() {
	need_bpf
	need_program jq
}

needs_huge_pages() {
	grep -qs '\[always\]\|\[madvise\]' /sys/kernel/mm/transparent_hugepage/enabled ||
		skip "transparent huge pages are off"
	(($(getconf PAGESIZE) == 4096)) || skip "huge pages are not of 2 MiB"
}

# found KIND: the sample finds 320 MiB of that kind while the program runs, and the 32 in use
found() {
	run -0 record --engine bpf --sample auto -- "$WORKLOADS/service" "$1" 320 32 300000
	within "$(fact peak_bytes)" $((310 << 20)) $((335 << 20))
	lacks "$output" 'peak is unsure'
	# Each tick that finds idle pages can push the 32 out. If they did not fit, this would be about 400.
	within "$(refaults 48MiB)" 0 128
}

@test "a sample of a command has its peak and its hot set, with either engine" {
	needs_sampling
	local engines=(bpf)
	[[ ! -x $BUILD/valgrind/launcher ]] || engines+=(valgrind)
	for engine in "${engines[@]}"; do
		run -0 record --engine "$engine" --sample 1/8 -- "$WORKLOADS/service" private 64 16 60000
		contains "$output" 'recorded 1 page in 8'
		within "$(mib peak_bytes)" 63 72
		within "$(refaults 8MiB)" 30 1e9
		within "$(refaults 24MiB)" 0 20
	done
}

@test "Valgrind's sample is a part of its full trace, and auto is all of it" {
	need_valgrind
	need_program jq
	run -0 record --engine valgrind --sample auto -- "$WORKLOADS/service" private 16 4 100
	contains "$output" 'all pages are recorded'
	local all
	all=$(mib peak_bytes)
	mv trace.pgt all.pgt
	record --engine valgrind --sample 1/5 -- "$WORKLOADS/service" private 16 4 100
	within "$(jq -n "$(mib peak_bytes) / $all")" 0.9 1.1
	(($(stat -c %s trace.pgt) < $(stat -c %s all.pgt)))
}

@test "idle pages of a running process count, and its reuse is seen" {
	needs_sampling
	start_service private 64 16
	record --sample 1/8 -p "$service" --duration 3
	within "$(mib peak_bytes)" 63 70
	within "$(refaults 8MiB)" 16 1e9
	within "$(refaults 24MiB)" 0 1
}

@test "a page that two processes have counts once, and its reuse is seen" {
	needs_sampling
	for kind in shared forked; do
		rm -f ready stop
		start_service "$kind" 32 16
		record --sample 1/8 --overhead 100 -p "$service" --duration 4
		touch stop
		wait "$service"
		within "$(mib peak_bytes)" 31 38
		within "$(refaults 4MiB)" 4 1e9
	done
}

@test "memory that is too dear to clear is stated" {
	needs_sampling
	# With 10%, it may be cleared almost as often as a tick ends.
	run -0 record --engine bpf --sample 1/64 --overhead 4 -- "$WORKLOADS/service" shared 512 512 600000
	within "$(fact sample.unsampled_bytes)" 2e7 6e8
	contains "$output" 'iB is shared, locked or in large folios'
}

@test "locked memory is followed, and stays locked" {
	needs_sampling
	start_service locked 4 4
	record --sample 1/2 --overhead 100 -p "$service" --duration 3
	within "$(refaults 2MiB)" 4 1e9
	contains "$(grep VmLck "/proc/$service/status")" '4096 kB'
}

@test "huge pages stay whole, and their use is seen" {
	needs_sampling
	start_service huge 128 64
	local before
	before=$(grep AnonHugePages "/proc/$service/smaps_rollup" | tr -dc 0-9)
	((before >= 65536)) || skip "the kernel gave no huge pages"
	run -0 record --sample 1/32 -p "$service" --duration 3
	contains "$output" 'a huge page has one accessed bit'
	within "$(grep AnonHugePages "/proc/$service/smaps_rollup" | tr -dc 0-9)" "$before" 1e9
	within "$(refaults 16MiB)" 64 1e9
}

@test "the recorder takes no real-time priority, and the program keeps its processors" {
	needs_sampling
	# shellcheck disable=SC2016 # for the inner shell
	record --engine bpf --sample 1/2 -- sh -c 'sleep 1; cat /proc/$PPID/task/*/stat >recorder
		grep Cpus_allowed: /proc/$$/status >cpus'
	equal "$(awk '{ print $41 }' recorder | sort -u)" 0
	equal "$(<cpus)" "$(grep Cpus_allowed: /proc/$$/status)"
}

@test "with a small overhead the recorder keeps its nice value" {
	needs_sampling
	# shellcheck disable=SC2016 # for the inner shell
	record --engine bpf --sample auto -- sh -c 'sleep 1; cat /proc/$PPID/stat >recorder'
	equal "$(awk '{ print $19 }' recorder)" "$(nice)"
}

@test "freed memory leaves the peak, and memory that came without a fault is in it" {
	needs_sampling
	for kind in churn populated; do
		record --engine bpf --sample 1/16 -- "$WORKLOADS/service" "$kind" 64 16 200000
		within "$(mib peak_bytes)" 63 70
	done
}

@test "populated memory is found, and its reuse is seen" {
	needs_sampling
	for kind in populated advised; do
		found "$kind"
		within "$(refaults 16MiB)" 32 1e9
		within "$(fact idle_bytes)" $((275 << 20)) $((300 << 20))
	done
}

@test "memory that mlock brought in is found, and the trace says that its reuse is missed" {
	needs_sampling
	[[ $EUID == 0 || $(ulimit -l) == unlimited ]] || skip "so much memory may not be locked"
	found pinned
	within "$(fact sample.unsampled_bytes)" 1 $((335 << 20))
}

@test "the rest of a huge page is found" {
	needs_sampling
	needs_huge_pages
	start_service sparse 320 2
	(($(grep AnonHugePages "/proc/$service/smaps_rollup" | tr -dc 0-9) == 320 << 10)) ||
		skip "the kernel has too few huge pages"
	touch stop
	wait "$service"
	rm stop
	found sparse
	within "$(refaults 16MiB)" 32 1e9
}

@test "memory that came and went between two looks is in the peak, and no size below it is trusted" {
	needs_sampling
	# shellcheck disable=SC2016 # for the inner shell
	run -0 record --engine bpf --sample 1/16 --overhead 3 -- \
		sh -c 'kill -STOP $PPID; "$0" populated 64 64 30000; kill -CONT $PPID' "$WORKLOADS/service"
	contains "$output" 'came without page faults'
	within "$(fact peak_bytes)" $((63 << 20)) $((70 << 20))
	within "$(fact sample.unsampled_bytes)" $((32 << 20)) $((70 << 20))
	within "$(fact trusted_frames)" $(((63 << 20) / $(getconf PAGESIZE))) 1e9
}

@test "a huge page of zeros is no memory, with a sample or without" {
	needs_sampling
	needs_huge_pages
	[[ $(</sys/kernel/mm/transparent_hugepage/use_zero_page) == 1 ]] || skip "the kernel does not use one"
	start_service zeros 128 128
	for rate in off 1/8; do
		record --sample "$rate" -p "$service" --duration 1
		within "$(fact peak_bytes)" 0 $((16 << 20))
	done
}

@test "a recording without huge pages works out what they would add" {
	needs_sampling
	needs_huge_pages
	record --engine bpf -- "$WORKLOADS/service" sparse 64 1 100
	within "$(fact accounts.huge_fill_bytes)" $((63 << 20)) $((68 << 20))
	within "$(fact peak_bytes)" 0 $((8 << 20))
}

@test "size sees the reuse of huge pages, in full and after going over to a sample" {
	needs_sampling
	needs_huge_pages
	for size in 64 320; do
		timeout -s KILL 280 pagetrace size --engine bpf -o trace.pgt -- \
			"$WORKLOADS/service" huge "$size" 16 200000
		equal "$(fact lost_events)" 0
		lacks "$(fact notices)" 'never written'
		within "$(fact peak_bytes)" $(((size - 8) << 20)) $(((size + 12) << 20))
		within "$(refaults 8MiB)" 32 1e9
	done
}

@test "the page cache is sampled, through system calls or the kernel's own tracepoints" {
	needs_sampling
	[[ $(stat -f -c %T .) != tmpfs ]] || skip "the tests run on tmpfs"
	for overhead in 30 5; do
		record --engine bpf --sample 1/16 --overhead "$overhead" -- \
			"$WORKLOADS/service" file 32 16 $((200 * 1048576 / $(getconf PAGESIZE)))
		within "$(mib cache_bytes)" 31 34
		within "$(refaults 8MiB --cache)" 60 160
		contains "$(pagetrace info --cache)" data
	done
}

@test "a file on tmpfs is in the sample, or its size is stated" {
	needs_sampling
	[[ -w /dev/shm && $(stat -f -c %T /dev/shm) == tmpfs ]] || skip "/dev/shm is no tmpfs"
	shm_file=$(mktemp -p /dev/shm)
	ln -s "$shm_file" data
	start_service file 16 16
	run -0 record --sample 1/2 -p "$service" --duration 2
	[[ $output == *'16 MiB of files on tmpfs'* ]] || within "$(mib cache_bytes)" 8 17
}

@test "one pass over a mapped file is seen, although the kernel maps many pages at a time" {
	needs_sampling
	record --engine bpf --sample 1/16 -- "$WORKLOADS/service" mapped 64 1 100
	within "$(pagetrace replay -a lru -f 1GiB --format csv 2>/dev/null | csv_column faults lru |
		awk -v page="$(getconf PAGESIZE)" '{ print $1 * page / 1048576 }')" 56 68
}

@test "auto takes fewer pages as the program grows, and the peak is still right" {
	needs_sampling
	run -0 record --engine bpf --sample auto -v -- "$WORKLOADS/service" private 256 16 100000
	contains "$output" 'the sample is now 1 page in 4,'
	within "$(mib peak_bytes)" 250 266
}

@test "size and top sample a large target, and say so" {
	needs_sampling
	start_service private 300 32
	run -0 --separate-stderr timeout -s KILL 200 pagetrace size -p "$service" --duration 2 --format json
	contains "$stderr" 'only a sample of its pages is followed'
	within "$(jq '.peak_bytes / 1048576' <<<"$output")" 295 310
	run -0 --separate-stderr timeout -s KILL 200 pagetrace top -p "$service" --duration 4 --format json
	contains "$stderr" 'only a sample of its pages is followed'
	within "$(jq -s 'last.sample_rate' <<<"$output")" 8 256
	within "$(jq -s 'map(.working_set_bytes) | max / 1048576' <<<"$output")" 24 40
	within "$(jq -s 'last.working_set_error' <<<"$output")" 0.01 1.7
	run -0 --separate-stderr timeout -s KILL 200 pagetrace top -p "$service" --duration 1 --sample off --format json
	equal "$(jq -s 'last | [.sample_rate, .working_set_error] | add' <<<"$output")" 1
}

@test "size and top go over to a sample when a command grows large" {
	needs_sampling
	run -0 --separate-stderr timeout -s KILL 280 pagetrace size --engine bpf -o trace.pgt --format json -- \
		"$WORKLOADS/service" private 400 32 200000
	contains "$output" 'only a sample of its pages was followed'
	within "$(jq '.peak_bytes / 1048576' <<<"$output")" 395 410
	within "$(refaults 8MiB)" 32 1e9
	run -0 --separate-stderr timeout -s KILL 280 pagetrace top --engine bpf --format json -- \
		"$WORKLOADS/service" private 400 32 400000
	within "$(jq -s 'last.sample_rate' <<<"$output")" 2 256
	within "$(jq -s '.[-2].working_set_bytes / 1048576' <<<"$output")" 16 40
}

@test "top forgets the processes that have gone, and still sees the one that stays" {
	needs_sampling
	# shellcheck disable=SC2016 # for the inner shell
	run -0 --separate-stderr timeout -s KILL 280 pagetrace top --engine bpf --sample 1/2 --format json -- \
		bash -c '"$0" private 16 8 & for ((i = 0; i < 3000; i++)); do /bin/true; done
			sleep 3; touch stop; wait' "$WORKLOADS/service"
	within "$(jq -s '.[-2].working_set_bytes / 1048576' <<<"$output")" 7 11
	within "$(jq -s '.[-2].resident_bytes / 1048576' <<<"$output")" 16 28
}

@test "a peak that comes of late frees is called unsure, and a true one is not" {
	needs_sampling
	run -0 timeout -s KILL 200 pagetrace record --engine bpf --sample 1/16 --overhead 1 -- "$WORKLOADS/wander" 200
	# size has the kernel's accounts, and so the true peak.
	within "$(mib peak_bytes)" 4 16
	for command in info 'replay -a lru'; do
		# shellcheck disable=SC2086 # the words of the command
		contains "$(pagetrace $command trace.pgt 2>&1)" 'peak is unsure'
	done
	run -0 timeout -s KILL 200 pagetrace record --engine bpf --sample 1/16 -- "$WORKLOADS/service" private 16 4 100000
	lacks "$(pagetrace size --all trace.pgt 2>&1)" unsure
}

@test "a sample that is over its budget still ends when its list of pages is full" {
	needs_sampling
	# A busy machine may lose events too, so the status is left open.
	run timeout -s KILL 200 pagetrace record --engine bpf --sample 1/2 -- "$WORKLOADS/wander" 3000
	contains "$output" 'ended early'
	contains "$(pagetrace info trace.pgt 2>&1)" 'ended early'
}

@test "size leaves a small command exact" {
	needs_sampling
	run -0 timeout -s KILL 200 pagetrace size --engine bpf -- "$WORKLOADS/service" private 16 4 100
	lacks "$output" sample
}

@test "top --format json gives one object for each interval, and nothing else" {
	need_some_engine
	need_program jq
	run -0 --separate-stderr timeout -s KILL 200 pagetrace top --format json --interval 0.5 -- \
		sh -c 'echo hello; sleep 2'
	contains "$stderr" hello
	equal "$(jq -s length <<<"$output")" "${#lines[@]}"
	within "$(jq -s 'length - last.seconds / 0.5' <<<"$output")" -1000 1.01
	within "${#lines[@]}" 2 1000
	equal "$(jq -s 'last.curve | length' <<<"$output")" 8
}

@test "wrong rates and combinations are refused" {
	need_some_engine
	for rate in 0 32 1/0 1/65537 2/3 1/x ''; do
		refuses 2 '--sample takes auto, off, or a rate' pagetrace record --sample "$rate" -- true
	done
	refuses 2 overhead pagetrace record --sample auto --overhead 0 -- true
	refuses 2 '--overhead needs a sample' pagetrace record --sample off --overhead 5 -- true
	refuses 2 'takes no sample' pagetrace record --sample 1/8 --resolution off -- true
	refuses 2 'takes no sample' pagetrace record --sample 1/8 -m 50% -- true
	refuses 2 'takes no sample' pagetrace size --sample 1/8 --verify -- true
	refuses 2 '--interval must be at least' pagetrace top --interval 0.1 -- true
}
