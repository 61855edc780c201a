#!/usr/bin/env bats
# Where record -m puts its cgroup, and that it leaves nothing: every test's teardown checks that.
# shellcheck disable=SC2016,SC2154
load common

# Prints the memory cgroup of the process that runs it.
OWN_CGROUP='grep -m1 -E ":memory:|^0::" /proc/self/cgroup | cut -d: -f3'

# caged SIZE COMMAND...: runs the command in a cgroup named cage or cage.scope, limited to SIZE.
caged() {
	local size=$1 status=0
	shift
	if [[ $GUEST == *-systemd ]]; then
		systemd-run --quiet --scope --unit cage -p "MemoryMax=$size" "$@"
		return
	fi
	[[ $GUEST == *-v1 ]] || echo +memory >"$TOP/cgroup.subtree_control"
	mkdir "$TOP/cage"
	echo "$size" >"$TOP/cage/$LIMIT_FILE"
	(echo 0 >"$TOP/cage/cgroup.procs" && "$@") || status=$?
	rmdir "$TOP/cage" || status=99
	[[ $GUEST == *-v1 ]] || echo -memory >"$TOP/cgroup.subtree_control"
	return $status
}

@test "the limit holds, and running out of memory costs no other run" {
	run -0 limited -m 2M,64M -- "$SQUEEZE" 1000 1 </dev/null
	contains "$output" "there is no swap, so anonymous pages cannot be evicted"
	contains "$output" "--swap SIZE adds"
	contains "$output" "under 2 MiB: out of memory"
	contains "$(field flags 1)" +oom+noswap
	lacks "$(field flags 2)" +oom
	equal "$(runs trace.pgt | csv_column status)" "0 137 0"
}

@test "--swap lets anonymous pages go" {
	run_unkilled limited -m 3M --swap 32M -- "$SQUEEZE" 1000 2 </dev/null
	lacks "$output" "no swap"
	equal "$(field status 1)" 0
	within "$(field major 1)" 100 1500
	within "$(field rounds 1)" 1 10000
}

@test "the command stays under the caller's own limit, and the recorder outside the command's" {
	cat >probe <<-END
		cgroup=\$($OWN_CGROUP)
		echo \$cgroup \$(cat $TOP\$cgroup/$LIMIT_FILE) \$(grep -c -x \$PPID $TOP\$cgroup/cgroup.procs) >seen
	END
	run -0 caged 200M sh -c "pagetrace record --resolution 50% -m 500M -- sh probe && $OWN_CGROUP" \
		</dev/null
	contains "$output" "pagetrace is itself limited to 200 MiB"
	[[ $(<seen) =~ /cage(\.scope)?/pagetrace-run-......\ 209715200\ 0$ ]]
	[[ ${lines[-1]} =~ /cage(\.scope)?$ ]]
	equal "$(field limit 1)" 209715200
}

@test "a signal ends the run, keeps the trace and leaves nothing" {
	pagetrace record -m 8M,9M --swap 16M -- sh -c "$WAIT_IF_LIMITED" </dev/null 2>said 3>&- &
	await waiting
	contains "$(machine_state)" /var/tmp/pagetrace-swap-
	kill -TERM $!
	local status=0
	wait $! || status=$?
	equal $status 143
	contains "$(<said)" "interrupted under 8 MiB"
	equal "$(runs trace.pgt | csv_column limit)" 0
	run ! kill -0 "$(<waiting)"
}

@test "the next run removes what SIGKILL left, and nothing that is in use" {
	pagetrace record -m 8M --swap 16M -o killed.pgt -- sh -c "$WAIT_IF_LIMITED" </dev/null 3>&- &
	await waiting
	local during
	during=$(machine_state)
	run -0 limited -m 8M -- true </dev/null
	equal "$(machine_state)" "$during"

	kill -KILL $!
	wait $! || true
	contains "$(machine_state)" pagetrace-run-
	run -0 limited -- true
	contains "$output" "removed 1 cgroup and 1 swap file"
	kill "$(<waiting)"
}

@test "when pagetrace runs out of memory, it removes its cgroup and swap file and frees the command" {
	cat >script <<-'END'
		grep -q pagetrace-run /proc/self/cgroup || exit 0
		exec >/dev/null 2>&1 3>&-
		grep -c pagetrace-swap /proc/swaps >swap_files
		: >marker
		until [ -e go ]; do sleep 0.2; done
		cat /proc/self/cgroup >finished
	END
	for mode in --once --progress; do
		run -1 env LD_PRELOAD="$WORKLOADS/scarce.so" SCARCE_MARKER=marker \
			pagetrace record --resolution 50% $mode -m 32M --swap 16M -- sh script </dev/null
		contains "$output" "pagetrace: out of memory"
		equal "$(<swap_files)" 1
		equal "$(machine_state)" "$BEFORE"
		echo >go
		await finished
		equal "$(<finished)" "$(</proc/self/cgroup)"
		rm swap_files marker go finished
	done
}

@test "a process that outlives the command goes back to the caller's cgroup" {
	run -0 limited -m 16M -- sh -c 'sleep 600 >/dev/null 2>&1 3>&- & echo $! >>left' </dev/null
	equal "$(<"/proc/$(tail -n 1 left)/cgroup")" "$(</proc/self/cgroup)"
	xargs kill <left
}

@test "in a cgroup namespace, as a container has, the processes step aside and come back" {
	[[ $GUEST != *-v1 ]] || skip "cgroup v1 lets any cgroup have children"
	cat >inside <<-END
		umount $TOP && mount -t cgroup2 none $TOP || exit
		pagetrace record --resolution 50% -m 16M -- sh -c '$OWN_CGROUP >seen' || exit
		echo "\$($OWN_CGROUP) [\$(cat $TOP/cgroup.subtree_control)]"
	END
	run -0 caged 300M unshare --cgroup --mount sh inside </dev/null
	[[ $(<seen) == /pagetrace-run-* ]]
	equal "${lines[-1]}" "/ []"
}

@test "under systemd the run lies in the caller's slice, with its task limit, through a reload" {
	[[ $GUEST == *-systemd ]] || skip "needs systemd"
	run -0 systemd-run --quiet --scope -p TasksMax=77 pagetrace record --resolution 50% -m 32M -- \
		sh -c "systemctl daemon-reload; cd $TOP\$($OWN_CGROUP)
			echo \$PWD \$(cat memory.max pids.max) >$PWD/seen" </dev/null
	[[ $(<seen) == $TOP/system.slice/pagetrace-run-??????\ 33554432\ 77 ]]
}
