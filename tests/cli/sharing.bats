#!/usr/bin/env bats
# Programs of known shape: shared pages count once, and the page cache counts too, in both engines.
load common
load engines

teardown() {
	[[ -z ${service-} ]] || kill "$service" 2>/dev/null || true
}

# figure KEY prints that figure of trace.pgt's size, in MiB.
figure() {
	pagetrace size --format json trace.pgt |
		awk -F '[:,]' -v key="\"$1\"" '$1 ~ key && !seen++ { print $2 / 1048576 }'
}

kernel_peak() {
	pagetrace info --format json trace.pgt |
		awk -F '[:,]' -v page="$PAGE" '/"peak_resident"/ { print $2 * page / 1048576 }'
}

pages_moved() {
	awk '$1 == "pgmigrate_success" { print $2 }' /proc/vmstat
}

record() {
	timeout -s KILL 120 pagetrace record -q --engine "$engine" "$@" >/dev/null
}

# record_sharing MIB ARGUMENT... records workers that have so much between them, and checks that.
# A shared page that the kernel moves is in two frames, until every worker is looked at.
record_sharing() {
	local moved
	for _ in 1 2 3 4; do
		moved=$(pages_moved)
		record "${@:2}"
		if [[ $engine != bpf ]] || within "$(kernel_peak)" "$1" $(($1 + 3)); then return; fi
		[[ $(pages_moved) != "$moved" ]] || break
		echo "# retried $BATS_TEST_DESCRIPTION: the kernel was moving pages" >&3
	done
	return 1
}

# Starts shapes, and waits until its workers have their memory.
serve() {
	mkfifo ready
	"$WORKLOADS/shapes" "$@" >ready 3>&- &
	service=$!
	read -r _ <ready
	rm ready
}

shared_pages_count_once() {
	for how in fork anonymous sysv memfd; do
		echo "$how"
		record_sharing 16 -- "$WORKLOADS/shapes" "$how" 16 3
		within "$(figure peak_bytes)" 16 19
		within "$(figure no_swap_bytes)" 16 17
	done
	contains "$(pagetrace info trace.pgt)" shared
	record -- "$WORKLOADS/shapes" copy 16 3
	within "$(figure no_swap_bytes)" 28 29
	head -c 16M /dev/zero >file
	record -- "$WORKLOADS/shapes" file 16 3 0 file
	within "$(figure peak_bytes)" 16 19
	within "$(figure no_swap_bytes)" 0 1
}

# moves CALL MIB: after a pread of the second MiB, the call leaves so much in the cache.
moves() {
	echo "$1"
	head -c 3M /dev/zero >file
	rm -f copy
	# shellcheck disable=SC2016 # the inner shell expands it
	record -- sh -c '"$0" io pread file && exec "$0" io "$1" file copy' "$WORKLOADS/shapes" "$1"
	within "$(figure cache_bytes)" "$2" "$2.03"
}

calls_reach_the_cache() {
	for call in read write readv writev pwrite preadv pwritev preadv2 pwritev2 "$@"; do
		moves "$call" 1
	done
	for call in append pwrite-append sendfile sendfile-at copy_file_range copy_file_range-at; do
		moves "$call" 2
	done
}

only_cached_bytes_count() {
	head -c 1M /dev/zero >file
	record -- dd if=file of=/dev/null bs=64M status=none
	within "$(figure cache_bytes)" 1 1.1
	record -- dd if=/dev/zero of=/dev/null bs=1M count=4 status=none
	within "$(figure cache_bytes)" 0 0.1
	head -c 3M /dev/zero >file
	[[ $(stat -f -c %T .) != tmpfs ]] && "$WORKLOADS/shapes" io direct file || return 0
	record -- "$WORKLOADS/shapes" io direct file
	within "$(figure cache_bytes)" 0 0.1
}

tells_of_hidden_io() {
	for interface in aio io_uring; do
		"$WORKLOADS/shapes" ask $interface || skip "$interface is turned off here"
	done
	record -- "$WORKLOADS/shapes" ask io_uring
	contains "$(pagetrace size --all trace.pgt)" io_uring
	record -- "$WORKLOADS/shapes" ask aio
	pagetrace size --all trace.pgt | grep -E 'aio|asynchronous'
	lacks "$(pagetrace size --all trace.pgt)" io_uring
	record -- true
	lacks "$(pagetrace size --all trace.pgt)" "that it reache"
}

stops_following_on_a_signal() {
	cp "$WORKLOADS/shapes" "daemon$$"
	timeout -s KILL 120 pagetrace record -q --engine "$engine" --follow-daemons -- \
		"./daemon$$" daemon 4 100 3>&- &
	service=$!
	until [[ -e filled ]] || ! kill -0 "$service"; do sleep 0.2; done
	kill -TERM "$service"
	wait "$service" || true
	within "$(figure no_swap_bytes)" 4 5
	run -1 grep -qsx "daemon$$" <(cat /proc/[0-9]*/comm 2>/dev/null)
}

follows_a_daemon() {
	run -3 record --follow-daemons -- "$WORKLOADS/shapes" daemon 8 0
	within "$(figure no_swap_bytes)" 8 9
	cp "$WORKLOADS/shapes" "daemon$$"
	record --follow-daemons --duration 2 -- "./daemon$$" daemon 1 100
	run -1 grep -qsx "daemon$$" <(cat /proc/[0-9]*/comm 2>/dev/null)
}

@test "eBPF: a page shared by fork, shared memory or a file counts once" {
	need_bpf
	engine=bpf shared_pages_count_once
}

@test "Valgrind: a page shared by fork, shared memory or a file counts once" {
	need_valgrind
	engine=valgrind shared_pages_count_once
}

@test "eBPF: each kind of read and write reaches its own pages of the cache" {
	need_bpf
	engine=bpf calls_reach_the_cache splice
}

@test "Valgrind: each kind of read and write reaches its own pages of the cache" {
	need_valgrind
	engine=valgrind calls_reach_the_cache
}

@test "eBPF: devices, O_DIRECT and bytes that were only asked for are not cache" {
	need_bpf
	engine=bpf only_cached_bytes_count
}

@test "Valgrind: devices, O_DIRECT and bytes that were only asked for are not cache" {
	need_valgrind
	engine=valgrind only_cached_bytes_count
}

@test "eBPF: --follow-daemons records a daemon, and --duration ends it" {
	need_bpf
	engine=bpf follows_a_daemon
}

@test "Valgrind: --follow-daemons records a daemon, and --duration ends it" {
	need_valgrind
	engine=valgrind follows_a_daemon
}

@test "eBPF: a signal ends a daemon that is followed, and the trace is kept" {
	need_bpf
	engine=bpf stops_following_on_a_signal
}

@test "Valgrind: a signal ends a daemon that is followed, and the trace is kept" {
	need_valgrind
	engine=valgrind stops_following_on_a_signal
}

@test "eBPF: I/O that cannot be seen gets a notice" {
	need_bpf
	engine=bpf tells_of_hidden_io
}

@test "Valgrind: I/O that cannot be seen gets a notice" {
	need_valgrind
	engine=valgrind tells_of_hidden_io
}

@test "a process that only waits is told apart from one that holds nothing" {
	need_bpf
	serve fork 16 1 60
	run -1 pagetrace size -p "$service" --no-children --duration 0.3
	[[ $output =~ "the process held 1"[678](\.[0-9])?" MiB but touched no page" ]]
}

@test "eBPF: a deleted file leaves the cache" {
	need_bpf
	engine=bpf
	[[ -w /dev/shm ]] || skip "there is no /dev/shm"
	record -- sh -c 'for _ in 1 2 3; do head -c 8M /dev/zero >/dev/shm/pagetrace.$$ &&
		rm /dev/shm/pagetrace.$$; done'
	within "$(figure no_swap_bytes)" 8 9
}

@test "-p takes the workers that were forked before, with their shared and idle pages" {
	need_bpf
	engine=bpf
	for shape in fork:16 idle:16 anonymous:16 copy:28; do
		echo "$shape"
		serve "${shape%:*}" 16 3 60
		record_sharing "${shape#*:}" -p "$service" --duration 0.3
		within "$(figure no_swap_bytes)" "${shape#*:}" "${shape#*:}.9"
		kill "$service"
	done
}

@test "--no-children leaves out the workers that are there already" {
	need_bpf
	serve fork 1 2 60
	refuses 1 "the trace is empty" pagetrace record -p "$service" --no-children --duration 0.3
}

@test "the flags of a target refuse what makes no sense" {
	refuses 2 "--no-children needs --pid" pagetrace record --no-children -- true
	refuses 2 "give a command or --cgroup, not both" pagetrace top --cgroup nothing -- true
	refuses 2 "--cgroup" pagetrace record --cgroup nothing -p $$
	refuses 1 "'$PWD' is not a cgroup" pagetrace record --cgroup "$PWD"
}
