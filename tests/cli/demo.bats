#!/usr/bin/env bats
# make demo
load common

@test "the demo ends on one screen, with four policies at a trusted size" {
	[[ -x $BUILD/valgrind/launcher ]] || skip "the Valgrind tool was not built"
	# A machine can stall the recorder, and then the trace says so in further lines.
	for _ in 1 2 3; do
		"$ROOT/tests/demo" >all 2>&1
		grep -qE 'may lack up to|may be too low|cannot be trusted' all || break
		echo "# retried $BATS_TEST_DESCRIPTION: the recording was coarse" >&3
	done
	sed -n '/^\$ pagetrace replay/,$p' all | sed "s|$BUILD/|build/|" >screen
	within "$(wc -l <screen)" 12 23
	within "$(wc -L <screen)" 40 80
	equal "$(grep -cE '^ *[0-9,]+ .*iB +(opt|lru|clock|fifo) +[0-9]' screen)" 4
}
