#!/usr/bin/env bats
# What was built or written for an earlier release keeps working. tests/package/1.0.0 has that
# release's headers, and a program and a plug-in for it. None of them may ever change.
load common

RELEASE=$ROOT/tests/package/1.0.0
STRING='7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1'
# These are the structs that may gain members at their end. Every enum may.
MAY_GROW='plan|result|trace_options|trace_info|policy|access|memory|setup'

# compile HEADERS ARGUMENT...
compile() {
	cc -Wall -Werror -I"$1" ${SANITIZE:+-fsanitize=address,undefined} "${@:2}"
}

# program_works HEADERS
program_works() {
	compile "$1" -o program "$RELEASE"/{program,plugin}.c "$BUILD/libpagetrace.so.1"
	LD_LIBRARY_PATH=$BUILD ./program "$STRING" written.pgt >said
	diff - said <<-'END'
		belady at 3: 9 faults, 2 on the first page
		clock:load=0 at 3: 11 faults, 2 on the first page
		own at 3: 12 faults, 2 on the first page
		belady at 4: 8 faults, 2 on the first page
		clock:load=0 at 4: 8 faults, 2 on the first page
		own at 4: 8 faults, 2 on the first page
		7 goes: frame 0 has the lowest stamp
		by hand: 20 references, 6 pages
		policy 29 is mglru
	END
	equal "$(pagetrace replay written.pgt -a fifo -f 3 --format csv | csv_column faults)" 15
}

# plugin_works PATH
plugin_works() {
	pagetrace replay -r "$STRING" -a "$1,$1:evict=newest" -f 3 --format csv >rows
	equal "$(csv_column faults <rows)" '12 16'
	run -0 pagetrace check "$1"
}

# declarations HEADERS prints a line for each type, function and macro.
declarations() {
	echo '#include <pagetrace/replay.h>' >all.c
	cc -E -P -I"$1" all.c | tr -s ' \t\n' ' ' |
		grep -oE '(struct|enum) pt_\w+ \{[^}]*\}|\w[a-z0-9_ *]* \*?pt_\w+\([^(){};]*\);'
	cc -E -dM -I"$1" all.c | grep '^#define PT_' | grep -v PT_POLICY_VERSION
}

@test "a program built with the headers of 1.0.0 runs with today's library" {
	need_program cc
	program_works "$RELEASE"
}

@test "its source builds and runs with today's headers" {
	need_program cc
	program_works "$ROOT/include"
}

@test "a plug-in built with the headers of 1.0.0 runs in today's program, and so does its source" {
	need_program cc
	cc -shared -fPIC -I"$RELEASE" -o old.so "$RELEASE/plugin.c"
	plugin_works ./old.so
	cp "$RELEASE/plugin.c" .
	plugin_works ./plugin.c
}

@test "every declaration of 1.0.0 still stands, and structs have grown only where they may" {
	never_runs_pagetrace
	need_program cc
	declarations "$RELEASE" | sed -E "/^(enum|struct pt_($MAY_GROW)) [^(]*\{/s/\}$//" >old
	declarations "$ROOT/include" >new
	within "$(wc -l <old)" 70 100
	while read -r declaration; do
		[[ $declaration == '#'* ]] && whole=-x || whole=-F
		grep -qF "$whole" -- "$declaration" new || equal "gone or changed" "$declaration"
	done <old
}

@test "the library holds the functions of its headers, and none that only the program uses" {
	never_runs_pagetrace
	need_program cc
	need_program nm
	nm --defined-only "$BUILD/libpagetrace.a" >symbols
	equal "$(awk '$2 == "T" { print $3 }' symbols | sort)" \
		"$(declarations "$ROOT/include" | grep -v '^ *return' | sed -n 's/.*\(pt_\w*\)(.*);$/\1/p' | sort)"
	for name in convert_trace export_trace trace_open_generator output_open find_part; do
		lacks "$(<symbols)" " $name"
	done
}
