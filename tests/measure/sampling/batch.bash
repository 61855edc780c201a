# shellcheck shell=bash
# Five batch programs of 80 MiB or more, sampled at 1/32, against the Valgrind engine.

BATCH_SQL="create table t(id integer primary key, k integer, v text);
with recursive n(i) as (select 1 union all select i + 1 from n where i < 500000)
insert into t select i, i * 7919 % 500009, printf('%060d', i * 104729 % 1000003) from n;
create index by_k on t(k);
create index by_v on t(v);
select count(*), sum(length(b.v)) from t a join t b on b.k = a.id;"

BATCH_PYTHON='
counts = {}
for i in range(2000000):
    key = str(i * 7919 % 700001)
    counts[key] = counts.get(key, 0) + i
print(len(sorted(counts)))'

# shellcheck disable=SC2016 # Perl's variables
BATCH_PERL='$count{$_ * 7919 % 500009} += $_ for 1 .. 1500000; print scalar(@all = sort keys %count)'

batch_job() {
	export PYTHONHASHSEED=0 PERL_HASH_SEED=0
	case $1 in
	python3) command=(/usr/bin/python3 -c "$BATCH_PYTHON") ;;
	perl) command=(perl -e "$BATCH_PERL") ;;
	sqlite3) command=(sqlite3 :memory: "$BATCH_SQL") ;;
	sort)
		input 1500k.txt text 1500000
		command=(sort --parallel=1 -S 256M 1500k.txt)
		;;
	xz)
		input 280k.txt text 280000
		command=(xz -6 -T1 -c 280k.txt)
		;;
	esac
	need "${command[0]}"
}

measure_batch() {
	local name=$1 command run native whole
	batch_job "$name"
	if [[ -z $QUICK || ! -f $name.truth ]]; then
		seconds pagetrace record --engine valgrind --resolution 2% -o full.pgt -- \
			"${command[@]}" >/dev/null
		keep_truth "$name" full.pgt
	fi
	for ((run = 0; run < RUNS; run++)); do
		native=$(seconds "${command[@]}")
		whole=$(seconds pagetrace record --engine bpf --sample 1/32 ${OVERHEAD:+--overhead "$OVERHEAD"} \
			-o "$name.pgt" -- "${command[@]}")
		echo "$native $(calculate %.3f "$whole / $native")" \
			"$(calculate %.3f "$(fact "$name.pgt" duration_ns) / 1e9 / $native")" >>"$name.runs"
		compare_with_truth "$name"
	done
	cat "$name.errors" >>batch.errors
	row "$name" "$(mebibytes "$name")" "$(middle "$name.runs" 1 %.2f)" "$(middle "$name.runs" 3 %.2f)" \
		"$(middle "$name.runs" 2 %.2f)" "$(error_cells "$name.errors")" >>batch.rows
}

report_batch() {
	row program MiB 'native s' slowdown 'with start-up' "${ERROR_HEADINGS[@]}" | cat - batch.rows |
		table "Batch programs at 1/32, against the Valgrind engine"
	echo
	figure "worst slowdown, with pagetrace's start-up" "$(cut -f 5 batch.rows | sort -g | tail -1)"
	figure "median error" "$(middle batch.errors 1 %.1f)" %
}
