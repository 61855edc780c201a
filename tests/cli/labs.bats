#!/usr/bin/env bats
# Runs every command in the handouts, and in the two pages that they lean on.
load common
load screen

teardown() {
	close_terminal
}

# follow PAGE runs the page's sh blocks in order, and leaves what they print in output. The commands
# that need a terminal are left in the file screens.
follow() {
	awk '/^```/ { inside = $0 == "```sh"; next }
		inside { print >(/^pagetrace step / ? "screens" : "commands") }' "$ROOT/docs/$1"
	[[ -s commands ]]
	LABS=$ROOT/docs/labs TRACES=$ROOT/traces run -0 bash -eu -o pipefail commands </dev/null
	[[ ! -e screens || $1 == labs/1-* ]]
}

@test "every handout is in the index and has its test here" {
	for handout in "$ROOT"/docs/labs/[0-9]*.md; do
		grep -qF "($(basename "$handout"))" "$ROOT/docs/labs/README.md"
		grep -qF "follow labs/$(basename "$handout")" "$BATS_TEST_FILENAME"
	done
}

@test "lab 1: by hand" {
	follow labs/1-by-hand.md
	contains "$output" "Belady's anomaly"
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
}

@test "lab 3: locality" {
	[[ -d $BUILD/valgrind ]] || skip 'the Valgrind tool was not built'
	follow labs/3-locality.md
	within "$(pagetrace replay rows.pgt -a lru -f 128 --format csv | csv_column faults lru)" 256 1000
	within "$(pagetrace replay columns.pgt -a lru -f 128 --format csv | csv_column faults lru)" 262144 270000
}

@test "lab 4: your policy against Linux" {
	follow labs/4-against-linux.md
	contains "$output" 'not LRU yet'
	contains "$output" ' kernel '
	sed -i '/^static void hit(/,/^}/ s/^}/((struct mine *)state)->stamp[access->frame] = access->time; }/' mine.c
	pagetrace check ./mine.c --against lru
}

@test "lab 5: working sets and thrashing" {
	follow labs/5-thrashing.md
	equal "$(grep -c '^Thrashing sets in' <<<"$output") $(grep -c '^No thrashing' <<<"$output")" '1 3'
}

@test "the page on plug-ins" {
	follow plugins.md
	contains "$output" PASS
}

@test "the page on workloads" {
	follow workloads.md
	contains "$output" 'Thrashing sets in'
}
