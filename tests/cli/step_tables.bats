#!/usr/bin/env bats
# The forms of replay --steps.
load common

steps() {
	pagetrace replay -r 'A Bw A C' -a clock -f 2 --steps "$@"
}

@test "steps are numbered, and the numbers go on where the table wraps" {
	contains "$(steps)" 'step 1 2 3 4 reference A Bw A C frame 0 >A R1'
	COLUMNS=40 run -0 pagetrace replay -r "$(seq 101 130)" -a fifo -f 2 --steps
	equal "$(sed -n 's/^step //p' <<<"$output" | xargs)" "$(seq 30 | xargs)"
	within "$(wc -L <<<"$output")" 30 40
}

@test "the plain form has the pages and no state" {
	run -0 steps --plain
	contains "$output" 'frame 0 A A A C frame 1 . B* B* B* result F F hit F victim A'
	lacks "$output" hand
	lacks "$(pagetrace replay -r '1 2 3' -a arc -f 2 --steps --plain)" state
}

@test "Markdown is a table in which nothing is markup" {
	run -0 steps --format markdown
	equal "${lines[0]}" 'clock, 2 frames: 3 faults, 1 hit, 1 eviction, 0 write-backs'
	equal "${lines[2]}" '| --- | --- | --- | --- | --- |'
	equal "${lines[5]}" '| frame 1 | . | B\* R1 | B\* R1 | \>B\* R0 |'
}

@test "LaTeX is a fragment that fits a plain article, however long or tall" {
	steps --format latex --plain >short.tex
	contains "$(<short.tex)" 'frame 1 & . & B{*} & B{*} & B{*} \\ \hline'
	lacks "$(<short.tex)" documentclass
	cp "$ROOT/user/policy/clock.c" 'my_$#&{~^}.c'
	pagetrace replay -r "$(seq 60) #3" -a './my_$#&{~^}.c,arc' -f 50 --steps --format latex >long.tex
	need_program pdflatex
	printf '%s\n' '\documentclass{article}\begin{document}' '\input{short}' '' '\input{long}\end{document}' >both.tex
	pdflatex -halt-on-error -interaction=nonstopmode both.tex
	lacks "$(<both.log)" Overfull
}

@test "a form that needs --steps says so" {
	refuses 2 'add --steps' pagetrace replay -r 1 --format latex
	refuses 2 'add --steps' pagetrace replay -r 1 --plain
	refuses 2 'not for CSV or JSON' steps --plain --format csv
}

@test "CSV and JSON are written step by step, and not held in memory" {
	[[ -z ${SANITIZE-} ]] || skip "ASan cannot run under a limit on the address space"
	pagetrace gen zipf --pages 50 -n 100k -o long.pgt
	# Kept, these steps would take 60 MiB.
	(ulimit -d 12000 && exec pagetrace replay long.pgt -a clock -f 8 --steps --format csv >steps.csv)
	equal "$(wc -l <steps.csv)" 100001
	(ulimit -d 12000 && exec pagetrace replay long.pgt -a clock -f 8 --steps --format json >steps.json)
	equal "$(grep -c '"step": ' steps.json)" 100000
	equal "$(tail -n 3 steps.json | xargs)" '} ] }'
}

@test "a refusal of a later policy or size leaves no half of a JSON document" {
	refuses 2 'ahead= works only' pagetrace replay -r '1 2 3' -a lru,fifo:ahead=2 -f 2 --steps --format json
	equal "$(pagetrace replay -r '1 2 3' -a lru,fifo:ahead=2 -f 2 --steps --format json 2>/dev/null)" ''
	equal "$(seq 5000 | pagetrace replay -a lru -f 1,5000 --steps --format json 2>/dev/null)" ''
}
