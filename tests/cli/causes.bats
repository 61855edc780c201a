#!/usr/bin/env bats
# The lines and objects that the Valgrind engine records.
load common
load engines

CULPRITS=$ROOT/tests/workloads/culprits

setup() {
	need_valgrind
	cd "$BATS_TEST_TMPDIR" || return
}

record() {
	timeout -s KILL 120 pagetrace record -q --engine valgrind "$@"
}

# culprit FILE COMPILER [FLAG...]
culprit() {
	need_program "$2"
	"$ROOT/tests/tools/culprit" "$CULPRITS/$1" valgrind "${@:2}"
}

# worst line|function|object [FRAMES] prints the rows, as "NAME,PAGES,FAULTS".
worst() {
	pagetrace replay -a lru -f "${2:-500}" "--by-$1" --format csv 2>/dev/null | tail -n +2 | cut -d, -f3-
}

@test "the worst line and object of C programs are known, with their shares" {
	for source in "$CULPRITS"/*.c; do
		culprit "${source##*/}" cc -O2 -pthread
	done
	culprit hash.c cc -O0
}

@test "a wrong share or a wrong culprit would be noticed" {
	sed 's/line 25%/line 22%/' "$CULPRITS/hash.c" >hash.c
	refuses 1 'and not 22' "$ROOT/tests/tools/culprit" hash.c valgrind cc
	sed 's/line 25%/line/; s/line 75%//' "$CULPRITS/hash.c" >hash.c
	refuses 1 'first is hash.c:' "$ROOT/tests/tools/culprit" hash.c valgrind cc
}

@test "a static program's own C library is a library too" {
	cc -static -x c -o empty - <<<'int main(void) { return 0; }' || skip 'there is no static C library'
	culprit copy.c cc -O2 -static
}

@test "C++'s containers are charged to the lines that use them, inlined or not" {
	culprit map.cc c++ -O2
	culprit vector.cc c++ -O0
}

@test "so are Rust's" {
	culprit grid.rs rustc -C opt-level=2
}

@test "lines and blocks are followed through recursion, longjmp, exceptions, signals and coroutines" {
	need_program c++
	c++ -g -o detours "$ROOT/tests/workloads/detours.cc"
	record -- ./detours
	places=$(worst line 10000) objects=$(worst object 10000)
	numbers=$(grep -n 'FILL();' "$ROOT/tests/workloads/detours.cc" | cut -d: -f1)
	equal "$(wc -w <<<"$numbers")" 8
	pages=$(((1 << 20) / PAGE))
	for number in $numbers; do
		within "$(sed -n "s/^detours.cc:$number,.*,//p" <<<"$places")" "$pages" $((pages + 30))
		within "$(sed -n "s/^malloc at detours.cc:$number,.*,//p" <<<"$objects")" "$pages" $((pages + 3))
	done
}

@test "a library that takes another's place has its own lines and variables" {
	for name in one two; do
		echo "static char ${name}[4 << 20]; void run(void) { for (int i = 0; i < 4 << 20; i += 4096) ${name}[i] = 1; }" >$name.c
		cc -g -shared -fPIC -o $name.so $name.c
	done
	cc -o host -x c - -ldl <<-'END'
		#include <dlfcn.h>
		int main(int count, char **names) {
			for (int i = 1; i < count; i++) {
				void *library = dlopen(names[i], RTLD_NOW);
				((void (*)(void))dlsym(library, "run"))();
				dlclose(library);
			}
		}
	END
	record -- ./host ./one.so ./two.so
	equal "$(worst line 10000 | head -n 2 | cut -d, -f1 | sort | xargs)" 'one.c:1 two.c:1'
	equal "$(worst object 10000 | head -n 2 | cut -d, -f1 | sort | xargs)" 'one two'
}

@test "static variables of one name are objects of their own" {
	cc -o twins -x c - <<-END
		#define WALK(pages) { static volatile char buffer[pages * $PAGE] __attribute__((aligned($PAGE))); \\
			for (long i = 0; i < pages; i++) buffer[i * $PAGE] = 1; }
		void one(void) WALK(700)
		void two(void) WALK(300)
		int main(void) { one(); two(); }
	END
	record -- ./twins
	equal "$(worst object | head -n 2 | cut -d, -f3 | xargs)" '700 300'
	equal "$(worst object | head -n 2 | cut -d, -f1 | sort | paste -sd,)" 'buffer,buffer (2)'
	contains "$(pagetrace info --region 'buffer (2)')" '00 distinct'
}

@test "a forked child that only has a pointer into a library names the variable" {
	cc -shared -fPIC -o lib.so -x c - <<<'char table[4 << 20]; char *get(void) { return table; }'
	cc -o host -x c - -x none ./lib.so <<-'END'
		#include <string.h>
		#include <sys/wait.h>
		#include <unistd.h>
		char *get(void);
		int main(void) {
			char *data = get();
			if (!fork())
				memset(data + (1 << 20), 1, 3 << 20), _exit(0);
			wait(0);
		}
	END
	record -- ./host
	equal "$(worst object | head -n 1 | cut -d, -f1)" table
}

@test "a call of malloc that tidies up freed blocks does not make them its own" {
	cat >tidy.c <<-'END'
		#include <stdlib.h>
		void *small[200000], *volatile large;
		int main(void) {
			for (int i = 0; i < 200000; i++) small[i] = malloc(32);
			for (int i = 0; i < 200000; i++) free(small[i * 7919L % 200000]);
			large = malloc(5000);
		}
	END
	cc -g -o tidy tidy.c
	record -- ./tidy
	equal "$(worst object | head -n 1 | cut -d, -f1)" 'malloc at tidy.c:4'
	within "0$(worst object | sed -n 's/^malloc at tidy.c:6,.*,//p')" 0 10
}

@test "two files of one name allocate two objects" {
	mkdir a b
	echo 'void *malloc(unsigned long); char *first(void) { return malloc(8 << 20); }' >a/make.c
	echo 'void *malloc(unsigned long); char *second(void) { return malloc(4 << 20); }' >b/make.c
	cc -g -o two a/make.c b/make.c -x c - <<-'END'
		#include <string.h>
		char *first(void), *second(void);
		int main(void) { memset(first(), 1, 8 << 20), memset(second(), 1, 4 << 20); }
	END
	record -- ./two
	equal "$(worst object | head -n 2 | cut -d, -f1 | paste -sd,)" \
		"malloc at make.c:1,malloc at $(pwd)/b/make.c:1"
	contains "$(pagetrace diff trace.pgt trace.pgt --by-object)" 'No single object changed'
}

@test "a trace is understood without the program, and without -g it has functions" {
	cc -o hash "$CULPRITS/hash.c"
	record -- sh -c './hash; rm hash'
	equal "$(worst line | head -n 2 | cut -d, -f1 | xargs)" 'contains insert'
	equal "$(worst object | head -n 1 | cut -d, -f1)" 'calloc in main'
}

@test "--no-lines records the same references, without their causes" {
	cc -g -o hash "$CULPRITS/hash.c"
	record --no-lines -o bare.pgt -- ./hash
	record -- ./hash
	# A system call that takes long ends a tick.
	faults=$(pagetrace replay bare.pgt -a lru -f 9 --format csv | csv_column faults)
	within "$(pagetrace replay -a lru -f 9 --format csv | csv_column faults)" $((faults - 100)) $((faults + 100))
	contains "$(worst line)" hash.c:
	mv bare.pgt trace.pgt
	lacks "$(worst line)" hash.c:
	contains "$(worst object | head -n 1)" 'anonymous 0x'
}
