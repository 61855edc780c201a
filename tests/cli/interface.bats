#!/usr/bin/env bats
# What all commands share: help, the manual, suggestions, terminals and completion.
load common

commands() {
	pagetrace --help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\).*/\1/p'
}

# Runs a command with a terminal as its output.
on_terminal() {
	TERM=xterm script -qec "$1" /dev/null </dev/null
}

@test "each command's help has examples, and the same options as its man page" {
	(($(commands | wc -l) >= 13))
	for command in $(commands); do
		pagetrace "$command" --help >usage
		contains "$(sed -n '/^Examples/,$p' usage)" "pagetrace $command"
		equal "$(sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p' usage | sort)" \
			"$(sed -n '/^\.SH OPTIONS/,/^\.SH/{/^\.T[PQ]/{n;s/\\-/-/g;p}}' "$ROOT/docs/man/pagetrace-$command.1" |
				grep -o -- '--[a-z][a-z-]*' | sort -u)"
		grep -q "pagetrace\\\\-$command" "$ROOT/docs/man/pagetrace.1"
	done
}

@test "the man pages format without a warning" {
	never_runs_pagetrace
	need_program groff
	for page in "$ROOT"/docs/man/*.1; do
		equal "$page: $(groff -t -k -man -Tutf8 -ww -z "$page" 2>&1)" "$page: "
	done
}

@test "a mistyped command, option, policy or setting gets a suggestion" {
	refuses 2 "did you mean 'replay'?" pagetrace relpay
	refuses 2 "did you mean '--frames'?" pagetrace replay --frmaes 3
	refuses 2 "did you mean '--frames'?" pagetrace replay --frame=3
	refuses 2 "did you mean 'clock'?" pagetrace replay -r 1 -a clcok
	refuses 2 "did you mean 'load'?" pagetrace replay -r 1 -a clock:laod=0
	refuses 2 "did you mean 'json'?" pagetrace replay -r 1 --format jsno
	refuses 2 "--frames needs a value" pagetrace replay -f
	refuses 2 "usage: pagetrace COMMAND" pagetrace
}

@test "a value that was typed as several words gets advice, and the advice works" {
	local typed advice
	need_program cc
	echo 1 2 3 1 >pages
	pagetrace check --template >mine.c
	while IFS='|' read -r typed advice; do
		read -ra words <<<"$typed"
		refuses 2 "; write $advice" pagetrace "${words[@]}"
		[[ $advice == -r* ]] || advice+=' pages'
		eval "pagetrace replay $advice"
	done <<-'END'
		replay -r 7 0 1 2|-r '7 0 1 2'
		replay -r 7 0 -f 3|-r '7 0'
		info --references 7, 0, 1|-r '7, 0, 1'
		replay pages -a lru fifo|-a lru,fifo
		replay -r 1 -a lru fifo clock:load=0|-a lru,fifo,clock:load=0
		replay -a lru fifo pages|-a lru,fifo
		replay pages -a lru, fifo, opt|-a lru,fifo,opt
		replay pages -a lru second chance|-a lru,second-chance
		report pages -a working set|-a working-set
		replay pages -a lru ./mine.c|-a lru,./mine.c
		replay pages -f 3 4 5|-f 3,4,5
	END
}

@test "a file after a flag is not taken for more of its value" {
	echo 1 2 1 >fifo
	equal "$(pagetrace replay -a lru fifo -f 1 --format csv | csv_column faults)" 3
	refuses 1 "cannot open 'missing.txt'" pagetrace replay -a lru missing.txt
	refuses 1 "cannot open '2024.pgt'" pagetrace replay -f 3 2024.pgt
}

@test "--version" {
	[[ $(pagetrace --version) =~ ^pagetrace\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
}

@test "colour is for terminals, unless NO_COLOR is set" {
	need_program script
	contains "$(on_terminal 'pagetrace replay -r "1 2" -f 1')" $'\e[1m'
	lacks "$(NO_COLOR=1 on_terminal 'pagetrace replay -r "1 2" -f 1')" $'\e[1m'
	lacks "$(pagetrace replay -r "1 2" -f 1)" $'\e'
}

@test "a narrow terminal gets fewer columns, not broken lines" {
	COLUMNS=44 pagetrace replay -r '1 2 3 1 2 4' -f 2 >table
	equal "$(awk 'length > 44' table)" ""
	contains "$(cat table)" "frames policy faults vs opt"
}

@test "a closed pipe ends the output quietly, and a full disk does not" {
	seq 200000 >pages
	equal "$({ pagetrace replay pages -a lru -f 1 --faults | head -n 1; } 2>&1)" 1
	equal "$(trap '' PIPE && { pagetrace replay pages -a lru -f 1 --faults | head -n 1; } 2>&1)" 1
	refuses 1 "No space left on device" bash -c 'pagetrace replay -r 1 >/dev/full'
}

@test "an output that is cut off leaves the earlier file and nothing else" {
	mkdir out
	echo earlier >out/long.pgt
	run -137 timeout -s KILL 0.5 pagetrace gen loop --pages 10 -n 1000G -o out/long.pgt
	equal "$(ls out) $(cat out/long.pgt)" "long.pgt earlier"
}

# completions WORD... prints what bash offers for the last word.
completions() {
	# shellcheck source=/dev/null
	source "$ROOT/.package/completion/pagetrace"
	COMP_WORDS=(pagetrace "$@") COMP_CWORD=$#
	_pagetrace pagetrace "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

@test "bash completes commands, options, choices and policies" {
	equal "$(completions rep)" "replay report"
	equal "$(completions replay --fra)" "--frames"
	equal "$(completions replay --format j)" "json"
	equal "$(completions size --fai) $(completions size --lab)" "--fail-above --label"
	equal "$(completions top --format p) $(completions top --out)" "prometheus --output"
	equal "$(completions replay -a lru,sie)" "lru,sieve"
	contains "$(completions record -- sor)" "sort"
}

@test "zsh completes commands, options and policies" {
	need_program zsh
	# shellcheck disable=SC2016 # zsh expands it
	local shell='zmodload zsh/zpty
		zpty -b z "TERM=dumb zsh -f"
		zpty -w z "fpath=($ROOT/.package/completion \$fpath); autoload compinit; compinit -uD"
		zpty -w z "echo(){ print -r -- \"<\$*>\" }"$'"'"'\n'"'"'"pagetrace repl"$'"'"'\t--form\tjs\t-a sie\t\Caecho '"'"'
		repeat 600 { zpty -r z part && seen+=$part; [[ $seen == *"<pagetrace"*">"* ]] && break; sleep 0.05 }
		print -r -- $seen'
	contains "$(EDITOR=emacs VISUAL=emacs zsh -fc "$shell")" "<pagetrace replay --format json -a sieve"
}

@test "a flag is refused without one that it needs, or with one that it excludes" {
	refuses 2 '--in-tlb needs --map' pagetrace translate -r 1 --tlb 2 --in-tlb 0
	refuses 2 '--steps and --warmup cannot be used together' pagetrace replay -r 1 --warmup 0 --steps
	refuses 2 'together: a search gives one string' pagetrace quiz --anomaly --count 2
}

@test "only the last of a repeated flag is read, and a list takes them all" {
	equal "$(pagetrace gen loop -n many -n 2)" "$(pagetrace gen loop -n 2)"
	equal "$(pagetrace replay -r 1 -a lru -f 1 -f 2 --format csv | csv_column frames)" '1 2'
}
