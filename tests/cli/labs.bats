#!/usr/bin/env bats
# Runs every command in the handouts and their model answers.
load common
load answers
load screen

teardown() {
	close_terminal
}

@test "every handout is in the index, has an answer to each question, and is tested" {
	never_runs_pagetrace
	for handout in "$LABS"/[0-9]*.md; do
		name=$(basename "$handout")
		grep -qF "($name)" "$LABS/README.md"
		grep -qF "(answers/$name)" "$LABS/README.md"
		grep -qF "check_answers $name" "$BATS_TEST_DIRNAME"/*.bats
		equal "$(sed -n 's/^\(## \)\?\([0-9]\+\)\. .*/\2/p' "$LABS/answers/$name" | xargs)" \
			"$(sed -n 's/^\([0-9]\+\)\. .*/\1/p' "$handout" | xargs)"
	done
}

@test "a wrong figure in a model answer is caught" {
	pagetrace replay -r "$(seq 1100)" -a lru,fifo -f 3 --format csv | cut -d, -f1,5 >actual
	for right in lru,1100 lru,~1010 lru,1000..1200 'lru,...' $'lru,1100\nfifo,1100'; do
		shows_lines <(echo "$right") actual
	done
	for wrong in lru,1101 lru,~990 lru,1..1099 lru lru,1100,0 $'fifo,1100\nlru,1100'; do
		run -1 shows_lines <(echo "$wrong") actual
	done
}

@test "lab 1: by hand" {
	follow labs/1-by-hand.md
	contains "$output" "Belady's anomaly"
	check_answers 1-by-hand.md
	open_terminal
	start 'sh -e screens'
	on_screen
	shows lru clock
	press q
	ends_with 0
}

@test "lab 2: the cost of LRU" {
	follow labs/2-cost-of-lru.md
	[[ -s frames.svg && -s length.svg ]]
	check_answers 2-cost-of-lru.md
}

@test "lab 3: locality" {
	[[ -d $BUILD/valgrind ]] || skip 'the Valgrind tool was not built'
	follow labs/3-locality.md
	check_answers 3-locality.md
}

@test "lab 4: your policy against Linux" {
	follow labs/4-against-linux.md
	contains "$output" 'not LRU yet'
	contains "$output" ' kernel '
	check_answers 4-against-linux.md
}

@test "lab 5: working sets and thrashing" {
	follow labs/5-thrashing.md
	equal "$(grep -c '^Thrashing sets in' <<<"$output") $(grep -c '^No thrashing' <<<"$output")" '1 3'
	check_answers 5-thrashing.md
}

@test "lab 7: prepaging" {
	follow labs/7-prepaging.md
	contains "$output" 'Fetched pages were loaded ahead'
	check_answers 7-prepaging.md
}
