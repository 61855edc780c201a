#!/usr/bin/env bats
# Plug-ins, and pagetrace check.
load common

BELADY='1 2 3 4 1 2 5 1 2 3 4 5'

setup_file() {
	export FAULTY=$BATS_FILE_TMPDIR/faulty.so
	pagetrace check --template >"$BATS_FILE_TMPDIR/mine.c"
	cc -shared -fPIC -I"$ROOT/include" -o "$FAULTY" "$ROOT/tests/cli/plugins/faulty.c"
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	cp "$BATS_FILE_TMPDIR/mine.c" .
}

# verdict BUG [OPTION...] checks that mistake against fifo, and leaves the JSON in report.
verdict() {
	local status=0
	pagetrace check "$FAULTY:bug=$1" --against fifo --format json "${@:2}" >report || status=$?
	equal "$status" 1 && equal "$(jq .passed report)" false && jq -r .verdict report
}

@test "the template compiles without a warning, replays as fifo and leaves nothing behind" {
	mkdir scratch
	TMPDIR=$PWD/scratch run --separate-stderr pagetrace replay -r "$BELADY" -a ./mine.c -f 3,4 --format csv
	equal "$(csv_column faults ./mine.c <<<"$output")" '9 10'
	# shellcheck disable=SC2154 # run sets it
	lacks "$stderr" mine.c:
	equal "$(ls -A scratch)" ''
}

@test "two sources, a library and settings load side by side, from any folder" {
	mkdir -- '-a b:c'
	cp "$ROOT/user/policy/clock.c" './-a b:c/'
	run --separate-stderr pagetrace replay -r '7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1' -f 3 \
		--format json -a "./mine.c,-a b:c/clock.c:load=0,$FAULTY"
	equal "$(jq -c '[.results[].faults]' <<<"$output")" '[15,11,15]'
}

@test "a plug-in is loaded only by a path" {
	refuses 2 "write './mine.c'" pagetrace replay -r 1 -a mine.c
	refuses 2 "write './mine.so:x=1'" pagetrace check mine.so:x=1
	refuses 2 "pagetrace check ./'my own.c'" pagetrace check 'my own.c'
	run -2 pagetrace check mine.c
	contains "$output" "'pagetrace check ./mine.c'"
	lacks "$output" 'no such file'
	refuses 2 'there is no such file here' pagetrace check yours.c
	refuses 2 'write --against lru' pagetrace check ./mine.c lru
	refuses 2 "unknown policy 'mine'" pagetrace replay -r 1 -a mine
	refuses 1 "cannot read plug-in './none.c'" pagetrace replay -r 1 -a ./none.c
	refuses 1 "is not a file" pagetrace replay -r 1 -a ./
}

@test "a plug-in that cannot work is refused with the cause" {
	sed 's/= PT_POLICY_VERSION/= 99/' mine.c >newer.c
	sed '/\.victim =/d' mine.c >idle.c
	echo 'int answer = 42;' >empty.c
	echo 'not a library' >text.so
	refuses 1 'version 99 of the policy interface' pagetrace replay -r 1 -a ./newer.c
	refuses 1 'lacks the .victim hook' pagetrace replay -r 1 -a ./idle.c
	refuses 1 'defines no policy' pagetrace replay -r 1 -a ./empty.c
	refuses 1 "cannot load plug-in './text.so'" pagetrace replay -r 1 -a ./text.so
	CC=no-such-compiler refuses 1 "cannot run 'no-such-compiler'" pagetrace replay -r 1 -a ./mine.c
	refuses 2 "unknown option 'bugs'" pagetrace check "$FAULTY:bugs=1"
	run -1 pagetrace check ./idle.c --format json
	equal "$(jq -r .verdict <<<"$output")" invalid
}

@test "the header that is printed is the one that is installed" {
	pagetrace check --header | cmp - "$ROOT/include/pagetrace/policy.h"
}

@test "a right policy passes on seeded, bundled and given traces, whatever it prints" {
	echo "$BELADY" >given.txt
	run -0 pagetrace check "$FAULTY:bug=chatter" given.txt --against fifo --format json
	equal "$(jq -sc 'map([.passed, .verdict, .example, .traces.given])' <<<"$output")" '[[true,"pass",null,1]]'
	equal "$(jq .traces.bundled <<<"$output")" "$(find "$ROOT/traces" -name '*.pgt' | wc -l)"
}

@test "a difference is shrunk to a short string on which replay shows it too" {
	run -1 pagetrace check ./mine.c --against lru
	contains "$output" 'differs from lru at step 4: it evicts page 1, where lru evicts page 2'
	contains "$output" 'with 2 frames: 1 2 1 3'
	contains "$output" './mine.c, 2 frames: 3 faults'
	contains "$output" 'lru, 2 frames: 3 faults'
	run pagetrace replay -r '1 2 1 3' -f 2 -a ./mine.c,lru --steps --format csv
	equal "$(csv_column victim <<<"$output" | xargs)" '1 2'
}

@test "a mistake that only frees bring out is found" {
	equal "$(verdict frees)" differs
	contains "$(jq -r .example.references report)" 'free('
	within "$(jq '.example.steps | length' report)" 4 6
	jq -e '.example | .victim != .expected_victim and (.expected_steps | length) == .step' report
}

@test "a crash is reported with its hook and step" {
	equal "$(verdict crash)" crash
	equal "$(jq -c '[.hook, .example.references, .example.frames, .example.step]' report)" '["victim","1 2",1,2]'
	contains "$(jq -r .message report)" 'Segmentation fault'
}

@test "a crash in a large memory outranks an earlier difference" {
	run -1 pagetrace check "$FAULTY:bug=small-array" --against lru
	contains "$output" 'crashed (Aborted) in load()'
	contains "$output" 'too many for a table'
}

@test "a loop and a sleep are both hangs" {
	equal "$(verdict spin --time-limit 200ms)" hang
	equal "$(jq -r .hook report)" victim
	equal "$(verdict sleep --time-limit 100ms)" hang
}

@test "an illegal victim, exit(0), greed and global state all fail" {
	equal "$(verdict illegal)" illegal-victim
	contains "$(jq -r .message report)" 'frame 1 holds no page'
	equal "$(verdict exit)" exit
	equal "$(verdict eat --memory-limit 32M)" memory
	equal "$(verdict global)" shared-state
}

@test "code that runs on loading is contained too" {
	printf '#include <stdlib.h>\n__attribute__((constructor)) static void early(void) { puts("hi"); exit(0); }\n' >>mine.c
	run -1 pagetrace check ./mine.c --format json
	equal "$(jq -c '[.verdict, .output]' <<<"$output")" '["exit",["hi"]]'
	contains "$output" 'while it was being loaded'
}

@test "the compiler's complaint is part of the verdict" {
	echo 'oops' >>mine.c
	run -1 pagetrace check ./mine.c --format json
	equal "$(jq -r .verdict <<<"$output")" compile-error
	contains "$(jq -r '.compiler_output[]' <<<"$output")" './mine.c:'
	refuses 1 "'./mine.c' does not compile" pagetrace replay -r 1 -a ./mine.c
}

@test "a plug-in that crashes or exits under replay is named, with the command to run" {
	cp "$FAULTY" "it's.so"
	for bug in crash recurse; do
		refuses 1 "plug-in '$FAULTY:bug=$bug' crashed (segmentation fault) in victim(); to find the cause, run: pagetrace check $FAULTY:bug=$bug" \
			pagetrace replay -r "$BELADY" -a "lru,./mine.c,$FAULTY:bug=$bug,$FAULTY" -f 1..4 -j 4
	done
	refuses 1 "called exit() in victim(); to find the cause, run: pagetrace check './it'\\''s.so:bug=exit'" \
		pagetrace replay -r "$BELADY" -a "./it's.so:bug=exit" -f 3 --steps
	cp "$FAULTY" $'a\tb.so'
	refuses 1 "run: pagetrace check \$'./a\\x09b.so:bug=exit'" \
		pagetrace replay -r "$BELADY" -a $'./a\tb.so:bug=exit' -f 3
	refuses 1 'crashed (aborted) in load()' pagetrace replay -r "$(seq 300)" -a "$FAULTY:bug=small-array" -f 300
}

@test "a plug-in that makes pagetrace itself crash is named as the likely cause" {
	sed '/^static void load(/,/^}/ s/^}/access->memory->frame_of = (uint32_t *)8; }/' mine.c >stray.c
	run pagetrace replay -r "$BELADY" -a ./stray.c -f 3
	contains "$output" "crashed while plug-in './stray.c' was loaded; it may have written outside its arrays, so run: pagetrace check ./stray.c"
	((status > 128))
}

@test "a plug-in that hangs under replay is named, and one that is only slow is not" {
	timeout -s KILL 60 pagetrace replay -r "$BELADY" -a "$FAULTY:bug=sleep" -f 3 2>said 3>&- &
	stuck=$!
	run pagetrace replay -r "$(seq 66)" -a "$FAULTY:bug=dawdle" -f 3 --format csv
	while [[ ! -s said ]] && kill -0 $stuck; do sleep 0.2; done
	kill $stuck
	equal "$status $(csv_column faults <<<"$output")" '0 66'
	lacks "$output" 'has been in'
	contains "$(<said)" "has been in one call of victim() for 5 seconds; if it hangs, press Ctrl-C and run: pagetrace check $FAULTY:bug=sleep"
}

@test "a copy of a policy that includes only the public header is a plug-in" {
	for name in clock lifo lru_counter lru_stack mru random; do
		cc -Wall -Werror -shared -fPIC -I"$ROOT/include" -o copy.so "$ROOT/user/policy/$name.c"
		run -0 pagetrace replay -r "$BELADY" -a "./copy.so,${name/_/-}" -f 3 --format csv
		equal "$(cut -d, -f2- <<<"${lines[1]}")" "$(cut -d, -f2- <<<"${lines[2]}")"
	done
}

@test "a plug-in that exits while it is loaded is not taken to have finished" {
	pagetrace check --template >early.c
	cat >>early.c <<-'END'
		#include <stdlib.h>
		__attribute__((constructor)) static void leave(void) { exit(0); }
	END
	run -1 pagetrace check ./early.c --format json
	contains "$output" 'ended the program (exit status 0) while it was being loaded'
}
