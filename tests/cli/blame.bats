#!/usr/bin/env bats
# replay's faults by line, function and object, and as a profile. tests/unit/test_blame.c has the counting.
load common

OLD=$ROOT/traces/sort.pgt
STORED=$ROOT/tests/formats/causes.pgt

# Line 11 reads one byte of each of 150 pages, 100 times. Line 12 clears 30 others as often.
setup_file() {
	[[ -x $BUILD/valgrind/launcher ]] && command -v cc >/dev/null || return 0
	mkdir -p "$BATS_FILE_TMPDIR/src"
	cd "$BATS_FILE_TMPDIR" || return
	cat >src/walk.c <<-END
		#include <stdlib.h>
		#include <string.h>
		static char spare[30 * $PAGE] __attribute__((aligned($PAGE)));
		int main(void)
		{
		  volatile char *rows = malloc(150 * $PAGE);
		  volatile size_t size = sizeof(spare);
		  int sum = 0;
		  for (int round = 0; round < 100; round++) {
		    for (long i = 0; i < 150; i++)
		      sum +=   rows[i * $PAGE];
		    memset(spare, round, size);
		  }
		  return sum + spare[0] < 0;
		}
	END
	cc -g -o walk src/walk.c
	cc -o plain src/walk.c
	for program in walk plain; do
		timeout -s KILL 120 pagetrace record --engine valgrind --resolution 8 -o $program.pgt -- ./$program
	done
	mv src moved
}

# The trace names a source file that is not where it was built.
recorded() {
	[[ -f $BATS_FILE_TMPDIR/walk.pgt ]] || skip "it needs the Valgrind tool and a C compiler"
	cp "$BATS_FILE_TMPDIR"/{walk.pgt,plain.pgt,moved/walk.c} .
}

# totals prints the faults of each policy and size in the CSV on standard input.
totals() {
	awk -F, 'NR == 1 { whole = $5 == "faults" && NF > 5; next }
		$1 != "kernel" { sum[$1 "," $2] += whole ? $5 : $NF }
		END { for (key in sum) print key, sum[key] }' | sort
}

# adds_up TRACE ARGUMENT...
adds_up() {
	pagetrace replay "$@" --format csv | totals >expected
	[[ -s expected ]]
	for by in line function object; do
		equal "$(pagetrace replay "$@" --by-$by --format csv | totals)" "$(<expected)"
	done
}

@test "with no other flag, one short table names the line, its text and its data" {
	recorded
	COLUMNS=80 run -0 pagetrace replay walk.pgt --by-line
	within "${#lines[@]}" 8 22
	within "$(wc -L <<<"$output")" 40 80
	equal "$(grep -c 'lru at' <<<"$output")" 1
	contains "$output" "lru at 100 frames"
	contains "$output" "Chosen: lru, at the size where locality matters most"
	equal "$(grep -A1 '^line ' <<<"$output" | awk 'END { print $1 }')" walk.c:11
	contains "$output" "sum += rows[i * $PAGE]; faults on malloc at walk.c:6"
	contains "$output" "memset(spare, round, size); faults in memset"
	lacks "$output" "-g"
	lacks "$output" "first touch"
	lacks "$output" "estimate"
}

@test "functions and objects name their worst line" {
	recorded
	run -0 pagetrace replay walk.pgt --by-object
	[[ $output =~ "malloc at walk.c:6 "\ *15,0[0-9%.\ ]*walk.c:11 ]]
	[[ $output =~ spare\ *3,000[0-9%.\ ]*\ 30\ *walk.c:12 ]]
	run -0 pagetrace replay walk.pgt --by-function
	[[ $output =~ memset\ *3,[0-9%.\ ]*walk.c:12 ]]
}

@test "in a large memory, the table says that the faults are first touches" {
	recorded
	run -0 pagetrace replay walk.pgt --by-line -f 100%
	contains "$output" "all first touches"
	contains "$output" "counts as a fault, however much memory"
}

@test "the default size is not a large one that has little but first touches" {
	recorded
	cc -g -o once -x c - <<-END
		volatile char large[3000 * $PAGE], small[40 * $PAGE];
		int main(void) {
		  for (long i = 0; i < 4000; i++) large[i % 3000 * $PAGE] = 1;
		  for (long i = 0; i < 8000; i++) small[i % 40 * $PAGE] = 1;
		}
	END
	timeout -s KILL 120 pagetrace record --engine valgrind --resolution 8 -- ./once
	run -0 pagetrace replay --by-object
	contains "$output" "lru at 20 frames"
	equal "$(grep -A1 '^object ' <<<"$output" | awk 'END { print $1, $2 }')" "small 8,000"
}

@test "the default size suits a small program, and not the loading of its libraries" {
	recorded
	need_program c++
	cat >small.cc <<-END
		#include <iostream>
		volatile char rows[64 * $PAGE];
		int main() {
		  for (long i = 0; i < 4096; i++) rows[i % 64 * $PAGE] = 1;
		}
	END
	c++ -g -o small small.cc
	timeout -s KILL 120 pagetrace record --engine valgrind --resolution 4 -- ./small
	run -0 pagetrace replay --by-line
	contains "$output" "lru at 50 frames"
	lacks "$output" "Loading a program"
	run -0 pagetrace replay --by-line -f 10
	contains "$output" "Loading a program"
}

@test "a line's text is found here or beside the trace, after it has moved, but not once changed" {
	recorded
	mkdir -p away/src
	sed '1i /* one more line */' walk.c >away/src/walk.c
	cp walk.pgt away
	sed -i 's/sum +=/sum -=/' walk.c
	contains "$(pagetrace replay away/walk.pgt --by-line)" "sum += rows"
	run -0 pagetrace replay walk.pgt --by-line
	lacks "$output" "rows["
	contains "$output" "memset(spare"
	contains "$output" "No text for walk.c:11"
	rm walk.c
	mkfifo walk.c
	contains "$(timeout -s KILL 60 pagetrace replay walk.pgt --by-line)" "No text for walk.c:11"
}

@test "without debug information there are functions, and advice" {
	recorded
	run -0 pagetrace replay plain.pgt --by-line
	equal "$(grep -A1 '^line ' <<<"$output" | awk 'END { print $1 }')" main
	contains "$output" "build it with -g"
	pagetrace replay plain.pgt --by-line -a lru -f 100 --format csv >rows 2>said
	contains "$(<said)" "build it with -g"
}

@test "the default table leads to --by-line only if the trace has code" {
	contains "$(pagetrace replay "$STORED")" "or --by-line for the code to blame."
	lacks "$(pagetrace replay "$OLD")" "--by-line"
}

@test "the rows add up to a plain replay, whatever the policy and the flags" {
	recorded
	local policies=opt,lru,ws,random,fifo:ahead=3,linux,mglru
	adds_up walk.pgt -a $policies -f 1,40,100,100% -j 3
	adds_up walk.pgt -a $policies -f 100 --warmup 5000 --lengths 50%
	adds_up walk.pgt -a lru -f 20 --region spare,text --cache
	adds_up walk.pgt -a lru,clock -f 100 --sample 1/2
	adds_up "$STORED" -a lru -f 2 --process 101
	adds_up "$ROOT/tests/formats/sample.pgt" -a lru,opt -f 50%
	adds_up "$OLD" -a "$ROOT/tests/cli/plugins/faulty.c" -f 900 --page-size 8K
}

@test "CSV and JSON are those of --by-region, with its defaults" {
	pagetrace replay "$STORED" --by-region --format csv >regions
	for by in line function object; do
		pagetrace replay "$STORED" --by-$by --format csv >rows
		equal "$(head -n 1 rows)" "policy,frames,$by,pages,faults"
		equal "$(totals <rows)" "$(totals <regions)"
		pagetrace replay - --by-$by --format json <"$STORED" >document
		equal "$(jq -r ".${by}s[0] | keys_unsorted[:7] | join(\",\")" document)" \
			"policy,frames,$by,pages,faults,estimated,trusted"
	done
	pagetrace replay "$STORED" --by-region --format json >document
	equal "$(jq -r '.regions[0] | keys_unsorted | join(",")' document)" "$(head -n 1 regions)"
}

@test "an old trace and a sample give their mappings, and say how to get more" {
	run -0 pagetrace replay "$OLD" --by-object
	contains "$output" "anonymous 0x7ffff021c000 (124 MiB)"
	contains "$output" "A new recording has them"
	run -0 pagetrace replay "$ROOT/tests/formats/sample.pgt" --by-object
	contains "$output" "est. faults"
	contains "$output" "record with --sample off"
	equal "$(pagetrace replay "$OLD" --by-object -a lru --sample 1/4 --format json | jq '.objects[0].estimated')" true
}

@test "untrusted sizes and policies get their doubts" {
	run -0 pagetrace replay "$OLD" --by-object -a lru,lfu -f 20,900
	contains "$output" "faults * object"
	contains "$output" "* Results under 534 frames"
	contains "$output" "~ Ticks distort the faults of lfu."
	pagetrace replay "$OLD" --by-object -a lru -f 20 --format csv 2>said >rows
	contains "$(<said)" "cannot be trusted"
}

@test "callgrind_annotate has the totals, and charges each line" {
	recorded
	need_program callgrind_annotate
	pagetrace replay walk.pgt -a lru,2q,fifo:ahead=1,lru -f 100 --format callgrind |
		sed 's|^\(fl=([0-9]*)\) /.*/|\1 |' >profile
	contains "$(<profile)" "events: lruAt100 policy2qAt100 fifoAhead1At100 lruAt100No4"
	pagetrace replay walk.pgt -a lru -f 100 --by-line --format csv >rows
	# Without them, it adds up the lines by itself.
	grep -v '^summary:\|^totals:' profile >bare
	for file in profile bare; do
		callgrind_annotate --show=lruAt100 $file 2>said | tr -d , >annotated
		equal "$(<said)" ""
		equal "$(awk '/PROGRAM TOTALS/ { print "lru,100", $1 }' annotated)" "$(totals <rows)"
	done
	# malloc() has only just touched the first page.
	within "$(awk '/sum \+=/ { print $1 }' annotated)" 14999 15000
	equal "$(awk '/memset\(spare/ { print $1 }' annotated)" "$(awk -F, '$3 == "walk.c:12" { print $5 }' rows)"
	contains "$(<annotated)" "walk.c:memset (from main)"
}

@test "a profile has functions, objects or regions, as asked" {
	recorded
	contains "$(pagetrace replay walk.pgt --format callgrind --by-function)" ") memset 12 3"
	contains "$(pagetrace replay walk.pgt --format callgrind --by-object)" ") spare 12 3000"
	contains "$(pagetrace replay walk.pgt --format callgrind --by-region)" ") stack 0 "
}

@test "what cannot be blamed is refused" {
	refuses 1 "has no lines; only a recording has them" pagetrace replay -r '1 2' --by-line
	refuses 1 "has no objects" pagetrace replay -r '1 2' --by-object --format csv
	refuses 1 "has no lines" pagetrace replay -r '1 2' --format callgrind
	refuses 2 "cannot be used together" pagetrace replay "$OLD" --by-line --by-object
	refuses 2 "cannot be used together" pagetrace replay "$OLD" --by-function --by-region
	refuses 2 "cannot be used together" pagetrace replay "$OLD" --by-line --steps
	refuses 2 "--format callgrind and --plot cannot" pagetrace replay "$OLD" --format callgrind --plot a.svg
	refuses 2 "one length at most" pagetrace replay "$OLD" --by-line --lengths 10,20
}
