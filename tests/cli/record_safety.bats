#!/usr/bin/env bats
# record does no harm: to files, to the program's output, or with root's rights. Either engine does.
# shellcheck disable=SC2016,SC2154
load common
load screen

NOBODY=65534

engines() {
	[[ $EUID != 0 || ! -e $BUILD/bpf/tracer.bpf.o ]] || echo bpf
	[[ ! -x $BUILD/valgrind/launcher ]] || echo valgrind
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	unset SUDO_UID SUDO_GID DOAS_USER PKEXEC_UID
	[[ $(engines) ]] || skip "neither engine was built for this user"
}

record() {
	timeout -s KILL 100 pagetrace record "$@"
}

is_trace() {
	equal "$(pagetrace info --format json "$1" | jq .trace.complete)" true
}

# Enters a folder that anyone may use, as if nobody had called sudo there.
pretend_sudo() {
	((EUID == 0)) || skip "needs root"
	[[ -e $BUILD/bpf/tracer.bpf.o ]] || skip "needs the eBPF engine"
	public=$(mktemp -d /tmp/pagetrace-test.XXXXXX)
	chmod 777 "$public"
	cd "$public" || return
	export SUDO_UID=$NOBODY SUDO_GID=$NOBODY
}

teardown() {
	close_terminal
	[[ -z ${public-} ]] || rm -rf "$public"
}

@test "a file that is no trace is kept where no later recording replaces it" {
	echo notes >notes.txt
	run -0 record -o notes.txt -- true
	contains "$output" "'notes.txt' held something else; that file is kept as 'notes.txt.old'"
	lacks "$output" previous
	record -o notes.txt -- true
	record -o notes.txt -- true
	equal "$(<notes.txt.old)" notes
	is_trace notes.txt
}

@test "only the last earlier trace is kept" {
	record -- true
	record -- true
	run -0 record -- true
	contains "$output" "the previous one is now 'trace.pgt.old'"
	equal "$(echo .[!.]* *)" ".[!.]* trace.pgt trace.pgt.old"
}

@test "the command's input and output survive a trace of the same name" {
	echo kept >in
	equal "$(record -o in -- sh -c 'sleep 0.3; cat i[n]')" kept
	record -o out -- sort in.old -o out
	equal "$(cat in.old out.old | xargs)" "kept kept"
	is_trace out
	cp out original
	run -0 record -o out -- cmp out original
	contains "$output" "'out' was also the input; that file is kept as 'out.old.1'"
	cmp original out.old.1
}

@test "a signal before the launch stops the launch" {
	mkfifo trace.pgt
	pagetrace record -- touch ran 3>&- &
	for _ in {1..500}; do
		[[ $(<"/proc/$!/wchan") != @(wait_for_partner|fifo_open) ]] || break
		sleep 0.02
	done
	kill -TERM $!
	local status=0
	exec 8<>trace.pgt
	wait $! || status=$?
	equal "$status $(echo *)" "143 trace.pgt"
}

@test "--quiet leaves only the program's output, and errors" {
	run -3 record --quiet -- sh -c 'echo out; echo err >&2; exit 3'
	equal "${lines[*]}" "out err"
	is_trace trace.pgt
	refuses 127 "command not found" record -q -- no-such-program
}

@test "nothing is drawn on the terminal while the program has it, unless asked" {
	need_program script
	local job='printf begin; sleep 1.3; printf end'
	run -0 env TERM=xterm SHELL=/bin/sh script -qec "pagetrace record -- sh -c '$job'" /dev/null
	contains "$output" beginend
	run -0 env TERM=xterm SHELL=/bin/sh script -qec "pagetrace record --progress -- sleep 1.3" /dev/null
	contains "$output" "recording: "
}

@test "--duration ends a command with its children, even those that ignore SIGTERM" {
	local engine
	for engine in $(engines); do
		rm -f child
		run -0 record --engine "$engine" --duration 3 -- \
			sh -c 'trap "" TERM; sleep 600 & echo $! >child; wait'
		contains "$output" "the command was ended after"
		is_trace trace.pgt
		[[ -s child && $(cut -d' ' -f3 "/proc/$(<child)/stat" 2>/dev/null || echo Z) == Z ]]
	done
}

@test "--duration leaves a shorter command its status, and does not go with repeated runs" {
	run -5 record --duration 90 -- sh -c 'exit 5'
	lacks "$output" "was ended"
	refuses 2 "add --once" record -m 8M --duration 1 -- true
}

@test "slips on the command line get a hint" {
	cp "$(type -P true)" my-hello
	: >hello.c
	run -0 record ./my-hello a -o h.pgt b
	contains "$output" "write: pagetrace record -o h.pgt -- ./my-hello a b"
	refuses 127 "write './my-hello'" record my-hello
	refuses 126 "compile it" record ./hello.c
	run -127 record absent-hello
	lacks "$output" "./"
	run -0 record sort hello.c -o sorted
	lacks "$output" "came after"
	[[ -f sorted ]]
}

@test "under sudo a file that the user may not read gives no names to the trace" {
	need_program cc
	pretend_sudo
	echo 'char secret_table[1 << 16]; int main(void) { secret_table[30000] = 1; }' |
		cc -x c -o program -
	names() {
		record --engine bpf --keep-root -- ./program
		pagetrace report -a lru -f 8 -o - trace.pgt | grep -c secret_table || true
	}
	chmod 755 program
	within "$(names)" 1 1000
	chmod 700 program
	equal "$(names)" 0
}

@test "a trace goes to no link or FIFO that another user has planted, with sudo or without" {
	pretend_sudo
	chmod +t .
	echo precious >file
	ln -s file link
	mkfifo -m 666 fifo
	chown -h 65533 link fifo
	for SUDO_UID in "$NOBODY" 0; do
		refuses 1 "another user has put 'link'" record -o link -- true
		refuses 1 "another user has put 'fifo'" record -o fifo -- true
	done
	equal "$(<file)" precious
	chown -h "$NOBODY" link file
	SUDO_UID=$NOBODY record -o link -- true
	is_trace file
}

@test "under doas and pkexec the command and the trace are the user's too" {
	pretend_sudo
	unset SUDO_UID
	local variable ids
	ids=$(id -u nobody):$(id -g nobody)
	for variable in DOAS_USER=nobody "PKEXEC_UID=${ids%:*}"; do
		run -0 env "$variable" SUDO_GID=0 timeout -s KILL 100 \
			pagetrace record -q -- sh -c 'echo "$(id -u):$(id -g) $USER"'
		equal "$output $(stat -c %u:%g trace.pgt)" "$ids nobody $ids"
	done
	equal "$(DOAS_USER=root record -q -- id -u)" 0
	export DOAS_USER=no-such-user
	refuses 1 "DOAS_USER is 'no-such-user'" record -- touch ran
	[[ ! -e ran ]]
	equal "$(record -q --keep-root -- id -u)" 0
}

@test "under sudo a failure to give up root is fatal" {
	need_program setpriv
	pretend_sudo
	refuses 1 "cannot give up root" setpriv --bounding-set=-setuid \
		pagetrace record --keep-root -- touch ran
	equal "$(ls -A)" ""
}

@test "a suggested command gives a shell the same arguments, whatever bytes they have" {
	local words=($'two\nlines' $'\tab\e[1m' $'\xff1 \xc3' $'it\'s \\n!\r' $'\xe2\x80\xaeé' "a 'b'" '')
	local expected said
	expected=$(printf '%q ' "${words[@]}")
	said=$(record true -o t.pgt "${words[@]}" 2>&1 | sed -n 's/.*write: pagetrace record -o t.pgt -- true//p')
	equal "$(eval "printf '%q ' $said")" "$expected"
	said=$(pagetrace size true "${words[@]}" 2>&1 | sed -n "s/.*'pagetrace size -- true\(.*\)'.*/\1/p")
	equal "$(eval "printf '%q ' $said")" "$expected"
	said=$(pagetrace info --format json | jq -r .trace.command)
	equal "$(eval "printf '%q ' $said")" "true -o t.pgt $expected"
}

# scarce VARIABLE=VALUE ARGUMENT...: record, until memory runs out as tests/preload/scarce.c says.
scarce() {
	timeout --foreground -s KILL 100 env LD_PRELOAD="$WORKLOADS/scarce.so" "$1" pagetrace record "${@:2}"
}

need_preload() {
	[[ -z ${SANITIZE-} ]] || skip "a sanitizer has its own allocator"
}

await_file() {
	for _ in {1..600}; do
		[[ ! -e $1 ]] || return 0
		sleep 0.1
	done
	return 1
}

@test "without memory, the command runs on to its end, and no draft is left" {
	need_preload
	for engine in $(engines); do
		mkdir "$engine" && cd "$engine"
		# The command names the trace, so that stays a draft while it runs.
		run -1 scarce SCARCE_MARKER=marker --engine "$engine" -o late.pgt -- sh -c '
			exec >/dev/null 2>&1 3>&-
			: late.pgt >marker
			for i in $(seq 600); do [ -e go ] || sleep 0.1; done
			: >finished'
		contains "$output" "out of memory"
		equal "$(ls -A)" marker
		touch go
		await_file finished
		cd ..
	done
}

@test "without memory, a trace that has its name stays, beside the earlier one" {
	need_preload
	record -- true
	cp trace.pgt earlier
	run -1 scarce SCARCE_MARKER=marker -- sh -c '
		until [ -e trace*.old ]; do sleep 0.1; done
		: >marker
		for i in $(seq 20); do sleep 0.01; done'
	contains "$output" "out of memory"
	cmp earlier trace.pgt.old
	equal "$(shopt -s dotglob && echo *)" "earlier marker trace.pgt trace.pgt.old"
}

@test "without memory, a command that was stopped in order to be ended is not left stopped" {
	need_preload
	# It outlasts SIGTERM, so it is stopped a second time, and its children are looked for.
	run -1 scarce SCARCE_MARKER=marker --duration 3 -- sh -c '
		exec >/dev/null 2>&1 3>&-
		trap ": >marker" TERM
		for i in $(seq 600); do [ -e go ] || sleep 0.1; done
		: >finished'
	contains "$output" "out of memory"
	touch go
	await_file finished
}

@test "without memory, top loses none of the command's output" {
	need_preload
	open_terminal
	echo 'echo before; until [ -e go ]; do sleep 0.1; done; echo after; : >finished' >talker
	for engine in $(engines); do
		rm -f marker go finished
		start "LD_PRELOAD=$WORKLOADS/scarce.so SCARCE_MARKER=marker pagetrace top --engine $engine -- sh talker"
		shows 'output: before'
		touch marker
		ends_with 1
		shows before 'out of memory'
		touch go
		shows after
		await_file finished
	done
}

@test "whichever allocation is the first to fail, record says so and leaves no draft" {
	need_preload
	for engine in $(engines); do
		for ((count = 0; ; count += 1 + count / 3)); do
			run scarce SCARCE_AFTER=$count --engine "$engine" -- true
			equal "$(find . -name '.pagetrace*')" ""
			((status)) || break
			equal "$status after $count" "1 after $count"
			contains "$output" "pagetrace: "
		done
	done
}
