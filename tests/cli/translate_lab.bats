#!/usr/bin/env bats
# Runs the commands of lab 6, and checks the figures that it shows.
load common
load answers

@test "lab 6: what huge pages buy" {
	[[ -d $BUILD/valgrind ]] || skip 'the Valgrind tool was not built'
	follow labs/6-huge-pages.md
	[[ -s matrix.svg ]]
	check_answers 6-huge-pages.md
}
