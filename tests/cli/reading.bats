#!/usr/bin/env bats
# Files as people bring them: each is read exactly, or questioned in a way that leads to the answer.
load common

CASES=$ROOT/tests/formats/cases

# read_as ARGUMENT... prints a trace's references on one line, and keeps its messages in "said".
read_as() {
	pagetrace convert "$@" -o - 2>said | xargs
}

# result COLUMN FRAMES ARGUMENT... prints one figure of lru's.
result() {
	pagetrace replay "${@:3}" -a lru -f "$2" --format csv | csv_column "$1"
}

# advised ARGUMENT... prints the first --columns or --skip-lines that the messages about an input name.
advised() {
	pagetrace convert "$@" -o - 2>&1 >/dev/null | tr -s '\n ' ' ' |
		grep -oE -- '--columns [a-z]+(,[a-z]+)+( --skip-lines [0-9]+)?|--skip-lines [0-9]+' | head -n 1
}

# follows FILE [OPTION...] reads a file as its messages advise.
follows() {
	# shellcheck disable=SC2046 # the advice is several words
	read_as "$@" $(advised "$@")
}

@test "a table without known names is refused, and --columns reads it" {
	for file in arc-runs.lis three-columns.txt comment-header.csv address-op-cycle.txt block-io.csv pid-address.txt; do
		refuses 1 'looks like a table' pagetrace replay "$CASES/$file"
	done
	equal "$(read_as "$CASES/arc-runs.lis" --columns page,count)" '700 701 702 40 701 702'
	equal "$(result faults 4 "$CASES/arc-runs.lis" --columns page,count)" 4
	equal "$(result references 4 "$CASES/three-columns.txt" --columns pid,page,op)" 24
	equal "$(read_as "$CASES/comment-header.csv" --columns skip,page)" "$(yes 9000 9001 9002 | head -n 8 | xargs)"
	equal "$(read_as "$CASES/address-op-cycle.txt" --columns address,op)" '327690 327691w 327690'
	equal "$(read_as "$CASES/block-io.csv" --columns skip,skip,skip,op,address,size)" '2 4w 5w 2'
	equal "$(read_as "$CASES/pid-address.txt" --columns pid,address,op --page-size 512)" '0 0w 1'
}

@test "--columns also reads block traces, logs, and tables under a count" {
	printf '0,80000,8192,w,0.01\n1,24007,1024,r,0.02\n0,80008,512,r,0.05\n' >spc
	refuses 1 'looks like a table' pagetrace replay spc
	equal "$(pagetrace replay spc --columns pid,sector,size,op -a lru -f 9 --faults | xargs)" '0:10000 0:10001 1:3000 1:3001'
	printf 't=0 page=5 op=R\nt=1 page=7 op=W\n' >log
	refuses 1 "t=1  page=7  op=W" pagetrace replay log
	equal "$(read_as log --columns skip,page,op)" '5 7w'
	printf '4\n1 50 R\n2 9 W\n3 50 R\n' >counted
	refuses 1 "From line 2:" pagetrace replay counted
	equal "$(follows counted --columns skip,page,op)" '50 9w 50'
	printf 'address,size\n4000,200\n8192,4\n' >sized
	equal "$(follows sized)" '0 1 2'
}

# rows EXPRESSIONS prints 300 rows. i counts them, and p is one of 53 objects, in no simple order.
rows() {
	awk "BEGIN { for (i = 0; i < 300; i++) { p = (i * i * 7 + i * 31) % 997 % 53 + 1; print $1 } }"
}

@test "tables of objects, sizes and sectors are refused without a guess at their columns" {
	while IFS='|' read -r row columns; do
		rows "$row" >table
		refuses 1 'looks like a table' pagetrace replay table
		equal "$row: $(advised table)" "$row: "
		(($(result references 9 table --columns "$columns") >= 300))
	done <<-'END'
		int(i / 3), p, p * 7919 % 5003 + 100|skip,page
		i, p, 4096|skip,page
		i * 13, i % 40|skip,page
		i, p * 1028 + 70000, 4|skip,address
		i, p * 8 + 63, 4096|skip,sector,size
		1538323200 + int(i / 70), p * 8248, i % 3 * 8 + 8, i % 2|skip,sector,sectors,op
		i ".5", i % 2 + 700, "nfsd", p * 8 + 63, "+", i % 3 * 8 + 8, i % 5 ? "R" : "W"|skip,skip,skip,sector,skip,sectors,op
		i % 5 ? "r" : "w", p * 4160, 64, i * 500|op,address
	END
}

@test "the refusal shows the first rows by column, and the names that --columns takes" {
	rows 'i, p + 100, "R"' >table
	refuses 1 "    1  139    R" pagetrace replay table
	refuses 1 'page, address, sector, op, pid, count, size, sectors and skip.' pagetrace replay table
	rows 'i, "user:" p, p * 7919 % 5003' >sizes
	refuses 1 "user:39" pagetrace replay sizes
}

@test "the refusal numbers the columns as --columns counts them" {
	rows '"  8,0", i, 4100, (i % 3 == 2 ? "P N" : "Q WS " p * 8 " + 8"), "[dbwork]"' >blkparse
	refuses 1 "    8    0    1  4100    Q" pagetrace replay blkparse
	equal "$(read_as blkparse --columns skip,skip,page)" "$(seq 0 299 | xargs)"
	rows '"2027-01-02 12:00:" i % 60 "," p ",R"' >dated
	refuses 1 "2027-01-02 12:00:1   39    R" pagetrace replay dated
	equal "$(read_as dated --columns skip,page,op)" "$(rows p | xargs)"
}

@test "the refusal of a wide table with a long name is cut between columns" {
	local name
	name=$(printf 'n%.0s' {1..250})
	rows "i$(printf ', p * 1000003 + %s' {1..40})" >"$name"
	refuses 1 "]  ..." pagetrace replay "$name"
	refuses 1 'give --input-format pages.' pagetrace replay "$name"
}

@test "a length in sectors covers the same pages as that length in bytes" {
	printf '8 8 R\n15 2 W\n80 1 R\n24 17 R\n' >blocks
	equal "$(read_as blocks --columns sector,sectors,op)" '1 1w 2w 10 3 4 5'
	awk '{ print $1 * 512, $2 * 512, $3 }' blocks >bytes
	equal "$(read_as bytes --columns address,size,op)" '1 1w 2w 10 3 4 5'
	awk 'BEGIN { print "offset,sectors,op" } { print $1 * 512 "," $2 "," $3 }' blocks >mixed
	equal "$(read_as mixed --columns address,sectors,op)" '1 1w 2w 10 3 4 5'
}

@test "a table whose last cell is optional is a table too, and none of its rows is skipped" {
	for every in 2 8; do
		awk -v every=$every 'BEGIN { for (i = 0; i < 40; i++) print i, i * 37 % 11, i % every ? 7000 : "" }' >log
		refuses 1 'looks like a table' pagetrace replay log
		equal "$(read_as log --columns skip,page)" "$(cut -d' ' -f2 log | xargs)"
		equal "$(cat said)" ''
	done
}

@test "a format with its own layout is recognised, however small" {
	run -0 pagetrace replay "$CASES/lackey-small.trace" --page-size 16 -a lru -f 2 --format csv
	equal "$(for name in references faults writebacks; do csv_column $name <<<"$output"; done)" 431
	equal "$(read_as "$CASES/dinero-extended.txt")" '1025 524225 1025 524226w 1025 524227 1025'
	equal "$(read_as "$CASES/op-address-size.txt")" '327690 327691w 327690'
	equal "$(result writebacks 2 "$CASES/unknown-op-column.csv")" 1
}

@test "numbers above a list get a notice that names --skip-lines" {
	equal "$(read_as "$CASES/frames-first.txt")" '3 1 2 4 1 5 2'
	for file in frames-first.txt counts-first.txt; do
		equal "$(follows "$CASES/$file")" '1 2 4 1 5 2'
		equal "$(cat said)" ''
	done
}

@test "a sample of a list of pages is headed as the list is" {
	seq 20000 >refs
	run -0 pagetrace replay refs --sample 1/4 -a lru -f 1000
	contains "$output" 'refs: page numbers'
}

@test "typed strings" {
	for file in sentinel and hyphens cjk-label; do
		equal "$(read_as "$CASES/$file.txt")" '4 5 6 4'
	done
	for encoding in UTF-8 UTF-16; do
		echo '📄 4 5 6 4' | iconv -f UTF-8 -t $encoding >emoji
		equal "$(read_as emoji)" '4 5 6 4'
	done
	equal "$(read_as "$CASES/stars.txt")" '4w 5 6w 4'
	equal "$(read_as "$CASES/hex-suffix.txt")" '1 2 1'
	for file in digits-run letters-run; do
		read_as "$CASES/$file.txt"
		contains "$(cat said)" 'put spaces between them'
	done
	refuses 1 '(E, L)' pagetrace replay "$CASES/op-letters.txt"
}

@test "a page can be dirty from its first touch, and only then" {
	equal "$(result writebacks 2 "$CASES/zero-fill.ref")" 0
	equal "$(result writebacks 2 "$CASES/zero-fill.ref" --dirty-first-touch)" 1
	equal "$(read_as -r '1 2 1 3w 2' --dirty-first-touch)" '1w 2w 1 3w 2'
	equal "$(result writebacks 1 -r '1 2 1 2 1' --dirty-first-touch)" 2
	run -0 pagetrace replay -r '7 8' -a fifo -f 2 --steps --dirty-first-touch
	contains "$output" '7*'
}

@test "compressed records and archives are read by content" {
	equal "$(read_as "$CASES/byu.tr.xz" --input-format byu)" '16w 17 18 16 17w 18 16 17 18w 16 17 18'
	equal "$(read_as "$CASES/oracle.oracleGeneral.zst")" '5 6 7'
	equal "$(read_as "$CASES/refs.tar.gz")" '4 5 6 4'
}

@test "every compression is read from a file and a pipe, and is an error when cut or damaged" {
	seq 40000 >refs
	for tool in gzip zstd xz bzip2 lz4; do
		need_program $tool
		$tool -c <refs >packed
		pagetrace convert packed -o - | cmp - refs
		equal "$(cat packed packed | result references 1 -)" 80000
		size=$(wc -c <packed)
		for kept in 6 $((size / 2)) $((size - 1)) $((size + 2)); do
			cat packed packed | head -c $kept >short
			refuses 1 'cut short' pagetrace info short
		done
		{ head -c $((size - 12)) packed && printf '\xa5\x5a' && tail -c 10 packed; } >damaged
		refuses 1 damaged pagetrace info damaged
	done
}

@test "an archive must hold one file" {
	need_program zip
	mkdir folder
	seq 40000 >folder/refs
	echo clutter >folder/._refs
	zip -qr one.zip folder
	tar czf one.tgz folder
	for archive in one.zip one.tgz; do
		pagetrace convert $archive -o - | cmp - folder/refs
		gzip <$archive | pagetrace convert - -o - | cmp - folder/refs
		head -c -5 $archive >short
		refuses 1 'cut short' pagetrace info short
	done
	echo 1 >other
	zip -q two.zip folder/refs other
	tar cf two.tar folder/refs other
	refuses 1 "2 files (folder/refs, other): pipe in the one that you want, with 'unzip -p" pagetrace info two.zip
	refuses 1 "2 files (folder/refs, other): pipe in the one that you want, with 'tar -xOf" pagetrace info two.tar
	touch '[Content_Types].xml'
	zip -q -nw sheet.xlsx '[Content_Types].xml' other
	refuses 1 'save it as CSV' pagetrace info sheet.xlsx
}

@test "a binary format refuses text and other formats" {
	seq 1000 >text.oracle
	pagetrace convert text.oracle --input-format pages -o records --to oracle
	head -c 2400 /dev/zero >zeros
	refuses 1 'is text' pagetrace info text.oracle
	refuses 1 'is text' pagetrace info text.oracle --input-format byu
	refuses 1 'give --input-format oracle' pagetrace info records --input-format byu
	refuses 1 'give --input-format oracle' pagetrace info records
	refuses 1 'give --input-format byu' pagetrace info "$CASES/byu.tr.xz" --input-format oracle
	for format in byu oracle; do
		refuses 1 'does not hold' pagetrace info zeros --input-format $format
		refuses 1 'is a program' pagetrace info "$BUILD/pagetrace" --input-format $format
	done
	refuses 2 'only for text' pagetrace info records --input-format oracle --columns page
}
