#!/usr/bin/env bats
load common
load engines

# state NEED, from the table in $output
state() {
	sed -nE "s/^$1 +([a-z]+) .*/\1/p" <<<"$output"
}

unprivileged() {
	if ((EUID)); then "$@"; else setpriv --bounding-set=-all --inh-caps=-all "$@"; fi
}

@test "every need has a row, with a state and a detail" {
	run pagetrace doctor
	for need in "eBPF engine" privileges BTF lockdown "page-table self-test" soft-dirty cgroups \
		swap "Valgrind engine"; do
		grep -qE "^$need +(ok|missing|untried) +[^ ]" <<<"$output"
	done
	equal "$(ls -A)" ""
}

@test "what doctor says of each engine is what record finds" {
	run pagetrace doctor
	for pair in "bpf:page-table self-test" "valgrind:Valgrind engine"; do
		if timeout -s KILL 120 pagetrace record --engine "${pair%:*}" -- true; then
			equal "$(state "${pair#*:}")" ok
		else
			[[ $(state "${pair#*:}") =~ ^(missing|untried)$ ]]
		fi
	done
}

@test "without privileges it gives the remedy, and points to Valgrind" {
	need_valgrind
	run -0 unprivileged pagetrace doctor
	equal "$(state privileges) $(state "page-table self-test")" "missing untried"
	grep -qE '^privileges .*(sudo|--privileged)' <<<"$output"
	contains "$output" "will use Valgrind"
}

@test "with neither engine it fails, and says how to get each" {
	cp "$BUILD/pagetrace" .
	run -1 unprivileged ./pagetrace doctor
	equal "$(state "Valgrind engine")" missing
	contains "$output" "install the package valgrind"
	contains "$output" "Neither engine can record here"
}

@test "a tool that is there but cannot start is found out, quietly" {
	need_valgrind
	[[ -z ${SANITIZE-} ]] || skip "ASan needs all of the address space"
	run -1 --separate-stderr unprivileged sh -c 'ulimit -v 56000; exec pagetrace doctor'
	equal "$(state "Valgrind engine")" missing
	contains "$output" "ulimit -v"
	# shellcheck disable=SC2154 # run sets it
	equal "$stderr" ""
}

@test "a machine without swap is told of --swap" {
	grep -q '^SwapTotal: *0 ' /proc/meminfo || skip "this machine has swap"
	run pagetrace doctor
	equal "$(state swap)" missing
	contains "$output" "cannot evict anonymous pages"
}

@test "an operand is wrong usage" {
	refuses 2 "now" pagetrace doctor now
}
