#!/usr/bin/env bats
# The kernel's accounts in a recording. Most cases end just after their peak, which is the hard way.
# shellcheck disable=SC2016
load common
load engines

teardown() {
	[[ -z ${target-} ]] || kill "$target"
	rm -f "${others-}"
}

# account NAME prints that figure of trace.pgt, in MiB if it is a size.
account() {
	pagetrace info --format json trace.pgt 2>/dev/null | awk -F '[":, ]+' -v name="$1" '
		$2 == "accounts" { inside = 1 }
		inside && $2 == name "_bytes" { print $3 / 1048576; exit }
		inside && $2 == name { print $3; exit }'
}

# holds WAY ARGUMENT... records "holding" with eBPF in full, with a sample, or with Valgrind.
holds() {
	local options=(--engine "$1" --resolution 50%)
	[[ $1 != sample ]] || options=(--engine bpf --sample 1/2)
	echo "$*"
	timeout -s KILL 250 pagetrace record "${options[@]}" -- "$WORKLOADS/holding" "${@:2}" >/dev/null
}

each_way() {
	"$1" "$2"
	[[ $2 != bpf ]] || "$1" sample
}

memory_that_comes_without_a_fault() {
	local name
	for name in populate fallocate windows spike exec sysv tmpfs child-filled shared-dropped; do
		holds "$1" -s 0 $name 16
		within "$(account floor)" 15.5 17.5
		within "$(account peak)" 16 20
		[[ $name != fallocate ]] || within "$(account shared)" 15.5 17.5
	done
}

@test "with eBPF, the floor has what is held, however it came and however briefly" {
	need_bpf
	each_way memory_that_comes_without_a_fault bpf
}

@test "with Valgrind, the floor has what is held, however it came and however briefly" {
	need_valgrind
	each_way memory_that_comes_without_a_fault valgrind
}

# The machine's total of shared memory stays as it is.
shared_memory_amid_frees() {
	head -c 16M /dev/zero >"$others"
	holds "$1" -s 0 tmpfs 16 <>"$others"
	[[ $(stat -c %b "$others") == 0 ]]
	within "$(account floor)" 15.5 17.5
}

@test "with eBPF, a file on tmpfs is in the floor while other shared memory is freed" {
	need_bpf
	others=$(mktemp -p /dev/shm)
	each_way shared_memory_amid_frees bpf
}

@test "with Valgrind, a file on tmpfs is in the floor while other shared memory is freed" {
	need_valgrind
	others=$(mktemp -p /dev/shm)
	each_way shared_memory_amid_frees valgrind
}

memory_that_is_not_needed() {
	holds "$1" -s 0 zeros 16
	within "$(account floor)" 0 1
	within "$(account peak)" 0.5 4
	holds "$1" -s 0 lazy-free 32
	within "$(account floor)" 4 9
	within "$(account peak)" 32 36
	holds "$1" -s 0 lazy-reuse 16
	within "$(account floor)" 15.5 17.5
	holds "$1" -s 0 dirty-cache 16
	[[ $(stat -f -c %T .) == tmpfs ]] || within "$(account floor)" 0 3
}

@test "with eBPF, the floor lacks zeros, lazily freed pages and the page cache" {
	need_bpf
	each_way memory_that_is_not_needed bpf
}

@test "with Valgrind, the floor lacks zeros, lazily freed pages and the page cache" {
	need_valgrind
	each_way memory_that_is_not_needed valgrind
}

memory_of_forks() {
	holds "$1" -s 0 fork-share 16
	within "$(account floor)" 16 18
	holds "$1" -s 0 fork-copy 32
	within "$(account floor)" 31.5 34.5
}

@test "with eBPF, a page that forks share counts once, and each copy of it too" {
	need_bpf
	each_way memory_of_forks bpf
}

@test "with Valgrind, a page that forks share counts once, and each copy of it too" {
	need_valgrind
	each_way memory_of_forks valgrind
}

locked_memory() {
	local name
	for name in lock-untouched lock-file; do
		holds "$1" -s 0 $name 4
		within "$(account locked)" 4 6.5
		within "$(account floor)" 4 6.5
	done
	holds "$1" -s 0 plain 4
	equal "$(account locked)" 0
}

need_to_lock() {
	"$WORKLOADS/holding" -s 0 lock-untouched 4 || skip "this user may not lock 4 MiB"
}

@test "with eBPF, locked memory is known, and a locked file is in the floor" {
	need_bpf
	need_to_lock
	each_way locked_memory bpf
}

@test "with Valgrind, locked memory is known, and a locked file is in the floor" {
	need_valgrind
	need_to_lock
	each_way locked_memory valgrind
}

memory_of_the_kernel() {
	holds "$1" -s 0 threads 8
	equal "$(account threads)" 251
	within "$(account kernel)" 5 $((PAGE > 4096 ? 40 : 11))
	holds "$1" -s 0 page-tables 8
	within "$(account kernel)" 7.5 10
	holds "$1" -s 0 pipes 8
	[[ $(account no_buffers) == true ]] || within "$(account kernel)" 7.5 11
	within "$(account floor)" 0 1
}

@test "with eBPF, threads, page tables and pipes are the kernel's memory" {
	need_bpf
	each_way memory_of_the_kernel bpf
}

@test "with Valgrind, threads, page tables and pipes are the kernel's memory" {
	need_valgrind
	each_way memory_of_the_kernel valgrind
}

@test "a mapping that lies next to Valgrind's own data is the program's" {
	need_valgrind
	need_program perl
	# There is no room for so large a buffer below the tool.
	timeout -s KILL 250 pagetrace record --engine valgrind --resolution 50% -- perl -e '
		open my $nothing, "<", "/dev/null";
		open my $zeros, "<", "/dev/zero";
		sysread $nothing, my $buffer, 900 << 20;
		sysread $zeros, $buffer, 16 << 20'
	within "$(account floor)" 16 24
}

@test "the peak of a command that is over at once has its code" {
	need_bpf
	timeout -s KILL 250 pagetrace record --engine bpf --sample 1/2 -- ls /
	within "$(account peak)" 1 8
}

need_huge_pages() {
	grep -qsE '\[(always|madvise)\]' /sys/kernel/mm/transparent_hugepage/enabled ||
		skip "this machine has no huge pages"
	((PAGE == 4096)) || skip "huge pages are not 2 MiB here"
}

# A machine that is short of huge pages gives fewer, so it is their sum that must be right.
sized_with_huge_pages() {
	timeout -s KILL 250 pagetrace size "$@" -o trace.pgt -- "$WORKLOADS/holding" -s 0.5 huge 16
	within "$(account huge)" 2 16
	within "$(account floor)" "$(account huge)" 17.5
	equal "$(account no_huge_pages)" false
}

@test "size runs a command with the machine's huge pages, with eBPF" {
	need_bpf
	need_huge_pages
	sized_with_huge_pages --engine bpf
	holds bpf -s 0 huge-holes 32
	within "$(account floor)" 2 6
}

@test "size runs a command with the machine's huge pages, with Valgrind" {
	need_valgrind
	need_huge_pages
	sized_with_huge_pages --engine valgrind
}

@test "a recording that makes MADV_COLLAPSE fail says so" {
	need_bpf
	need_huge_pages
	"$WORKLOADS/holding" -s 0 collapse 8 || skip "this kernel cannot collapse pages on request"
	run -1 holds bpf -s 0 collapse 8
	contains "$output" "MADV_COLLAPSE failed, as it can while all pages are followed"
	run -0 holds sample -s 0 collapse 8
	lacks "$output" MADV_COLLAPSE
	within "$(account floor)" 8 9.5
}

@test "a running target's earlier peak is known, and so is a new one between two readings" {
	need_bpf
	need_program perl
	mkfifo orders
	perl -e '$| = 1; sub spike { my $text = "x"; $text x= $_[0] << 20; undef $text }
		spike(48); print "ready\n"; open my $orders, "<", "orders"; spike(96); print "done\n";
		sleep 300' >said 3>&- &
	target=$!
	until [[ -s said ]]; do sleep 0.1; done
	timeout -s KILL 250 pagetrace record --sample 1/4 -p $target 2>began 3>&- &
	recorder=$!
	until grep -qs 'until it ends' began; do sleep 0.1; done
	: >orders
	until grep -q 'done' said; do sleep 0.1; done
	kill -INT $recorder
	wait $recorder
	within "$(account first_floor)" 0 4
	within "$(account earlier_peak)" 48 60
	within "$(account earlier_floor)" 47 52
	within "$(account floor)" 94 101
}

@test "a running target's short-lived children count" {
	need_bpf
	mkfifo orders
	sh -c 'read -r _ <orders; "$0" -s 0 populate 32; echo over; exec sleep 300' \
		"$WORKLOADS/holding" >said 3>&- &
	target=$!
	timeout -s KILL 250 pagetrace record -p $target 2>began 3>&- &
	recorder=$!
	until grep -qs 'until it ends' began; do sleep 0.1; done
	echo >orders
	until [[ -s said ]]; do sleep 0.1; done
	kill -INT $recorder
	wait $recorder
	within "$(account floor)" 31.5 35
}

@test "size answers for a running target that uses no page, and says to watch for longer" {
	need_bpf
	"$WORKLOADS/holding" -s 300 plain 64 >said 3>&- &
	target=$!
	until [[ -s said ]]; do sleep 0.1; done
	run -1 timeout -s KILL 250 pagetrace size -p $target --duration 0.3
	contains "$output" "but touched no page; watch it while it works"
	contains "$output" "It was idle, so the limit with swap is that without. Watch it for longer"
	[[ $output =~ Floor\ +64\..\ MiB ]]
	[[ $output =~ "with swap: "(7[2-9])" MiB"\ +"without swap: "(7[2-9])" MiB" ]]
	equal "${BASH_REMATCH[1]}" "${BASH_REMATCH[2]}"
}

@test "size answers from the accounts when a command uses no page of its sample" {
	need_bpf
	run -0 timeout -s KILL 250 pagetrace size --sample 1/65536 -- "$WORKLOADS/holding" -s 0 fallocate 32
	[[ $output =~ Floor\ +32\..\ MiB ]]
	contains "$output" "With no hot set, the limit with swap is that without"
	lacks "$output" idle
	run timeout -s KILL 250 pagetrace size --sample 1/65536 -o kept.pgt -- "$WORKLOADS/holding" -s 0 fallocate 32
	# By chance the sample may have one of its pages.
	if ((status)); then
		contains "$output" "the trace is empty"
		[[ ! -e kept.pgt ]]
	else
		pagetrace info kept.pgt
	fi
}

@test "a program with its heap where Go has it gets more room, and a plain one does not" {
	need_some_engine
	need_program cc
	cat >gopher.c <<-'END'
		#include <pthread.h>
		#include <string.h>
		#include <sys/mman.h>
		#include <unistd.h>
		static void *idle(void *nothing) { pause(); return nothing; }
		int main(int count, char **words)
		{
			void *place = count > 1 ? (void *)0xc000000000 : 0;
			pthread_t thread;
			pthread_create(&thread, 0, idle, 0);
			memset(mmap(place, 20 << 20, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, 20 << 20);
			return usleep(100000);
		}
	END
	cc -pthread gopher.c -o gopher
	run -0 timeout -s KILL 250 pagetrace size -- ./gopher go
	contains "$output" "Go's peak differs from run to run"
	[[ $output =~ "without swap: "(3[5-9]|4[0-3])" MiB" ]]
	run -0 timeout -s KILL 250 pagetrace size --all -- ./gopher
	lacks "$output" GOMEMLIMIT
	[[ $output =~ "without swap: "(2[4-9]|3[0-2])" MiB" ]]
}
