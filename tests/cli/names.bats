#!/usr/bin/env bats
# The lines, functions and variables that a recording finds in a program, however that was built.
load common

setup() {
	cd -P "$BATS_TEST_TMPDIR" || return
	never_runs_pagetrace
	cat >p.c <<'END'
#include <string.h>
int table[3000];
static inline __attribute__((always_inline)) int at(volatile int *numbers, int i) {
	return numbers[i];
}
int main(int count, char **words) {
	static char buffer[9000];
	memcpy(buffer, *words, strlen(*words));
	return at(table, count) + buffer[count];
}
END
}

# read_names FILE
read_names() {
	timeout -s KILL 200 "$BUILD/tests/tools/names" "$1" >all
	sed "s|$PWD/||" all | sort -u >names
}

# build COMPILER ARGUMENT... makes p, and reads its names.
build() {
	need_program "$1"
	MAKEFLAGS='' "$@" -o p # rustc would look for make's job server
	read_names p
}

# has LINE...
has() {
	local line
	for line; do
		grep -qxF "$line" names || equal "$(grep -v ^library names)" "among them: $line"
	done
}

# own_files FILE... are all that have own lines.
own_files() {
	equal "$(sed -n 's/^own .* \([^ ]*\):[0-9]*\( unseen\)\?$/\1/p' names | sort -u | xargs)" "$*"
}

has_lines_of_c() {
	has "own at p.c:4" "own main p.c:8" "variable table 12000" "variable buffer 9000"
	own_files p.c
}

need_x86() {
	[[ $(uname -m) == x86_64 ]] || skip "this is no x86-64 machine"
}

@test "C has its lines in every form of debug information" {
	for flags in -O0 -O2 '-O2 -gdwarf-4 -no-pie' '-O2 -flto' '-O2 -gz' '-O2 -gsplit-dwarf' \
		'-O2 -fno-plt -D_FORTIFY_SOURCE=2'; do
		# shellcheck disable=SC2086
		build gcc -g $flags p.c
		has_lines_of_c
		has "main calls memcpy" "main calls strlen"
	done
}

@test "C has its lines from clang" {
	for flags in -O0 -O2; do
		build clang -g $flags p.c
		has_lines_of_c
	done
}

@test "segments that share a page of the file are told apart" {
	need_program ld.lld
	build clang -g -fuse-ld=lld p.c
	has_lines_of_c
	has "main calls memcpy"
}

@test "an instruction without a line gets the one that follows it" {
	cat >p.c <<'END'
int getpid(void);
int main(void) {
#line 0
	getpid();
#line 4
	return 0;
}
END
	build clang -w -g p.c
	equal "$(grep -B1 'calls getpid' all | head -1)" "own main $PWD/p.c:4"
}

@test "calls are followed through stubs that check branches" {
	need_x86
	build gcc -g -fcf-protection -Wl,-z,ibtplt p.c
	has "main calls memcpy" "main calls strlen"
}

@test "arm64's calls are followed" {
	for flags in -fplt -fno-plt; do
		build aarch64-linux-gnu-gcc -g -O2 -fPIC $flags p.c
		has_lines_of_c
		has "main calls memcpy" "main calls strlen"
	done
}

@test "the C library in a static program is not the program's" {
	build gcc -g -static p.c
	has_lines_of_c
	has "library malloc"
}

@test "without debug information a program has functions, even if a library in it has lines" {
	echo 'int helper(void) { return 1; }' >helper.c
	gcc -g -c helper.c
	build gcc p.c helper.o
	has "own main" "own helper" "variable buffer 9000" "main calls memcpy"
	own_files
}

@test "a shared library is the program's own only with debug information" {
	build gcc -g -shared -fPIC p.c
	has_lines_of_c
	mkdir -p conda/lib conda/conda-meta
	touch conda/conda-meta/history
	cp p conda/lib
	read_names conda/lib/p
	has "library main"
	build gcc -shared -fPIC p.c
	has "library main"
}

@test "debug information is found in a linked file, if that is the right one" {
	gcc -g p.c -o p
	objcopy --only-keep-debug p p.debug
	objcopy --strip-all --add-gnu-debuglink=p.debug p
	read_names p
	has_lines_of_c
	echo >>p.debug
	read_names p
	own_files
}

@test "a line has no hash if its file has changed or is gone" {
	build gcc -g p.c
	touch -d tomorrow p.c
	read_names p
	has "own at p.c:4 unseen"
	rm p.c
	mkfifo p.c
	read_names p
	has "own at p.c:4 unseen"
}

@test "a header is the program's own unless it came with a compiler or an environment" {
	mkdir -p build mine env/include env/conda-meta gcc/lib/gcc/include
	touch env/conda-meta/history
	for folder in mine env/include gcc/lib/gcc/include; do
		echo "int ${folder%%/*}(void) { return 1; }" >"$folder/h.h"
		echo "#include \"$folder/h.h\"" >>p.c
	done
	(cd build && gcc -g ../p.c -o ../p)
	read_names p
	has "own mine mine/h.h:1" "library env" "library gcc"
}

has_lines_of_cxx() {
	cat >p.cc <<'END'
#include <algorithm>
#include <vector>
namespace core { long table[500]; }
namespace { struct Grid {
	std::vector<int> cells;
	template <class T> __attribute__((noinline)) T order() {
		std::sort(cells.begin(), cells.end(), [](int a, int b) {
			return core::table[a] < core::table[b]; });
		return cells[1];
	}
}; }
namespace core { int run(int count) { return Grid{ std::vector<int>(count) }.order<int>(); } }
int main(int count, char **) { return core::run(count); }
END
	build "$1" -g "$2" p.cc
	has "own Grid::order p.cc:7" "own Grid::order p.cc:9" "own Grid::order::{lambda} p.cc:8" \
		"library std::__introsort_loop" "variable core::table 4000"
	own_files p.cc
	lacks "$(grep ^own names)" std::
	objcopy --strip-debug p
	read_names p
	has "own Grid::order" "own core::run" "library std::__introsort_loop"
}

@test "C++'s standard library is charged to the lines that use it, with g++" {
	has_lines_of_cxx g++ -O0
	has_lines_of_cxx g++ -O2
}

@test "C++'s standard library is charged to the lines that use it, with clang" {
	need_program g++
	has_lines_of_cxx clang++ -O2
}

@test "Rust's standard library is charged to the lines that use it" {
	rustc --version &>/dev/null || skip "rustc is not installed"
	cat >p.rs <<'END'
static mut TABLE: [u32; 1000] = [0; 1000];
struct Grid(Vec<usize>);
impl Grid { #[inline(never)] fn copy(&self, other: &mut [usize]) -> usize {
    other.copy_from_slice(&self.0);
    other.iter().map(|i| unsafe {
        TABLE[*i] += 1; TABLE[*i / 2] as usize }).sum()
} }
fn main() {
    let count = std::env::args().count();
    println!("{}", Grid(vec![count; count]).copy(&mut vec![0; count]));
}
END
	build rustc -g -O p.rs
	has "own p::Grid::copy p.rs:4" "own p::Grid::copy::{closure} p.rs:6" "own p::main p.rs:10" \
		"p::Grid::copy calls memcpy" "variable p::TABLE 4000" "library core::fmt::write"
	own_files p.rs
	build rustc p.rs
	has "own p::Grid::copy" "own p::Grid::copy::{closure}" "library core::fmt::write"
	own_files
}
