# shellcheck shell=bash
# The real programs that are measured. Each does the same work on every run.

# shellcheck disable=SC2034 # for the scripts that load this
ALL_PROGRAMS='sort sqlite3 xz python3 gcc sort-threads zstd-threads'

SQL="create table t(id integer primary key, k integer, v text);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 100000)
insert into t select i, i * 7919 % 100003, printf('%060d', i * 104729 % 1000003) from n;
create index by_k on t(k);
create index by_v on t(v);
select count(*), sum(length(b.v)) from t a join t b on b.k = a.id;"

PYTHON='
counts = {}
for i in range(400000):
    key = str(i * 7919 % 150001)
    counts[key] = counts.get(key, 0) + i
print(len(sorted(counts)))'

# job NAME makes the job's input, and sets the array "command".
job() {
	case $1 in
	sort)
		input 200k.txt text 200000
		command=(sort --parallel=1 -S 64M 200k.txt)
		;;
	sqlite3) command=(sqlite3 :memory: "$SQL") ;;
	xz)
		input 55k.txt text 55000
		command=(xz -6 -T1 -c 55k.txt)
		;;
	python3)
		# Not whatever is first on the PATH, which may be a wrapper script.
		export PYTHONHASHSEED=0
		command=(/usr/bin/python3 -c "$PYTHON")
		;;
	gcc)
		input loops.c c_source 40
		command=(gcc -O2 -S -o - loops.c)
		;;
	sort-threads)
		input 200k.txt text 200000
		command=(sort --parallel=2 -S 64M 200k.txt)
		;;
	zstd-threads)
		input 200k.txt text 200000
		command=(zstd -3 -T2 -B1M -c 200k.txt)
		;;
	*) die "no program is called '$1'; there are: $ALL_PROGRAMS" ;;
	esac
	need "${command[0]}"
}
