#!/usr/bin/env bats
# diff: its sentence, its rows and its gate. tests/unit/test_line_pairs.c has the pairing of lines.
load common
load engines

SORT=$ROOT/traces/sort.pgt

# loop PAGES ROUNDS
loop() {
	for _ in $(seq "$2"); do seq "$1"; done
}

# program ROUNDS writes one whose line 10 reads 150 pages so often, and line 13 another 100 50 times.
program() {
	cat <<-END
		#include <stdlib.h>
		int main(void)
		{
		  volatile char *rows = malloc(150 * $PAGE);
		  volatile char *more = malloc(100 * $PAGE);
		  int sum = 0;

		  for (int round = 0; round < $1; round++)
		    for (long i = 0; i < 150; i++)
		      sum += rows[i * $PAGE];
		  for (int round = 0; round < 50; round++)
		    for (long i = 0; i < 100; i++)
		      sum += more[i * $PAGE];
		  return sum < 0;
		}
	END
}

# new.c has two more lines at its top, and a quarter more rounds. again.pgt has a larger environment.
setup_file() {
	[[ -x $BUILD/valgrind/launcher ]] && command -v cc >/dev/null || return 0
	cd "$BATS_FILE_TMPDIR" || return
	program 200 >old.c
	{ printf '/* one */\n/* two */\n' && program 250; } >new.c
	for name in old new; do
		cc -g -o $name $name.c
		timeout -s KILL 120 pagetrace record -q --engine valgrind -o $name.pgt -- ./$name
	done
	PADDING=$(seq 900) timeout -s KILL 120 pagetrace record -q --engine valgrind -o again.pgt -- ./old
}

recorded() {
	[[ -f $BATS_FILE_TMPDIR/again.pgt ]] || skip "it needs the Valgrind tool and a C compiler"
	cp "$BATS_FILE_TMPDIR"/*.pgt .
}

# gate STATUS PERCENT ARGUMENT... holds the exit status to STATUS, and to what the CSV says.
gate() {
	local expected=$1 percent=$2 status=0
	shift 2
	pagetrace diff "$@" --fail-above "$percent" --format csv >rows 2>said || status=$?
	equal "$status" "$expected"
	equal "$(awk -F, -v most="${percent%\%}" '$6 == "true" { trusted++; grown += 100 * $4 > (100 + most) * $3 }
		END { print grown || !trusted }' rows)" "$expected"
}

@test "the rows have replay's faults, and a percentage is of BEFORE's peak" {
	loop 10 5 >a
	loop 20 3 >b
	equal "$(pagetrace diff a b -a lru,opt -f 100%,50% --format csv)" "policy,frames,before,after,ratio,trusted
lru,5,50,60,1.2,true
opt,5,30,50,1.666666667,true
lru,10,10,60,6,true
opt,10,10,40,4,true"
	peak=$(pagetrace info "$SORT" --format json | jq .trace.peak_pages)
	equal "$(pagetrace diff "$SORT" a -f 50% --format csv | csv_column frames)" $((peak / 2))
	equal "$(pagetrace diff - b -f 5 --format csv --no-header <a)" lru,5,50,60,1.2,true
}

@test "the sentence is true of each kind of difference" {
	loop 10 5 >a
	loop 20 3 >b
	loop 4 50 >c
	seq 10 | sed 'p;p;p;p' >d
	contains "$(pagetrace diff a d)" "d is far better than a: with lru it has up to 5.0 times fewer faults at 1 to 9 frames; with 10 frames or more they are alike."
	contains "$(pagetrace diff a b -f 2,3,4)" "b is worse than a: with lru it has up to 20% more faults at 2 to 4 frames."
	contains "$(pagetrace diff a c)" "c is better than a at some sizes and worse at others: with lru it has up to 12 times fewer faults at 4 to 10 frames, but up to 4.0 times as many faults at 1 to 3 frames."
	contains "$(pagetrace diff a a -a lru,fifo)" "BEFORE and AFTER have the same number of faults with lru and fifo at 1 to 10 frames."
	contains "$(pagetrace diff a d -a lru,fifo -f 5)" "at 5 frames; it is also better with fifo."
	loop 5 10 >e
	loop 10 4 >f
	contains "$(pagetrace diff e f -a lru,opt -f 4)" "The policies disagree: against e, f is better with lru; worse with opt."
	contains "$(pagetrace diff a b)" "The peak is 10 pages before, and 20 after."
}

@test "the gate takes 10 or 10%, passes exactly that growth, and names the row that fails" {
	seq 100 >a
	seq 110 >b
	gate 0 10% a b
	gate 0 10 a b
	gate 0 0 a a
	gate 0 0 b a
	gate 1 9.9 a b -f 7
	contains "$(<said)" "more than 9.9% in 1 of 1 trusted row; most with lru at 7 frames, from 100 to 110"
	refuses 2 "--fail-above must be a number" pagetrace diff a b --fail-above much
}

@test "no faults before give no ratio" {
	loop 3 9 >a
	loop 9 3 >b
	equal "$(pagetrace diff a b -f 4 --warmup 3 --format json | jq -c '.results[0] | [.before, .ratio, .outcome]')" '[0,null,"worse"]'
	contains "$(pagetrace diff a b -f 4 --warmup 3)" "it has 24 more faults"
	gate 1 500 a b -f 4 --warmup 3
}

@test "what cannot be trusted is not compared, and never passes the gate" {
	gate 0 0 "$SORT" "$SORT"
	gate 1 10 "$SORT" "$SORT" -f 2
	contains "$(<said)" "no row can be trusted: none of these sizes"
	contains "$(pagetrace diff "$SORT" "$SORT" -a lfu -f 50%)" "cannot be compared: ticks distort the faults of lfu."
	head -c -20 "$SORT" >cut.pgt
	gate 1 10 "$SORT" cut.pgt
	gate 1 10 cut.pgt "$SORT"
	contains "$(pagetrace diff "$SORT" cut.pgt)" "cannot be compared: cut.pgt was cut short."
}

@test "bad operands are refused with the cause" {
	seq 9 >a
	refuses 2 "diff needs two traces" pagetrace diff a
	refuses 2 "unexpected argument" pagetrace diff a a a
	refuses 2 "only one of the two traces can come from standard input" pagetrace diff - -
	refuses 1 "cannot open 'b'" pagetrace diff a b
	refuses 1 "a has no lines; only a recording has them" pagetrace diff "$SORT" a --by-line
	refuses 1 "every name would seem to have moved" pagetrace diff "$SORT" "$ROOT/tests/formats/causes.pgt" --by-line
	pagetrace convert "$SORT" --page-size 16K -o large.pgt
	refuses 1 "add --page-size 16384" pagetrace diff "$SORT" large.pgt
	gate 0 0 "$SORT" large.pgt --page-size 16384
}

@test "a terminal gets the sentence, a table and a chart on one screen, and --plot draws both traces" {
	need_program script
	loop 300 9 >a
	loop 100 27 >'<b>'
	COLUMNS=80 NO_COLOR=1 script -qec "pagetrace diff a '<b>' --plot chart.svg" /dev/null </dev/null >screen
	within "$(wc -l <screen)" 15 24
	contains "$(<screen)" "Faults of lru against frames"
	equal "$(grep -c '<polyline' chart.svg)" 2
	lacks "$(<chart.svg)" "<b>"
	contains "$(<chart.svg)" "After: "
	pagetrace diff a a -f 1 --plot one.svg
	lacks "$(<one.svg)" nan
}

@test "Valgrind: a second recording is no different, and a quarter more rounds are" {
	recorded
	contains "$(pagetrace diff old.pgt again.pgt -a lru,clock,opt)" "show no difference beyond their error"
	gate 0 10% old.pgt again.pgt
	gate 0 0% old.pgt old.pgt
	contains "$(pagetrace diff old.pgt again.pgt --by-line)" "No single line changed"
	contains "$(pagetrace diff old.pgt new.pgt)" "new.pgt is worse than old.pgt: with lru it has up to 2"
	gate 1 10% old.pgt new.pgt
	gate 0 30% old.pgt new.pgt
}

@test "lines and objects are followed into a renamed file, and only what changed is shown" {
	recorded
	pagetrace diff old.pgt new.pgt --by-line -f 60 >table
	equal "$(grep -c 'new\.c' table)" 1
	contains "$(<table)" "new.c:12 old.c:10 sum += rows[i * $PAGE];"
	for by in line:new.c:12 function:main 'object:malloc at new.c:6'; do
		pagetrace diff old.pgt new.pgt "--by-${by%%:*}" -f 60 --format csv >rows
		equal "$(head -n 1 rows)" "policy,frames,before,after,ratio,trusted,${by%%:*}"
		equal "$(sed -n 2p rows | cut -d, -f7)" "${by#*:}"
		within "$(awk -F, 'NR == 2 { print $4 - $3 }' rows)" 7400 7600
		equal "$(awk -F, 'NR > 1 { before += $3; after += $4 } END { print before "," after }' rows)" \
			"$(pagetrace diff old.pgt new.pgt -f 60 --format csv --no-header | cut -d, -f3,4)"
	done
	lacks "$(<rows)" 0x
	lacks "$(<rows)" ,old
}

@test "a table shortens a very long name and line, and CSV does not" {
	recorded
	local name
	name=$(printf 'long%.0s' {1..30})
	program 250 | sed "10s|\$| /* $(seq -s ' ' 1000) */|" >"$name.c"
	cc -g -o long "$name.c"
	timeout -s KILL 120 pagetrace record -q --engine valgrind -o long.pgt -- ./long
	pagetrace diff old.pgt long.pgt --by-line -f 60 >table
	contains "$(<table)" "long.c:10"
	lacks "$(<table)" "$name"
	lacks "$(<table)" " 999 "
	contains "$(pagetrace diff old.pgt long.pgt --by-line -f 60 --format csv)" ",$name.c:10"
}

@test "a command that failed only once is not compared" {
	need_valgrind
	timeout -s KILL 120 pagetrace record -q --engine valgrind -o true.pgt -- true
	run -1 timeout -s KILL 120 pagetrace record -q --engine valgrind -o false.pgt -- false
	gate 1 50 true.pgt false.pgt
	contains "$(<said)" "the command failed in false.pgt alone"
	gate 0 50 false.pgt false.pgt
}

@test "page cache that is left out is mentioned, for the trace that has it" {
	need_valgrind
	[[ $(stat -f -c %T .) != tmpfs ]] || skip "files here are not in the page cache"
	head -c 4M /dev/zero >data
	timeout -s KILL 120 pagetrace record -q --engine valgrind -o none.pgt -- cksum /dev/null
	timeout -s KILL 120 pagetrace record -q --engine valgrind -o much.pgt -- cksum data
	run -0 pagetrace diff none.pgt much.pgt
	equal "$(grep -o '[a-z.]*: 4.* MiB of page cache' <<<"$output" | cut -d: -f1)" much.pgt
	run -0 pagetrace diff none.pgt much.pgt --cache
	lacks "$output" "page cache"
}

@test "eBPF: a second recording passes the gate, and twice the memory fails it" {
	need_bpf
	for name in 2000 again 4000; do
		timeout -s KILL 120 pagetrace record -q --engine bpf -o $name.pgt -- \
			dd if=/dev/zero of=/dev/null bs=$((${name/again/2000} * PAGE)) count=1 status=none
	done
	gate 0 10% 2000.pgt again.pgt
	gate 1 10% 2000.pgt 4000.pgt
}
