#!/usr/bin/env bats
# The list of policies, and answers that are known from textbooks or were worked out step by step.
load common

# faults STRING FRAMES POLICY... prints each policy's faults, in the order given.
faults() {
	local IFS=,
	field faults "$1" "$2" "${*:3}"
}

# field COLUMN STRING FRAMES POLICIES
field() {
	pagetrace replay -r "$2" -f "$3" -a "$4" --format csv | csv_column "$1"
}

policy_count() {
	grep -c '^	row(' "$ROOT/user/policy/builtins.h"
}

@test "the list shows each policy with its options and defaults" {
	run -0 pagetrace policies
	contains "$output" ':load=1 the referenced bit of a page just loaded (0 to 1)'
	contains "$output" '(also called min, belady, optimal, optimum)'
	contains "$output" ':window=frames'
	equal "$(grep -oE '^[a-z0-9-]+' <<<"$output")" "$(pagetrace policies --names)"
	equal "$(pagetrace policies --names | wc -l)" "$(policy_count)"
}

@test "the list fits a narrow terminal" {
	COLUMNS=50 pagetrace policies >list.txt
	within "$(wc -L <list.txt)" 40 50
}

@test "one policy is found by any of its names, and a mistyped one gets a suggestion" {
	run -0 pagetrace policies VMS
	contains "$output" ':p=50'
	lacks "$output" clock
	refuses 2 "did you mean 'clock'" pagetrace policies clokc
	refuses 2 csv pagetrace policies --format csv
}

@test "people's names for policies work, in any case and however the words are joined" {
	while IFS='=' read -r typed meant; do
		equal "$typed: $(pagetrace policies --names "$typed")" "$typed: $meant"
	done <<-'END'
		optimal=opt
		OPTIMAL=opt
		working-set=ws
		Working Set=ws
		second chance=second-chance
		SecondChance=second-chance
		second_chance=second-chance
		esc=enhanced-clock
		enhanced second chance=enhanced-clock
		Least Recently Used=lru
		last in first out=lifo
		WS-Clock=wsclock
		CLOCK-Pro=clock-pro
		LRUK=lru-k
	END
	equal "$(faults '1 2 3 1 4 1 2' 3 'Second Chance:load=0' second-chance)" '5 6'
	refuses 2 "did you mean 'optimal'" pagetrace policies optimel
	refuses 2 "unknown policy '_'" pagetrace policies _
}

@test "no two policies share a name" {
	need_program jq
	pagetrace policies --format json >list.json
	jq -er '.policies[] | .name + " " + (.name, .aliases[])' list.json >list.txt
	while read -r name alias; do
		equal "$(pagetrace policies --names "$alias")" "$name"
	done <list.txt
}

@test "replay takes the aliases and defaults that the JSON lists" {
	need_program jq
	pagetrace policies --format json >list.json
	equal "$(jq -c '[.policies[] | select(.teaching) | .name]' list.json)" '["lru-stack","lru-counter"]'
	equal "$(jq -c '[.policies[] | select(.variable_size) | .name]' list.json)" '["ws","pff"]'
	spelled=$(jq -r '[.policies[] | (.aliases[-1] // .name) +
		([.options[] | select(.default) | ":\(.key)=\(.default)"] | join(""))] | join(",")' list.json)
	string=$(seq 2000 | awk '{ print $1 * $1 % 53 % (5 + $1 % 23) }')
	bare=$(field faults "$string" 10 "$(pagetrace policies --names | paste -sd,)")
	equal "$(wc -w <<<"$bare")" "$(policy_count)"
	equal "$(field faults "$string" 10 "$spelled")" "$bare"
}

@test "the manual describes every policy and option" {
	need_program jq
	pagetrace policies --format json >list.json
	jq -er '.policies[] | .name + " " + ("", .options[].key)' list.json >list.txt
	while read -r name key; do
		contains "$(grep "^| \`$name\`" "$ROOT/docs/policies.md")" "\`${key:-$name}"
	done <list.txt
}

@test "the textbooks' examples" {
	equal "$(faults '7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1' 3 opt lru fifo clock clock:load=0)" '9 12 15 14 11'
	equal "$(faults '0 2 1 6 4 0 1 0 3 1 2 1' 4 fifo)" 9
	equal "$(faults '0 4 1 4 2 4 3 4 2 4 0 4' 3 second-chance)" 6
	equal "$(faults '2 1 5 2 4 5 3 2 5 3' 3 clock clock:load=0 aging)" '7 6 5'
	equal "$(faults '3 8 2 3 9 1 6 3 8 9 3 6 2 1 3' 3 lru)" 13
}

@test "lifo evicts the page loaded last, even if another was used since" {
	# 4 evicts 3 under lifo, and 1 under mru.
	equal "$(faults '1 2 3 1 4 1' 3 lifo mru)" '4 5'
	equal "$(faults '1 2 3 1 4 3' 3 lifo mru)" '5 4'
	equal "$(faults '7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1' 3 lifo)" 12
}

@test "a clock's hand can stay on the victim's frame" {
	# 3 takes frame 0. For 4, a hand that stayed there clears 3's bit first and so evicts 3; one that
	# moved on clears 2's bit first and so evicts 2.
	equal "$(faults '1 2 3 2 4 2' 2 clock:hand=stay clock)" '4 5'
	# Without a bit set on loading, it evicts the new page again at once.
	equal "$(faults '1 2 3 4 5 2 3' 3 clock:load=0:hand=stay clock:load=0)" '5 7'
	equal "$(faults '1 2 3 4 5 2 3' 3 esc:load=0:hand=stay esc:load=0)" '5 7'
}

@test "marks are no references" {
	string='7 0 1 2 0 1 #1 3 2 #2 0 4 2 3 0 3 2'
	equal "$(field references "$string" 4 opt)" 15
	equal "$(faults "$string" 4 opt lru clock fifo nfu ws)" '6 6 6 7 7 7'
}

@test "fifo shows Belady's anomaly and lru does not" {
	equal "$(faults '1 2 3 4 1 2 5 1 2 3 4 5' 3 fifo lru)" '9 10'
	equal "$(faults '1 2 3 4 1 2 5 1 2 3 4 5' 4 fifo lru)" '10 8'
}

@test "no policy evicts while there is room" {
	equal "$(field faults '1 2 1' 3 all | xargs -n 1 | sort -u)" 2
	equal "$(field evictions '1 2 1' 3 all | xargs -n 1 | sort -u)" 0
}

@test "write-backs" {
	string='W0 W1 W2 W3 R0 R3 R1'
	equal "$(faults "$string" 2 lru clock)" '6 6'
	equal "$(field writebacks "$string" 2 lru) $(field writebacks "$string" 2 clock)" '3 4'
}

@test "opt's ties change the write-backs and not the faults" {
	# When 3 comes, page 1 is dirty, the first loaded and in frame 0; page 2 is the least recent.
	equal "$(faults '1w 2 1 3' 2 opt opt:ties=fifo opt:ties=frame)" '3 3 3'
	equal "$(field writebacks '1w 2 1 3' 2 opt)" 0
	equal "$(field writebacks '1w 2 1 3' 2 opt:ties=fifo)" 1
	equal "$(field writebacks '1w 2 1 3' 2 opt:ties=frame)" 1
}

@test "enhanced-clock spares a dirty page, and wsclock writes one that it passes" {
	equal "$(field writebacks '1w 2 3' 2 clock)" 1
	equal "$(field writebacks '1w 2 3' 2 enhanced-clock)" 0
	# The hand finds page 2 old and dirty when 5 comes, writes it and takes 3, so 2 then hits.
	equal "$(field writebacks '1 2w 3 4 5 2' 3 wsclock:window=1)" 1
	equal "$(faults '1 2w 3 4 5 2' 3 wsclock:window=1 clock)" '5 6'
}

@test "a scan flushes lru but not the policies that resist one" {
	# Ten pages are used until any policy can tell that they matter, then 100 others once each.
	hot=$(seq 10)
	before=$(for round in 1 2 3 4 5 6; do echo "$hot $hot"; seq "${round}00" "${round}07"; done; seq 1000 1099)
	for policy in lru slru lru-k 2q arc car lirs clock-pro s3fifo sieve; do
		lost=$(($(faults "$before $hot" 24 $policy) - $(faults "$before" 24 $policy)))
		equal "$policy $lost" "$policy $([[ $policy == lru ]] && echo 10 || echo 0)"
	done
}

OBJECT_FOLDER=build${SANITIZE:+/sanitize}

# Copies the source and what is built of it to copy/, so that make has only the edits to compile.
copy_project() {
	need_program make
	need_program cc
	mkdir -p "copy/$OBJECT_FOLDER"
	cp -a "$ROOT"/{Makefile,.package,include,bpf,user,tests} copy
	for part in "$BUILD"/{flags,bpf,user}; do
		[[ ! -e $part ]] || cp -a "$part" "copy/$OBJECT_FOLDER"
	done
}

# Builds the copy, which from then on is the pagetrace that the test runs.
use_copy() {
	env -u MAKEFLAGS make -s -C copy BUILD="$OBJECT_FOLDER" -o "$OBJECT_FOLDER/flags" "$OBJECT_FOLDER/pagetrace"
	PATH=$PWD/copy/$OBJECT_FOLDER:$PATH
}

@test "an edit to the file of clock, fifo or lru changes what replay counts" {
	string='7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1'
	equal "$(faults "$string" 3 clock fifo lru)" '14 15 12'
	copy_project
	# A clock that does not hear of hits is fifo. The two others become lifo and mru.
	sed -i 's/\.hit = hit,/.mark = hit,/' copy/user/policy/clock.c
	sed -i 's/chain_push(/chain_push_oldest(/' copy/user/policy/fifo.c
	sed -i 's/return chain_oldest(.*/return lru->order[0].older - CHAINS;/' copy/user/policy/lru.c
	sed -i 's/\.has_curve = true/.has_curve = false/' copy/user/policy/lru.c
	expected=$(faults "$string" 3 fifo lifo mru)
	curve=$(faults "$string" 1..5 mru)
	use_copy
	equal "$(faults "$string" 3 clock fifo lru)" "$expected"
	equal "$(faults "$string" 1..5 lru)" "$curve"
}

@test "a new policy is one file and one row" {
	names=$(pagetrace policies --names)
	copy_project
	cat >copy/user/policy/lowest.c <<-'END'
		#include "pagetrace/policy.h"

		static uint32_t victim(void *state, const struct pt_access *access)
		{
			return 0;
		}

		PT_POLICY(lowest) = {
			.version = PT_POLICY_VERSION,
			.name = "lowest",
			.summary = "evicts the page in frame 0",
			.victim = victim,
		};
	END
	sed -i 's/^\trow(.*)$/& row(lowest)/' copy/user/policy/builtins.h
	use_copy
	equal "$(pagetrace policies --names)" "$names"$'\nlowest'
	equal "$(faults '1 2 3 1 2' 2 lowest fifo)" '4 5'
	contains "$(pagetrace quiz -a lowest 2>&1)" 'In short: evicts the page in frame 0.'
	pagetrace replay -r '1 2 3 1 2' -a all -f 1..3 --plot chart.svg >table
	contains "$(<chart.svg)" lowest
}
