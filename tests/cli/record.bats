#!/usr/bin/env bats
# pagetrace record with the eBPF engine. It also runs in emulated guests, where EMULATED is set.
load common
load engines
load arena

NOBODY=65534

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	unset SUDO_UID SUDO_GID DOAS_USER PKEXEC_UID
}

teardown() {
	[[ -z ${background-} ]] || { kill -KILL "$background" && wait "$background"; } 2>/dev/null || true
}

not_emulated() {
	[[ -z ${EMULATED-} ]] || skip "too slow under emulation"
}

record() {
	timeout -s KILL 200 pagetrace record --engine bpf "$@"
}

# record_refusing WHAT ARGUMENT...: as on a machine whose kernel refuses that.
record_refusing() {
	timeout -s KILL 200 "$WORKLOADS/refuse" "$1" pagetrace record "${@:2}"
}

# faults POLICY FRAMES [OPTION...]
faults() {
	pagetrace replay trace.pgt -a "$1" -f "$2" "${@:3}" --format csv 2>/dev/null | csv_column faults "$1"
}

# await COMMAND...
await() {
	for ((try = 0; try < 1200; try++)); do
		"$@" && return
		sleep 0.05
	done
	echo "gave up waiting for: $*" >&2
	return 1
}

# A place that another user can reach, unlike the test's own folder, with pagetrace in it.
enter_public_folder() {
	((EUID == 0)) || skip "only root can be another user"
	chmod a+x "$BATS_RUN_TMPDIR" "$BATS_RUN_TMPDIR/test" "$BATS_TEST_TMPDIR"
	mkdir -m 777 public
	cd public || return
}

pretend_sudo() {
	export SUDO_UID=$NOBODY SUDO_GID=$NOBODY
}

@test "wrong usage is refused before anything is written" {
	refuses 2 "no command to run" pagetrace record
	refuses 2 "not both" pagetrace record -p 1 -- true
	refuses 2 "more than 0" pagetrace record -p 1 --duration 0
	refuses 2 "cannot attach" pagetrace record --engine valgrind -p 1
	for resolution in 0 0% 101% fine; do
		refuses 2 "not '$resolution'" pagetrace record --resolution $resolution -- true
	done
	equal "$(ls -A)" ""
}

@test "without privileges, one message says what to do" {
	local as=()
	need_program setpriv
	if ((EUID == 0)); then
		enter_public_folder
		cp "$BUILD/pagetrace" .
		as=(setpriv "--reuid=$NOBODY" "--regid=$NOBODY" --clear-groups env "PATH=$PWD")
	fi
	run -1 "${as[@]}" pagetrace record --engine bpf -- /bin/true
	[[ $output != *"without eBPF"* ]] || skip "built with NO_BPF"
	equal "$output" "pagetrace: eBPF needs root: run pagetrace with sudo"
	[[ ! -e trace.pgt ]]
}

@test "auto takes Valgrind, and says why, if eBPF fails to load or fails its self-test" {
	need_bpf
	need_valgrind
	not_emulated
	for case in "maps:the kernel refused the eBPF programs" "runs:the self-test failed"; do
		run -0 record_refusing "${case%:*}" -- true
		contains "$output" "using the Valgrind engine, since ${case#*:}"
		equal "$(fact .trace.engine)" valgrind
		refuses 1 "${case#*:}" record_refusing "${case%:*}" --engine bpf -- true
	done
}

@test "--verbose gives the ticks, and each program is under a quarter of the verifier's limit" {
	need_bpf
	run -0 record -v -- "$WORKLOADS/paced" loop 256 2
	contains "$output" "pages on average (aiming at"
	contains "$output" "the kernel took"
	run -0 pagetrace doctor --verbose
	sed -nE 's/.*eBPF program (\w+): the verifier checked ([0-9]+) .*/\1 \2/p' <<<"$output" >counts
	echo "# verified on $(uname -r): $(xargs <counts)" >&3
	contains "$(<counts)" round_at_fault
	while read -r _ count; do within "$count" 1 250000; done <counts
}

@test "a loop's pages are those touched, and LRU misses on each pass" {
	need_bpf
	in_time 512 record -- "$WORKLOADS/paced" loop 1024 8
	equal "$(arena_pages)" "$(seq 0 1023)"
	within "$(faults lru 512 --region anonymous)" 7700 8300
	within "$(faults lru 1100 --region anonymous)" 1024 1060
	within "$(fact '.trace.trusted_frames')" 64 "$([[ -n ${EMULATED-} ]] && echo 1024 || echo 600)"
	within "$(fact '.runs[0].faults')" 1024 1200
	within "$(fact '.runs[0].peak_resident')" 1024 1700
	equal "$(fact '.trace | [.complete, .sampled, .lost_events] | @csv')" true,true,0
	within "$(fact '.trace.ticks')" 25 5000
}

@test "of a hot and cold mix, LRU keeps the hot pages and FIFO does not" {
	need_bpf
	in_time 512 record -- "$WORKLOADS/paced" hotcold 1024 4
	equal "$(arena_pages)" "$(seq 0 1039)"
	within "$(faults lru 512 --region anonymous)" 3900 4200
	(($(faults fifo 512 --region anonymous) > $(faults lru 512 --region anonymous) + 50))
}

@test "threads share one address space, also after their leader has gone" {
	need_bpf
	in_time 256 record -- "$WORKLOADS/paced" threads 512 6
	equal "$(arena_pages 0)" "$(seq 0 1023)"
	within "$(faults lru 256 --region anonymous)" 5400 6300
	in_time 384 record -- "$WORKLOADS/paced" leaderless 768 6
	within "$(faults lru 384 --region anonymous)" 4200 4750
}

@test "a forked child's uses of inherited pages are its own" {
	need_bpf
	in_time 384 record -- "$WORKLOADS/paced" fork 768 6
	equal "$(arena_pages 0)" "$(seq 0 767)"
	equal "$(arena_pages 1)" "$(seq 0 767)"
	within "$(faults lru 384 --region anonymous --process "$(fact '.processes[] | select(.parent) | .pid')")" 4200 4700
	equal "$(events | grep -cE '^write 1 70... ')" 0
}

@test "on sort, OPT beats LRU, and LRU faults many times on each page" {
	need_bpf
	not_emulated
	awk 'BEGIN { x = 1; for (i = 0; i < 100000; i++) { x = x * 48271 % 2147483647; print x, x, x } }' >lines
	# -g makes each comparison slow, so that ticks can keep up on any processor.
	LC_ALL=C in_time 500 record -- sort -g --parallel=1 lines -o sorted
	LC_ALL=C sort -gc sorted
	local lru
	lru=$(faults lru 25%)
	((lru > 5 * $(fact .trace.pages)))
	((3 * $(faults opt 25%) < 2 * lru))
	within "$(fact .trace.bytes_per_reference)" 0.1 2
}

# read_mapped PATTERN [OPTION...]: the pages that are missing or extra must be under 3%.
read_mapped() {
	in_time 1000000 record -- "$WORKLOADS/mapped_file" mapped "$@"
	sort -u printed >touched
	arena_pages | sort >recorded
	equal "$*: $(($(comm -3 touched recorded | wc -l) * 100 / $(wc -l <touched) / 3))" "$*: 0"
}

@test "a mapped file's pages are those read, not those that the kernel maps beside them" {
	need_bpf
	dd if=/dev/zero of=mapped bs=4M count=8 status=none
	for pattern in 1 32 random; do read_mapped $pattern; done
	for pattern in 1 16; do read_mapped $pattern uncached; done
	# Reading it back has left it in the largest folios that the kernel makes.
	for pattern in 1 32; do read_mapped $pattern; done
	read_mapped 3 populate
	contains "$(events)" " 0 $ARENA data $(pwd -P)/mapped"
}

@test "so are those of a large file, and of one that is read backwards or by threads" {
	need_bpf
	not_emulated
	dd if=/dev/zero of=mapped bs=4M count=24 status=none
	# Another test's recorder has the same real-time priority, and can make these pauses late.
	local -x TRIES=8
	for pattern in 8 backwards; do read_mapped $pattern; done
	read_mapped 4 threads
}

@test "without pauses, a file that is read straight through is a guess, and the trace says so" {
	need_bpf
	[[ $(uname -m) == x86_64 ]] || skip "this processor needs perf events for more than pauses"
	dd if=/dev/zero of=mapped bs=64K count=128 status=none
	for case in "1:are assumed only because" "random:the trace may lack up to"; do
		run -0 record_refusing perf --engine bpf -- "$WORKLOADS/mapped_file" mapped "${case%:*}"
		contains "$output" "${case#*:}"
		[[ $case != 1:* ]] || within "$(arena_pages | wc -l)" 1987 2048
	done
}

@test "when the program runs on through its pauses, the trace says how much it may lack" {
	need_bpf
	dd if=/dev/zero of=mapped bs=64K count=128 status=none
	record -- "$WORKLOADS/mapped_file" mapped random unwatched 2>messages | sort -u >touched
	local missing said
	missing=$(arena_pages | sort | comm -23 touched - | wc -l)
	# Some arm64 processors get the neighbours unmarked, and miss none.
	[[ $(uname -m) != x86_64 ]] || ((missing > 0))
	said=$(sed -n 's/.*may lack up to \([0-9,]*\) .*/\1/p' messages | tr -d ,)
	within "$missing" 0 "${said:-0}"
}

@test "and if that is much, no size below its peak is trusted" {
	need_bpf
	[[ $(uname -m) == x86_64 ]] || skip "some arm64 processors get the neighbours unmarked"
	dd if=/dev/zero of=mapped bs=64K count=128 status=none
	# shellcheck disable=SC2016 # for the inner shell
	record -- sh -c '"$0/paced" loop 2048 2; exec "$0/mapped_file" mapped 16 unwatched' "$WORKLOADS" >touched 2>messages
	contains "$(<messages)" "may lack up to"
	equal "$(fact '.trace | .trusted_frames >= 2048')" true
}

@test "a page's first use is known to be a read or a write" {
	need_bpf
	record -- "$WORKLOADS/entries" kinds
	equal "$(events | awk '$3 ~ /^70...$/ && !seen[$3]++ { printf "%s %s, ", $1, $3 }')" \
		"read 70000, write 70001, write 70002, "
	equal "$(events | awk '$1 == "fetch" && $4 != "other" { print $4 }' | uniq)" text
}

@test "later uses are seen in every part of a page table" {
	need_bpf
	in_time 1000000 record -- "$WORKLOADS/entries" far-apart
	equal "$(arena_pages | xargs)" "0 511 512 1100 2047 2048"
	within "$(events | grep -cE '^(write|touch) 0 70... ')" 18 24
}

@test "setting an accessed bit is no fault, even where it takes one" {
	need_bpf
	record --resolution off -- "$WORKLOADS/entries" inherited
	equal "$(arena_pages 1)" 0
	within "$(fact '.runs[0].faults')" 256 400
	record -- "$WORKLOADS/entries" inherited
	equal "$(arena_pages 1)" "$(seq 0 255)"
	equal "$(events | grep -E '^write 1 70... ' | cut -d ' ' -f 3 | uniq)" 70000
	within "$(fact '.runs[0].faults')" 256 400
}

@test "a call that fails frees nothing" {
	need_bpf
	record -- "$WORKLOADS/memory_calls" failed-calls
	equal "$(writes_and_frees)" \
		"write 70000, write 70001, write 70002, free 70000, free 70001, free 70002, "
}

@test "munmap, madvise, a fixed mmap, mremap, brk and exit free pages" {
	need_bpf
	record -- "$WORKLOADS/memory_calls" frees
	equal "$(events | awk '$1 == "free" && $3 ~ /^70...$/ { printf "%s ", $3 }' | cut -d ' ' -f 1-4)" \
		"70000 70001 70002 70003"
	# Each page's last event frees it.
	equal "$(events | awk '$1 != "tick" { last[$3] = $1 } END { for (p in last) print last[p] }' | sort -u)" free
	record -- "$WORKLOADS/memory_calls" shrink-heap
	within "$(events | grep -c '^free .* heap')" 597 610
}

@test "the pages that a system call fills are recorded" {
	need_bpf
	record -- "$WORKLOADS/memory_calls" buffers
	equal "$(arena_pages | xargs)" "0 1 2 10 11 12 20"
}

@test "the last references before a fatal signal are kept, and its status is passed on" {
	need_bpf
	run -143 record --resolution 100% -- "$WORKLOADS/paced" dying 64 1
	equal "$(events | awk '$1 == "touch" && $3 ~ /^70...$/ { print $3 }' | sort -u | wc -l)" 64
}

@test "short-lived descendants are followed, each page with its region, and no other process" {
	need_bpf
	"$WORKLOADS/paced" huge 64 1 3>&- &
	background=$!
	cp "$(type -P true)" brief
	record -- bash -c './brief; ./brief; rm brief; :'
	equal "$(fact '[.processes[].name] | unique | join(" ")')" "bash brief rm"
	equal "$(events | awk '$4 == "text" && $5 ~ /brief$/ { print $2 }' | sort -u | wc -l)" 2
	equal "$(events | awk '$1 != "tick" { print $4 }' | sort -u | grep -v other | xargs)" \
		"anonymous data heap stack text"
}

@test "a program on overlayfs, as in a container, has the path that it was run by" {
	need_bpf
	mkdir lower other merged
	cp "$(type -P true)" lower/program
	local mount='mount -t overlay overlay -o lowerdir=lower:other merged'
	unshare --mount sh -c "$mount" || skip "overlayfs cannot be mounted"
	unshare --mount sh -c "$mount && pagetrace record --engine bpf -- merged/program"
	contains "$(events)" "text $(pwd -P)/merged/program"
}

@test "it records in a PID namespace, and a program that makes one" {
	need_bpf
	unshare --pid --fork true || skip "PID namespaces are not allowed"
	for command in "unshare --pid --fork pagetrace record --engine bpf --" "record -- unshare --pid --fork"; do
		# shellcheck disable=SC2086 # the words of the command
		in_time 384 $command "$WORKLOADS/paced" loop 768 4
		within "$(faults lru 384 --region anonymous --process paced)" 2750 3200
	done
}

@test "input, output, status, affinity and signal dispositions are the command's own" {
	need_bpf
	# trap shows the ignored signals, without the two that the C library keeps for its threads.
	local state='trap -p; grep -E "^(SigBlk|Cpus_allowed):" /proc/self/status; ls /proc/self/fd; nice; chrt -p $$ | cut -d: -f2'
	trap '' USR2 PIPE
	run -7 --separate-stderr record -- bash -c "cat; $state; echo oops >&2; exit 7" <<<hello
	equal "$output" "$(echo hello && timeout 200 bash -c "$state")"
	contains "$output" SIGUSR2
	# shellcheck disable=SC2154 # run sets it
	equal "${stderr_lines[0]}" oops
}

@test "a signal to pagetrace reaches the command, and the trace is finished" {
	need_bpf
	pagetrace record --engine bpf -- bash -c 'trap "exit 9" TERM; : >ready; while :; do sleep 0.1; done' 3>&- &
	background=$!
	await test -e ready
	kill -TERM $background
	wait $background || equal $? 9
	equal "$(fact .trace.complete)" true
	equal "$(fact '.runs[0].exit_status')" 9
}

@test "Ctrl-C reaches the command once, and the trace is finished" {
	need_bpf
	need_program script
	echo 'trap "echo caught >>signals" INT; : >ready; until [[ -e signals ]]; do sleep 0.1; done; sleep 0.3; exit 3' >job
	{ await test -e ready && printf '\3' && await test -e over; } |
		{
			SHELL=$BASH script -qec 'exec env --default-signal=INT pagetrace record --engine bpf -- bash job' /dev/null ||
				echo $? >over
		}
	equal "$(cat over signals | xargs) $(fact .trace.complete)" "3 caught true"
}

@test "a failed start keeps the earlier trace, and a new recording keeps it as FILE.old" {
	need_bpf
	echo earlier >trace.pgt
	: >plain
	refuses 127 "cannot run 'no-such-program': command not found" record -- no-such-program
	refuses 126 "Permission denied" record -- ./plain
	refuses 1 "cannot write 'none/t.pgt'" record -o none/t.pgt -- touch ran
	equal "$(echo .[!.]* *)" ".[!.]* plain trace.pgt"
	equal "$(cat trace.pgt)" earlier
	(umask 0 && record -- true)
	equal "$(cat trace.pgt.old)" earlier
	equal "$(stat -c %a trace.pgt)" 600
}

@test "under sudo the command runs as the invoking user, who owns the trace" {
	need_bpf
	enter_public_folder
	pretend_sudo
	equal "$(record -- id -u)" $NOBODY
	equal "$(stat -c '%u %g %a' trace.pgt)" "$NOBODY $NOBODY 600"
	equal "$(record --keep-root -o ../roots.pgt -- id -u)" 0
	equal "$(stat -c %u ../roots.pgt)" $NOBODY
}

@test "under sudo a symbolic link leads nowhere that the user could not write" {
	need_bpf
	enter_public_folder
	mkdir ../closed
	echo precious >../closed/file
	ln -s ../closed/file trace.pgt
	ln -s ../closed folder
	pretend_sudo
	refuses 1 "symbolic link" record -- true
	refuses 1 "symbolic link" record -o folder/file -- true
	equal "$(ls -A ../closed) $(cat ../closed/file)" "file precious"
}

replays() {
	pagetrace replay trace.pgt -a lru -f 8 >/dev/null 2>&1
}

@test "a recorder that is killed leaves a trace that replays, and the program runs on" {
	need_bpf
	# shellcheck disable=SC2016 # the inner shell expands it
	pagetrace record --engine bpf -- bash -c 'echo $$ >pid; until [[ -e go ]]; do :; done; : >finished' 3>&- &
	local recorder=$!
	await test -s pid
	background=$(cat pid)
	await replays
	kill -KILL $recorder
	: >go
	await test -e finished
	equal "$(fact .trace.complete)" false
}

@test "when the disk is full the program finishes, and the recording fails" {
	need_bpf
	run -1 record -o /dev/full -- bash -c 'echo >finished'
	contains "$output" "No space left"
	# shellcheck disable=SC2016 # the inner shell expands it
	run -1 bash -c 'ulimit -f 20; exec pagetrace record --engine bpf -- bash -c "sleep 0.7; $0 loop 4096 4 && echo finished"' "$WORKLOADS/paced"
	contains "$output" finished
	contains "$output" "File too large"
	lacks "$output" "next:"
	equal "$(fact .trace.complete)" false
}

@test "lost events are counted, stored and no success" {
	need_bpf
	not_emulated
	# shellcheck disable=SC2016 # the inner shell expands it
	run -1 record -v --resolution off -- bash -c 'kill -STOP $PPID; "$0" churn 1 110000; kill -CONT $PPID' "$WORKLOADS/paced"
	contains "$output" "the trace is not whole"
	contains "$output" "lost: the ring buffer or the table of processes was full"
	lacks "$output" "lost: the kernel"
	lacks "$output" "of its processes running"
	within "$(fact .trace.lost_events)" 1 1000000
}

@test "hundreds of processes lose no event while the recorder is held up" {
	need_bpf
	not_emulated
	# shellcheck disable=SC2016 # the inner shell expands it
	record -- sh -c 'kill -STOP $PPID; for _ in $(seq 500); do sleep 0; done; kill -CONT $PPID'
	equal "$(fact '[.processes[] | select(.name == "sleep")] | length')" 500
}

@test "--resolution off records faults only, and a finer one makes smaller ticks" {
	need_bpf
	record --resolution off -- "$WORKLOADS/paced" loop 512 3
	equal "$(fact .trace.faults_only)" true
	equal "$(events | grep -cE '^(write|touch) 0 70... ')" 512
	in_time 1500 record --resolution 400 -- "$WORKLOADS/paced" loop 1024 3
	local coarse
	coarse=$(fact .trace.trusted_frames)
	# Under emulation, a tick's time may be up before it is full.
	within "$coarse" "$([[ ${EMULATED-} ]] && echo 120 || echo 350)" 1500
	in_time $((coarse * 2 / 3)) record --resolution 50 -- "$WORKLOADS/paced" loop 1024 3
	within "$(fact .trace.trusted_frames)" 35 $((coarse * 2 / 3))
}

@test "a long run coarsens its ticks, says so, and is not trusted where they hide faults" {
	need_bpf
	not_emulated
	run -0 record -- "$WORKLOADS/paced" tight 4096 50000
	contains "$output" "its later ticks were coarse"
	contains "$output" "--sample auto"
	within "$(fact .trace.trusted_frames)" 4096 10000
}

@test "no event is lost when thousands of threads end at once, by exit or by a signal" {
	need_bpf
	not_emulated
	for case in exit:0 kill:137; do
		run "-${case#*:}" record -- "$WORKLOADS/crowd" 5000 "${case%:*}"
		equal "$(fact .trace.lost_events)" 0
		within "$(fact .trace.pages)" 10000 20000
		lacks "$output" "of its processes running"
	done
}

@test "other users of perf still see the tracepoints that a recording is attached to" {
	need_bpf
	local count=(unshare --mount sh -c "mount -t tracefs nodev /sys/kernel/tracing && exec $WORKLOADS/count_calls")
	"${count[@]}" >alone || skip "tracepoints cannot be counted here"
	equal "$(xargs <alone)" "100 100"
	equal "$(record -- "${count[@]}" | xargs)" "100 100"
}

@test "a low limit on open files does not stop a recording, and the command keeps it" {
	need_bpf
	equal "$(ulimit -Sn 24 && record -- sh -c 'ulimit -Sn')" 24
}

@test "the recorder's table of descriptors does not grow, since the program would run on meanwhile" {
	need_bpf
	not_emulated
	# shellcheck disable=SC2016 # for the inner shell
	record -- sh -c 'grep FDSize /proc/$PPID/status
		for _ in $(seq 300); do sleep 60 & pids="$pids $!"; done
		for _ in $(seq 300); do [ ! -e /proc/$PPID/fd/300 ] || break; sleep 0.1; done
		grep FDSize /proc/$PPID/status
		kill $pids; wait' >sizes
	equal "$(wc -l <sizes) $(uniq sizes | wc -l)" "2 1"
}

@test "nor does it first touch the tracer's variables while the program runs" {
	need_bpf
	not_emulated
	# shellcheck disable=SC2016 # for the inner shell
	record -- sh -c 'exec cat /proc/$PPID/smaps' >mappings
	local size resident
	read -r size resident < <(awk '/^[0-9a-f]+-/ { ours = /rw-s.*bpf-map/ }
		ours && /^Size:/ { size = $2 } ours && /^Rss:/ { print size, $2 }' mappings | sort -nr)
	((size > 4))
	equal "$resident" "$size"
}

@test "with soft-dirty, writes are known in every tick; without it, the trace says so" {
	need_bpf
	in_time 384 record -- "$WORKLOADS/paced" loop 512 4
	local writes
	writes=$(events | grep -cE '^write 0 70... ')
	if [[ $(fact .trace.first_writes_only) == true ]]; then
		within "$writes" 512 520
	else
		within "$writes" 1850 2200
	fi
}

@test "a descendant that outlives the command is left running, with a notice" {
	need_bpf
	# shellcheck disable=SC2016 # the inner shell expands it
	record -- bash -c 'sleep 100 >/dev/null 2>&1 3>&- & echo $! >pid' 2>said
	background=$(cat pid)
	contains "$(cat said)" "left 1 of its processes running"
	kill -0 "$background"
}

@test "-p records a running process, huge pages too, and leaves it as it was" {
	need_bpf
	"$WORKLOADS/paced" huge 512 1 3>&- &
	background=$!
	await test -e ready
	local before
	before=$(grep -E '^(Sig[IBC]|Cpus_allowed|TracerPid|THP)' /proc/$background/status)
	run -0 record -p $background --duration 1.5
	contains "$output" "already running"
	equal "$(arena_pages)" "$(seq 0 511)"
	equal "$(fact .trace.attached) $(fact .trace.command)" "true $WORKLOADS/paced huge 512 1"
	contains "$(events)" "text $(realpath "$WORKLOADS/paced")"
	equal "$(grep -E '^(Sig[IBC]|Cpus_allowed|TracerPid|THP)' /proc/$background/status)" "$before"
	if grep -qE '^AnonHugePages: +[1-9]' /proc/$background/smaps_rollup; then
		contains "$output" "huge page"
	fi
}

@test "-p refuses a process that is gone, and one that does nothing gives no trace" {
	need_bpf
	sleep 100 3>&- &
	background=$!
	await grep -q '(sleep) S' /proc/$background/stat
	echo earlier >trace.pgt
	refuses 1 "the trace is empty" record -p $background --duration 0.1
	kill $background
	wait $background || true
	refuses 1 "there is no process $background" record -p $background
	background=
	equal "$(cat trace.pgt)" earlier
}
