#!/usr/bin/env bats
load common
load engines
load screen

teardown() {
	touch stop
	close_terminal
}

# Whether a line of the log shows the settled workload: 16 MiB resident and 2 MiB in use.
has_settled() {
	awk '$2 >= 16384 && $2 < 20000 && $3 >= 2048 && $3 < 2600 && $8 == "anonymous" { found = 1 }
		END { exit !found }' log || {
		cat log >&2
		return 1
	}
}

prints_lines() {
	"need_$1"
	timeout -s KILL 200 pagetrace top --engine "$1" -- "$WORKLOADS/settled" $(((16 << 20) / PAGE)) $(((2 << 20) / PAGE)) >log 3>&- &
	eventually has_settled
	touch stop
	wait $!
	contains "$(<log)" 'seconds resident_kib working_kib faults/s major/s refs/s miss@50% hottest'
	contains "$(<log)" settled
}

gone() {
	[[ ! -e /proc/$1 ]] || grep -q '^State:.Z' "/proc/$1/status"
}

@test "lines give the resident and the working set with eBPF" {
	prints_lines bpf
	within "$(awk 'NR > 1 && $4 > most { most = $4 } END { print most }' <(grep -v settled log))" 1 1e7
}

@test "lines give them with Valgrind, and no fault rates" {
	prints_lines valgrind
	equal "$(tail -1 log | awk '{ print $4, $5 }')" '- -'
}

@test "a short command gets a line, its input and its exit status, and no trace is written" {
	need_some_engine
	run -3 --separate-stderr timeout -s KILL 60 pagetrace top -- sh -c 'cat >copy; exit 3' <<<hello
	equal "$(<copy)" hello
	within "$(awk '{ print $2 }' <<<"${lines[-1]}")" 100 100000
	[[ ! -e trace.pgt ]]
	refuses 127 no-such-program pagetrace top -- ./no-such-program
}

@test "--duration ends a command that would run on" {
	need_valgrind
	run -0 timeout -s KILL 100 pagetrace top --engine valgrind --duration 1 -- sleep 1000
	contains "$output" resident_kib
}

@test "wrong usage is refused" {
	refuses 2 'no command to run' pagetrace top
	refuses 2 'not both' pagetrace top -p 1 -- true
}

@test "the screen shows the program, holds its output back and leaves its last picture" {
	need_some_engine
	open_terminal 80 30
	start "pagetrace top -- sh -c 'echo first >/dev/stderr; cat; \"\$WORKLOADS/settled\" $(((16 << 20) / PAGE)) $(((2 << 20) / PAGE)); exit 4'"
	shows 'output: settled' 'working set 2' 'Hottest regions' 'anonymous 16' 'LRU miss ratio so far' '█'
	lacks "$(screen | tail -n +2)" first
	terminal resize-window -x 10 -y 3
	shows resi
	terminal resize-window -x 100 -y 40
	shows 'LRU miss ratio so far' 'cold ·░▒▓█ hot'
	touch stop
	ends_with 4
	contains "$(terminal capture-pane -p -S -50)" 'Hottest regions'
	shows 'first settled'
}

@test "q ends the command and its children, by force the second time" {
	need_some_engine
	open_terminal
	start "pagetrace top -- sh -c 'trap \"\" TERM; \"\$WORKLOADS/settled\" 1 1 & echo \$! >pid; wait'"
	shows 'output: settled' 'q end the command'
	press q
	shows 'q kill the command'
	press q
	ends_with 0
	eventually gone "$(<pid)"
}

@test "one q also ends a command whose processes are stopped" {
	need_some_engine
	open_terminal
	echo 'trap "touch tidied; exit" TERM; echo $$ >pid; kill -STOP $$' >child
	start "pagetrace top -- sh -c 'trap : TERM; sh child; wait'"
	eventually test -s pid
	eventually grep -q '^State:.T' "/proc/$(<pid)/status"
	shows 'q end the command'
	press q
	ends_with 0
	[[ -e tidied ]]
}

@test "Ctrl-Z and Ctrl-C reach the command, and give the terminal back" {
	need_some_engine
	open_terminal
	enter "pagetrace top -- \"\$WORKLOADS/settled\" 1 1"
	shows 'output: settled'
	press C-z
	off_screen
	shows Stopped
	enter fg
	on_screen
	press C-c
	off_screen
	enter 'echo "status $?"'
	shows 'status 130'
}

@test "an attached process goes on after q" {
	need_bpf
	open_terminal
	"$WORKLOADS/settled" $(((16 << 20) / PAGE)) $(((2 << 20) / PAGE)) >log 3>&- &
	local pid=$!
	eventually test -s log
	start "pagetrace top -p $pid"
	shows "pid $pid" 'working set 2' 'q detach and quit'
	press q
	ends_with 0
	touch stop
	wait $pid
}

@test "a large process that is mostly idle is not called too small for eBPF" {
	need_bpf
	"$WORKLOADS/service" private 200 1 3>&- &
	eventually test -f ready
	run timeout -s KILL 100 pagetrace record -p $! --sample 1/16 --duration 1
	contains "$output" "wrote 'trace.pgt'"
	lacks "$output" 'too small for eBPF'

	# Its few used pages are too few for any size, in size as in replay.
	pagetrace size --format json >size.json
	equal "$(jq -c '[.sample.too_small, .curve[].sample_too_small] | unique' size.json)" '[true]'
}
