# shellcheck shell=bash disable=SC2034
# The real programs that the kernel is measured on, sized for an emulated machine, and their input.

# The linux and mglru policies were written with the first set at hand, and are judged on the second.
DEVELOPMENT=(sort sqlite3 xz bzip2 perl awk cc1 diff jq python3 as git ptx tclsh xmllint zstd scan
	lookups workers)
# gold, eu-nm and file map their input, and bash forks workers.
HELD_OUT=(gold eu-nm file bash column msgfmt make lz4)

declare -A COMMAND=(
	[sort]='sort --parallel=1 words.txt'
	[sqlite3]="sqlite3 :memory: '.read index.sql'"
	[xz]='xz -4 -T1 -c prose.txt'
	[bzip2]='bzip2 -9 -c some.txt'
	[perl]="perl -ne '\$seen{\$_}++; END { print for sort keys %seen }' some.txt"
	[awk]="mawk '{ seen[\$0]++ } END { print length(seen) }' some.txt"
	[cc1]='cc1 -quiet -nostdinc -O1 -o - functions.c'
	[diff]='diff words.txt edited.txt'
	[jq]="jq -c 'group_by(.word[:2]) | map(map(.id) | add)' records.json"
	[python3]="python3 -I -S count.py"
	[as]='as -o /dev/zero labels.s'
	[git]='git diff --no-index --patience words.txt edited.txt'
	[ptx]='ptx some.txt'
	[tclsh]='tclsh index.tcl'
	[xmllint]="xmllint --xpath 'count(//line[contains(., \"eta\")])' lines.xml"
	[zstd]='zstd -3 --long --single-thread --no-asyncio -c words.txt'
	[scan]='python3 -I -S scan.py'
	[lookups]="sqlite3 -readonly -mmap 99999999 words.db '.read lookups.sql'"
	[workers]='perl workers.pl'
	[gold]='ld.gold -shared -Bsymbolic -o /dev/zero labels.o'
	[eu-nm]='eu-nm -B labels.o'
	[file]='file -m magic.mgc labels.o words.db count.py'
	[bash]='./bash workers.bash'
	[column]='column -t some.txt'
	[msgfmt]='msgfmt -o /dev/zero words.po'
	[make]='make -r -n -f rules.make'
	[lz4]='lz4 -3 -B7 -c words.txt'
)

# words COUNT: lines of four words, some common and most rare, as every awk computes them alike.
words() {
	awk -v count="$1" '
		function draw(below) { return (seed = seed * 48271 % 2147483647) % below }
		BEGIN {
			for (seed = 1; known < 16384; known++)
				for (letters = 2 + draw(8); letters--;)
					word[known + 0] = word[known + 0] substr("etaoinshrdlucmfwyp", 1 + draw(18), 1)
			for (n = 1; n <= 4 * count; n++)
				printf "%s%s", word[draw(2 ^ (3 + draw(12)))], n % 4 ? " " : "\n"
		}'
}

# Fills the current folder.
make_inputs() {
	words 100000 >words.txt
	head -n 30000 words.txt >some.txt
	head -n 6000 words.txt >prose.txt
	awk 'NR % 97 { print } NR % 89 == 0 { print NR }' words.txt >edited.txt
	head -n 6000 words.txt | awk '
		{ printf "%s{\"id\": %d, \"word\": \"%s\"}\n", (NR > 1 ? "," : "["), NR, $0 }
		END { print "]" }' >records.json
	awk 'BEGIN {
		for (i = 1; i <= 3; i++)
			printf "int f%d(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) " \
				"s += a[i] %% %d ? a[i] * i : a[n - i] >> 2; return s; }\n", i, i + 2
	}' >functions.c
	awk '{ printf "%s%d:\n\tlea %s%d(%%rip), %%rax\n\tjne %s%d\n", $1, NR, $2, NR % 99, $1, NR }
		NR == 15000 { exit }' words.txt >labels.s
	awk 'BEGIN { print "<text>" } { printf "<line n=\"%d\">%s</line>\n", NR, $0 }
		NR == 20000 { print "</text>"; exit }' words.txt >lines.xml
	cat >index.sql <<-'SQL'
		create table t(key text, value text);
		create index by_key on t(key);
		with recursive n(i) as (select 1 union all select i + 1 from n where i < 20000)
		insert into t select printf('%08x%050d', i * 2654435761 % 4294967296, i),
			printf('%0100d', i) from n;
		select count(*), sum(length(value)) from t where key > '8';
	SQL
	cat >index.tcl <<-'TCL'
		set file [open some.txt]
		while {[gets $file line] >= 0} { dict lappend lines [lindex $line 0] $line }
		puts [llength [lsort [dict keys $lines]]]
	TCL
	cat >count.py <<-'PYTHON'
		counts = {}
		for line in open("some.txt"):
		    pair = tuple(line.split()[:2])
		    counts[pair] = counts.get(pair, 0) + 1
		print(sorted(counts, key=counts.get)[-10:])
	PYTHON
	make_mapped_inputs
	make_worker_scripts
	awk 'NR <= 8000 { printf "msgid \"%s %d\"\nmsgstr \"%s %s\"\n\n", $0, NR, $4, $0 }' words.txt >words.po
	awk 'BEGIN { print "all: t1" } NR <= 8000 {
		printf "t%d: %s\n\techo %s\n", NR, NR < 4000 ? "t" 2 * NR " t" 2 * NR + 1 : "", $0
	}' words.txt >rules.make
}

make_mapped_inputs() {
	cat words.txt{,,,,} >long.txt
	cat >scan.py <<-'PYTHON'
		import mmap
		with open("long.txt") as file:
		    text = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
		print([text.find(letter) for letter in (b"A", b"B", b"C", b"D")])
	PYTHON
	sqlite3 words.db '.read index.sql' >/dev/null
	cat >lookups.sql <<-'SQL'
		select sum(length(value)) from t where key > 'c';
		select count(*) from t where value like '%77';
	SQL
	awk '{ printf ".globl %s_%s_%d\n%s_%s_%d:\n\tcall f%d\n", $1, $2, NR, $1, $2, NR, NR % 99 }
		NR == 30000 { for (i = 0; i < 99; i++) printf "f%d: ret\n", i; exit }' words.txt |
		as -o labels.o
	cp /usr/lib/file/magic.mgc .
}

# The shell is a copy, since the one that runs these scripts keeps its own pages in memory.
make_worker_scripts() {
	cat >workers.pl <<-'PERL'
		open my $file, "<", "some.txt";
		my @lines = <$file>;
		for my $letter (qw(e t a)) {
			next if fork;
			my %seen;
			/^$letter/ and $seen{$_}++ for @lines;
			print scalar(keys %seen), "\n";
			exit;
		}
		1 while wait > 0;
	PERL
	cp /bin/bash .
	cat >workers.bash <<-'BASH'
		mapfile -t lines <some.txt
		for first in 0 10000 20000; do
			(echo "${lines[@]:first:10000}") &
		done
		wait
	BASH
}

# with_programs GUEST FOLDER COMMAND: runs it in a guest that has the programs and their input.
with_programs() (
	local inputs libraries=(/usr/lib/python3*/{encodings,os.py,lib-dynload/{_json,mmap}.*}
		/usr/share/tcltk/tcl*/init.tcl)
	local options=(-a mawk -a python3 -a as -a git -a tclsh -a xmllint -a zstd -a ld.gold
		-a eu-nm -a file -a column -a msgfmt -a make -a lz4
		-a "$(gcc -print-prog-name=cc1)") path
	inputs=$(mktemp -d)
	trap 'rm -rf "$inputs"' EXIT
	(cd "$inputs" && make_inputs)
	for path in "${libraries[@]}"; do
		[[ ! -e $path ]] || options+=(-a "$path")
	done
	for path in "$inputs"/*; do options+=(-i "$path"); done
	"$(dirname "${BASH_SOURCE[0]}")/../../kernel/guest" "${options[@]}" -t 7200 -o "$2" "$1" "$3"
)

# Huge pages are off in pagetrace's runs, so they must be in those that are set beside them. The swap
# file is written out, because the host is slow to store a block of the disk for the first time.
prepare_guest() {
	ln -s /usr/lib/gcc/*/*/cc1 /usr/bin
	echo never >/sys/kernel/mm/transparent_hugepage/enabled
	echo +memory >/sys/fs/cgroup/cgroup.subtree_control
	dd if=/dev/zero of=/swap bs=1M count=128 conv=fsync status=none
	chmod 600 /swap
	mkswap -q /swap
	swapon /swap
}
