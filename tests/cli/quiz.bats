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
