#!/usr/bin/env bats
# The order of the folders, as the object files have it.
load common

# object FILE FUNCTION CALLEE stands in for a source file's object.
object() {
	mkdir -p "fake/user/$(dirname "$1")"
	echo "void $3(void); void $2(void) { $3(); }" | cc -xc -c -o "fake/user/$1.o" -
}

@test "code calls only downwards, and never in a circle" {
	never_runs_pagetrace
	"$ROOT/tests/layers" "$BUILD"
}

@test "the check names a call upwards, a circle, and the library's use of xalloc" {
	never_runs_pagetrace
	object main top middle
	object util/text middle bottom
	object util/xalloc xmalloc abort
	"$ROOT/tests/layers" "$PWD/fake"

	object util/map bottom middle
	run -1 "$ROOT/tests/layers" "$PWD/fake"
	contains "$output" "in a circle"
	object util/map bottom xmalloc
	run -1 "$ROOT/tests/layers" "$PWD/fake"
	equal "$output" "util/map.c is in the library, and uses xmalloc"
	object util/map other top
	run -1 "$ROOT/tests/layers" "$PWD/fake"
	equal "$output" "util/map.c uses top of main.c, which is not below it"
}
