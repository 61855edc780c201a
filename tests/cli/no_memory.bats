#!/usr/bin/env bats
# Running out of memory while a screen is shown.
load common
load screen

teardown() {
	close_terminal
}

@test "the terminal is given back before the last message" {
	[[ -z ${SANITIZE-} ]] || skip "ASan has a malloc() of its own, which cannot be replaced"
	cc -shared -fPIC -o starve.so -x c - <<-'END'
		#include <stddef.h>
		#include <unistd.h>
		void *__libc_malloc(size_t size);
		void *malloc(size_t size) { return access("starved", F_OK) ? __libc_malloc(size) : NULL; }
	END
	open_terminal
	start "LD_PRELOAD=./starve.so pagetrace step -r '1 2 3' -f 2"
	shows 'step 0 of 3'
	on_screen
	touch starved
	press '?'
	ends_with 1
	shows 'pagetrace: out of memory'
}
