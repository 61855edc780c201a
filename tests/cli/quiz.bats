#!/usr/bin/env bats
load common

string_of() {
	sed -n 's/^    \([0-9].*\)/\1/p' <<<"$1" | head -1
}

# faults STRING POLICIES FRAMES
faults() {
	pagetrace replay -r "$1" -a "$2" -f "$3" --format csv 2>/dev/null | csv_column faults
}

@test "a seed gives one sheet, and the answers only add to it" {
	sheet=$(pagetrace quiz --seed 7 --count 2)
	lacks "$sheet" Answer
	[[ $(pagetrace quiz --seed 7 --count 2 --answers) == "$sheet"* ]]
	[[ $(string_of "$(pagetrace quiz --seed 8)") != "$(string_of "$sheet")" ]]
	equal "$(string_of "$(pagetrace quiz)")" '3 6 5 3 1 6 5 4 5 3 5 2 6 1'
}

@test "the answer is what replay gives" {
	run -0 pagetrace quiz -a lru,clock:load=0 -f 4 -n 20 --pages 7 --answers
	equal "$(string_of "$output" | wc -w)" 20
	read -r lru clock <<<"$(faults "$(string_of "$output")" lru,clock:load=0 4)"
	contains "$output" "Faults: $lru with lru, $clock with clock:load=0."
	contains "$output" 'goes because'
}

@test "a policy that goes by the dirty bit gets writes" {
	contains "$(string_of "$(pagetrace quiz -a enhanced-clock)")" w
	lacks "$(string_of "$(pagetrace quiz -a enhanced-clock --writes 0)")" w
}

@test "Markdown has headings and tables" {
	run -0 pagetrace quiz -a fifo --answers --format markdown
	contains "$output" '## Exercise 1'
	contains "$output" '## Answer 1'
	contains "$output" '| frame 2 |'
}

@test "a short string with Belady's anomaly is found" {
	for policy in fifo clock; do
		string=$(string_of "$(pagetrace quiz -a $policy --anomaly -f 3)")
		within "$(wc -w <<<"$string")" 5 12
		read -r three four <<<"$(faults "$string" $policy 3,4)"
		((three < four))
	done
}

@test "a short string on which one policy beats another is found" {
	for pair in fifo,lru lru,fifo clock,lru; do
		string=$(string_of "$(pagetrace quiz -a "${pair%,*}" --beats "${pair#*,}")")
		within "$(wc -w <<<"$string")" 5 9
		read -r winner loser <<<"$(faults "$string" $pair 3)"
		((winner < loser))
	done
}

@test "a search tells what cannot exist from what it did not find" {
	refuses 1 'no such string exists: lru is a stack algorithm' pagetrace quiz -a lru --anomaly
	refuses 1 'no such string exists' pagetrace quiz -a lru --beats opt
	refuses 1 'the same policy' pagetrace quiz -a clock --beats clock:load=1
	refuses 1 'does not prove' pagetrace quiz -a clock --beats second-chance
	refuses 1 'the shortest found has 6' pagetrace quiz -a fifo --beats lru -f 3 -n 4
	refuses 2 'one policy' pagetrace quiz -a fifo,lru --anomaly
}

@test "every made-up string gives each policy a different number of faults" {
	pagetrace quiz --count 200 --answers >sheet 2>said
	equal "$(awk '/^Faults:/ { delete seen; n = 0
		for (i = 2; i <= NF; i += 3) n += !seen[$i]++
		apart += n == 4 } END { print apart }' sheet)" 200
	equal "$(<said)" ''
}

@test "policies that tie are named" {
	run -0 pagetrace quiz -a clock,second-chance
	contains "$output" 'clock and second-chance have the same number of faults in exercise 1; no string'
}

@test "the teacher's own string keeps its names, and a file its frames" {
	run -0 pagetrace quiz -r 'A B Cw D A B' -a lru --answers
	contains "$output" '    A B Cw D A B'
	contains "$output" 'Step 4 (D): page A goes because'
	printf 'Frames: 4\n7 0 1 2 0 3 0 4\n' >own
	contains "$(pagetrace quiz own -a fifo --answers)" 'fifo, 4 frames: 6 faults'
	contains "$(pagetrace quiz -r '1 2 3 4 1 2 5 1 2 3 4 5' --anomaly --answers)" '9 with 3 frames, 10 with 4'
	refuses 1 'there is no anomaly' pagetrace quiz -r '1 2 3 4' --anomaly
	refuses 1 'fifo does not beat lru' pagetrace quiz -r '1 2 3 4' --beats lru
	refuses 2 '--count is for strings that quiz makes up' pagetrace quiz -r '1 2' --count 2
	refuses 1 '1 to 200 references' pagetrace quiz -r "$(seq 201)"
	refuses 1 'only reads and writes' pagetrace quiz -r '1 #1 2'
}

@test "a blank grid shows the references and nothing of the answer" {
	run -0 pagetrace quiz -r '7 0 1 2' -a clock --grid --format markdown
	contains "$output" '| step | 1 | 2 | 3 | 4 | | --- | --- | --- | --- | --- | | reference | 7 | 0 | 1 | 2 |'
	contains "$output" '| frame 0 | | | | | | frame 1 | | | | | | frame 2 | | | | | | result | | | | | | victim | | | | |'
	within "$(COLUMNS=40 pagetrace quiz --grid | wc -L)" 30 40
}

@test "every policy but the models of Linux has rules, and every option changes them" {
	rule() {
		pagetrace quiz -r '1w 2 3' -f 20 -a "$1" --format markdown 2>/dev/null | sed -n '$s/^[^ ]* [^ ]* //p'
	}
	# A policy that is added after lifo may leave its rule out.
	run -0 pagetrace quiz -a "$(pagetrace policies --names | sed '/^lifo$/q' | paste -sd,)" -r '1 2 3'
	equal "$(sed -n 's/.*lacks the full rules of \([^,]*\),.*/\1/p' <<<"$output" | xargs)" 'linux mglru'
	for spec in opt:ties={fifo,frame} {clock,second-chance}:{load=0,chances=2} clock:hand=stay \
		enhanced-clock:{load=0,hand=stay} {nru,nfu,aging}:tick=7 aging:bits=3 {lfu,mfu}:ties=fifo \
		{ws,wsclock,pff}:window=7 sfifo:p=10 {slru,lru-k}:k=3 2q:{in,out}=80 lirs:hir=50 \
		clock-pro:cold=50 s3fifo:{small=50,ghost=50,promote=1}; do
		[[ $(rule "$spec") == *. && $(rule "$spec") != "$(rule "${spec%%:*}")" ]]
	done
	contains "$(rule clock:load=0:chances=3)" 'loaded with R = 2, and a hit sets R to 3'
	refuses 2 'as a number of references' pagetrace quiz -a aging:tick=10ms
}

@test "a random policy gets a warning, and the listed draws give the answer" {
	run -0 pagetrace quiz -r '1 2 3 4 5 6 7 8 9' -a random --seed 5 --answers --format markdown
	contains "$output" 'random chooses at random'
	memory=(1 2 3) victims=() page=4
	read -ra draws < <(sed -n 's/.*one for each eviction: //p' <<<"$output")
	for frame in "${draws[@]:0:6}"; do
		victims+=("${memory[frame]}")
		memory[frame]=$((page++))
	done
	equal "$(grep '^| victim' <<<"$output" | tr -dc '0-9 ' | xargs)" "${victims[*]}"
	lacks "$(pagetrace quiz -a lru,linux 2>&1)" random
	contains "$(pagetrace quiz -a "$ROOT/user/policy/random.c" 2>&1)" 'only one of many right answers'
}

@test "LaTeX is a whole document, with the answers on a new page" {
	run -0 pagetrace quiz -a clock --grid --answers --format latex
	equal "${lines[0]} ${lines[${#lines[@]} - 1]}" '\documentclass[a4paper]{article} \end{document}'
	contains "$output" '\end{itemize} \newpage \section*{Answer 1}'
	contains "$output" 'frame 0 & >'
}

@test "pdflatex takes every policy's sheet, and nothing runs into the margin" {
	pagetrace quiz -a all -f 4 --grid --answers --format latex >sheet.tex
	need_program pdflatex
	pdflatex -halt-on-error -interaction=nonstopmode sheet.tex
	lacks "$(<sheet.log)" Overfull
}
