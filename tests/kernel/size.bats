#!/usr/bin/env bats
# size --verify, which tries the recommended limits on the kernel.
# shellcheck disable=SC2154
load common

# values KEY prints that key of each limited run in size.json, from the least limit up.
values() {
	sed -n "/\"verification\"/,/\"warnings\"/s/^ *\"$1\": \\([^,]*\\),*\$/\\1/p" size.json | xargs
}

HOLDING=$WORKLOADS/holding

# verify STATUS ARGUMENT... leaves trace.pgt and size.json, and the notices in 'said'.
verify() {
	local status=0
	pagetrace size --verify --format json -o trace.pgt "${@:2}" </dev/null >size.json 2>said || status=$?
	cat said
	equal "$status" "$1"
}

# figure KEY, of size.json
figure() {
	sed -n "s/^  \"$1\": \(.*\),\$/\1/p" size.json
}

# on_run N SCRIPT prints a script that does nothing, except on its Nth run. The recorded one is 1.
on_run() {
	echo "echo >>count; [ \$(wc -l <count) != $1 ] || { $2; }"
}

@test "without swap, the command lives at the recommended limit and dies below the floor" {
	pagetrace size --verify --format json -- "$WORKLOADS/hot_set" 24 4 0.5 </dev/null >size.json
	equal "$(values swap)" "false false"
	equal "$(values predicted_killed)" "true false"
	equal "$(values killed)" "true false"
	equal "$(values stalled)" "false false"
	equal "$(values limit_bytes | cut -d' ' -f2)" \
		"$(sed -n 's/.*"recommended_no_swap_bytes": \(.*\),/\1/p' size.json)"
	contains "$(<size.json)" '"run_seconds_source": "measured"'
	lacks "$(<size.json)" "cut short"
}

@test "with swap, the command has about the predicted refaults at the recommended limit" {
	local predicted real
	pagetrace size --verify --swap 128M --resolution 5% -o trace.pgt -- "$WORKLOADS/hot_set" 48 16 1 3 </dev/null >screen
	cat screen
	contains "$(<screen)" "Run under"
	within "$(wc -l <screen)" 18 25
	pagetrace size --format json trace.pgt >size.json
	contains "$(values killed)." " false false."
	read -ra predicted <<<"$(values predicted_refaults)"
	read -ra real <<<"$(values refaults)"
	within "${predicted[1]}" 4096 4500
	within "${real[1]}" 2048 8192
	# Far below its hot set, a slow disk can get the command killed in spite of the swap.
	[[ $(values killed) == true* ]] || within "${real[0]}" $((2 * 4096)) 1e12
	within "${real[2]}" 0 100
}

@test "a command that outgrows the limit without swap is killed though there is swap, and no more is tried" {
	local format
	verify 1 --swap 64M -- sh -c "$(on_run 2 "exec $HOLDING plain 24")"
	equal "$(values killed) $(values swap)" "true false"
	equal "$(figure no_swap_test) $(figure recommended_no_swap_bytes)" '"killed" null'
	equal "$(wc -l <count)" 2
	[[ $(tail -n 1 said) =~ ^"pagetrace: the advice is withdrawn: the command was killed under "[0-9]+" MiB without swap"$ ]]
	for format in table json prometheus; do
		run -1 --separate-stderr pagetrace size --format $format --fail-above 1G trace.pgt
		equal "$stderr" "$(tail -n 1 said)"
		contains "${output,,}" peak
	done
}

@test "a stall at the limit with swap withdraws the advice" {
	verify 1 --swap 64M --run-time 0.01 -- sh -c "$(on_run 3 'exec sleep 600')"
	[[ $(tail -n 1 said) == *"withdrawn: the command stalled under "*" MiB with swap" ]]
	equal "$(wc -l <count)" 3
}

@test "a kill below the advised limits is a result, and locked memory lives at both" {
	verify 0 --swap 64M --keep-root -- "$HOLDING" lock 12
	equal "$(values killed | cut -d' ' -f1)" true
	lacks "$(values killed | cut -d' ' -f2-)" true
	within "$(figure recommended_bytes)" $((12 << 20)) $((24 << 20))
	contains "$(<said)" "under $(($(figure recommended_no_swap_bytes) >> 20)) MiB without swap: "
	contains "$(<said)" "under $(($(figure recommended_bytes) >> 20)) MiB: "
}

@test "a command has its huge pages in every run, and one without room for them does the same work" {
	verify 0 --swap 64M -- "$HOLDING" huge 24
	within "$(figure recommended_no_swap_bytes)" $((24 << 20)) $((40 << 20))
	within "$(field peak 1)" $(((24 << 20) / PAGE)) $(((28 << 20) / PAGE))
	lacks "$(<said)" "different work"
	lacks "$(<size.json)" "other addresses"
	# It touches each of its own pages once, so only its code can come back.
	for refaults in $(values refaults); do
		within "$refaults" 0 1000
	done
}

@test "children that read their parent's huge pages do the same work, at the same addresses" {
	verify 0 --swap 64M -- "$HOLDING" fork-share 16
	lacks "$(<said)" "different work"
	lacks "$(<size.json)" "other addresses"
}

@test "with huge pages, a command that does less under the limits is still seen to" {
	verify 0 -- sh -c "[ -e filled ] && exec $HOLDING huge 2; : >filled; exec $HOLDING huge 24"
	contains "$(<said)" "different work"
}

@test "record -m keeps huge pages off in every run" {
	pagetrace record -m 64M -- sh -c 'grep THP_enabled /proc/self/status >>seen' </dev/null
	equal "$(cut -f2 seen | xargs)" "0 0"
}
