#!/usr/bin/env bats
load common

SAMPLES=$ROOT/tests/formats/samples
VERSION_1=$ROOT/tests/formats/version1.pgt
# What every sample holds, each in its own format.
PAGES='17 32 17w 74565 32w 2748 17'

# pages_of ARGUMENT... prints a trace's references on one line.
pages_of() {
	pagetrace convert "$@" -o - 2>/dev/null | grep -v Frames | xargs
}

@test "each text format is recognised, from a file, a pipe and gzip" {
	for format in pages addresses memsim pitt lackey dinero pin perf csv; do
		expected=$PAGES
		[[ $format != perf ]] || expected=${PAGES//w/}
		cp "$SAMPLES/$format".* sample
		run -0 pagetrace convert sample -o out.pgt
		contains "$output" "($format); wrote 7 references to 4 pages"
		equal "$(pages_of out.pgt)" "$expected"
		equal "$(gzip <sample | pages_of -)" "$expected"
		equal "$(pages_of sample --input-format "$format")" "$expected"
	done
}

@test "a file saved on another system reads as the clean one does" {
	for format in pages addresses memsim pitt dinero pin csv; do
		cp "$SAMPLES/$format".* sample
		equal "$(sed 's/$/\r/' sample | iconv -t UTF-16 | pages_of -)" "$PAGES"
		equal "$({ printf '\xef\xbb\xbfWeek 3 homework\n\n' && cat sample; } |
			tr 'a-zA-Z \n' 'A-Za-z\t\r' | head -c -1 | pages_of -)" "$PAGES"
	done
}

@test "every format that is written reads back" {
	for format in pgt pages memsim pitt dinero; do
		pagetrace convert "$SAMPLES/memsim.txt" -o out --to "$format"
		equal "$(pages_of out)" "$PAGES"
	done
	pagetrace convert "$SAMPLES/memsim.txt" -o out.oracleGeneral.bin.gz
	gzip -t out.oracleGeneral.bin.gz
	equal "$(pages_of out.oracleGeneral.bin.gz)" "${PAGES//w/}"
}

@test "oracle records point to the next request, across blocks" {
	{ seq 70000 && echo 1 '#2' 70000; } | pagetrace convert - -o out.oracle
	od -An -v -w24 -td8 out.oracle | awk '$3 != -1 { print NR, $3 }' >nexts
	equal "$(xargs <nexts)" '1 70001 70000 70002'
	equal "$(stat -c %s out.oracle)" $((70002 * 24))
}

@test "names, marks and frames survive .pgt" {
	printf 'A B #B Cw a\nFrames: 2\n' | pagetrace convert - -o out.pgt
	equal "$(pagetrace convert out.pgt -o - | xargs)" 'Frames: 2 A B #B Cw A'
	equal "$(pagetrace replay out.pgt -a fifo --faults | xargs)" 'A B C A'
}

@test "a .pgt copied to .pgt keeps everything" {
	pagetrace convert "$VERSION_1" -o copy.pgt
	equal "$(pagetrace replay - -a lru,opt --format csv <copy.pgt)" \
		"$(pagetrace replay - -a lru,opt --format csv <"$VERSION_1")"
	run -0 pagetrace convert copy.pgt -o again.pgt
	contains "$output" 'a stored notice'
	contains "$output" 'lost 2 events'
	cmp copy.pgt again.pgt
}

@test "a lossy conversion says what it drops, and a faithful one says nothing" {
	run -0 pagetrace convert "$VERSION_1" -o out --to memsim
	contains "$output" "1 dirty mark, 1 free, 4 ticks, the regions, the kernel's runs"
	contains "$output" 'numbered anew'
	equal "$(sort -u out | cut -d ' ' -f 1 | uniq | wc -l)" 8
	run -0 pagetrace convert "$SAMPLES/memsim.txt" -o out --to oracle
	contains "$output" 'drops 2 writes'
	run -0 pagetrace convert "$SAMPLES/memsim.txt" -o out --to pitt
	lacks "$output" drops
	run -0 pagetrace convert "$SAMPLES/memsim.txt" -o out --to pitt --page-size 256
	contains "$output" "read 'out' with --page-size 256"
}

@test "regrouping a .pgt is the same as reading the original in larger pages" {
	pagetrace convert "$SAMPLES/memsim.txt" -o out.pgt
	equal "$(pages_of out.pgt --page-size 1M)" '0 0 0w 291 0w 10 0'
	equal "$(pages_of "$SAMPLES/memsim.txt" --page-size 1M)" '0 0 0w 291 0w 10 0'
	pagetrace convert -r '1 2' -o bare.pgt
	refuses 1 'no stated size' pagetrace convert bare.pgt --page-size 8K -o -
}

@test "a failure leaves the earlier output, and a file may be converted in place" {
	echo 9 >out
	{ seq 100000 && echo oops; } >bad
	refuses 1 "'bad', line 100001" pagetrace convert bad -o out --to pgt
	equal "$(cat out) $(echo *)" '9 bad out'
	pagetrace convert out -o out --to memsim
	equal "$(cat out)" '00009000 R'
	refuses 1 'No space left' pagetrace convert out -o /dev/full
	refuses 1 'No space left' pagetrace convert out -o /dev/full --to pgt
}

@test "gzip may have several members, but may not be cut short" {
	equal "$({ echo 1 | gzip && echo 2 | gzip; } | pages_of -)" '1 2'
	seq 100000 | gzip >whole.gz
	head -c -9 whole.gz >cut.gz
	refuses 1 'cut short' pagetrace convert cut.gz -o -
	equal "$(gzip <"$VERSION_1" | pages_of -)" "$(pages_of "$VERSION_1")"
}

@test "wrong usage is refused" {
	refuses 2 '-o FILE' pagetrace convert -r 1
	refuses 2 lackey pagetrace convert -r 1 -o out --to lackey
	refuses 2 'compressed already' pagetrace convert -r 1 -o out.pgt.gz
	refuses 1 "cannot open 'absent'" pagetrace convert absent -o out
}

@test "the public files that need a flag, or another command, say so" {
	need_course_data
	cd "$COURSE_DATA/other"
	refuses 1 'perf script -F comm,tid,time,event,addr,ip' pagetrace convert perf-no-address.txt -o -
	refuses 1 '--input-format pid-page' pagetrace convert smallmix.addrtrace -o -
	refuses 1 '--input-format byu' pagetrace convert trace-10k.tr -o -
}

@test "a copy keeps the kernel's accounts unless it is of a part of the program" {
	local trace=$ROOT/tests/formats/accounts.pgt flag
	for flag in --to=pgt --from=2s --page-size=64K; do
		pagetrace convert "$trace" "$flag" -o copy.pgt
		run -0 pagetrace info copy.pgt
		contains "$output" 'held 100 MiB'
	done
	for flag in --process=2 --region=heap --until=1s; do
		pagetrace convert "$trace" "$flag" -o copy.pgt
		run -0 pagetrace info copy.pgt
		lacks "$output" held
	done
	run -0 pagetrace convert "$trace" -o pages.txt
	contains "$output" "the kernel's accounts"
}

@test "a copy keeps the lines and objects, and another format says that it drops them" {
	local stored=$ROOT/tests/formats/causes.pgt
	pagetrace convert "$stored" --region a --to pages -o expected
	pagetrace convert "$stored" -o whole.pgt
	pagetrace convert "$stored" --region heap -o part.pgt
	for copy in whole part; do
		run -0 pagetrace convert "$copy.pgt" --region a --to pages -o found
		contains "$output" 'the lines and objects'
	done
	pagetrace convert whole.pgt --region a --to pages -o - | cmp - expected
	run -0 pagetrace info part.pgt --region a --until 3ms
	contains "$output" 'references 3 (2 reads, 1 write)'
}
