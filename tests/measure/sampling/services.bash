# shellcheck shell=bash
# Redis, PostgreSQL and a process of 16 GiB, under --sample auto. Each has a function that starts it
# and sets "server", and the first two have one that applies a fixed load and prints its requests a
# second and their 99th percentile in milliseconds. The servers listen on unix sockets in $scratch.

# await COMMAND...: until it succeeds, while the server lives.
await() {
	until "$@" >/dev/null 2>&1; do
		kill -0 "$server" || die "the server has ended: $(tail -5 server.log)"
		sleep 0.2
	done
}

redis_answers() {
	[[ $(redis-cli -s "$scratch/redis" ping) == PONG ]]
}

# start_NAME WRAPPER...
start_redis() {
	"$@" redis-server --port 0 --unixsocket "$scratch/redis" --dir "$scratch" --save '' >server.log 2>&1 &
	server=$!
	await redis_answers
}

prepare_redis() {
	need redis-server redis-cli redis-benchmark
	start_redis env
	awk 'BEGIN { for (i = 0; i < 1000000; i++) printf "set key:%012d %0500d\r\n", i, i }' |
		redis-cli -s "$scratch/redis" --pipe >/dev/null
	redis-cli -s "$scratch/redis" save >/dev/null
}

load_redis() {
	redis-benchmark -s "$scratch/redis" -n "${1:-400000}" -r 1000000 -t get --csv |
		awk -F '"' 'END { print $4, $14 }'
}

# PostgreSQL refuses to run as root.
AS_NOBODY=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# With its default of 128 MiB of shared buffers, so that most of the data is in the page cache.
start_postgres() {
	"$@" "${AS_NOBODY[@]}" env -C "$scratch" postgres -D data -k "$scratch" -c listen_addresses= \
		-c fsync=off -c autovacuum=off -c shared_buffers="${SHARED_BUFFERS:-128MB}" >server.log 2>&1 &
	server=$!
	await pg_isready -h "$scratch" -U bench -d postgres
}

prepare_postgres() {
	need initdb postgres pgbench
	chown 65534 "$scratch"
	"${AS_NOBODY[@]}" env -C "$scratch" initdb -D data -U bench -A trust --no-locale --no-sync >/dev/null
	start_postgres env
	pgbench -h "$scratch" -U bench -i -I dtGvp -s 35 postgres 2>/dev/null
}

load_postgres() {
	rm -f "$scratch"/times.*
	pgbench -h "$scratch" -U bench -n -S -M prepared -c 4 -t "${1:-40000}" --random-seed=1 \
		-l --log-prefix "$scratch/times" postgres | awk '/^tps/ { printf "%s ", $3 }'
	cut -d ' ' -f 3 "$scratch"/times.* | sort -n |
		awk '{ at[NR] = $1 } END { print at[int(NR * 0.99)] / 1000 }'
}

start_large() {
	env -C "$scratch" "$BUILD/tests/workloads/service" private 16384 16384 >server.log 2>&1 &
	server=$!
	await test -f "$scratch/ready"
}

load_large() {
	sleep 10
}

stop_server() {
	[[ -z ${recorder-} ]] || kill "$recorder" || true
	[[ -z ${server-} ]] || kill "$server" || true
	wait
	recorder='' server=''
}

clean_up() {
	stop_server
	[[ -z ${scratch-} ]] || rm -rf "$scratch"
}

# In nanoseconds, of all the recorder's threads.
recorder_time() {
	cat /proc/"$recorder"/task/*/schedstat | awk '{ sum += $1 } END { printf "%.0f\n", sum }'
}

# recorded_load NAME OPTION... sets "result" to the load's figures, and "usage" to the recorder's
# percent of a core during the load and its peak in MiB.
recorded_load() {
	local name=$1 began used
	: >recorder.log
	pagetrace record -v "${@:2}" -p "$server" 2>recorder.log &
	recorder=$!
	await grep -q 'until it ends' recorder.log
	began=$EPOCHREALTIME used=$(recorder_time)
	result=$("load_$name")
	usage=$(calculate %.2f "($(recorder_time) - $used) / 1e7 / ($EPOCHREALTIME - $began)")
	usage+=" $(awk '/^VmHWM/ { print $2 / 1024 }' "/proc/$recorder/status")"
	kill "$recorder"
	wait "$recorder" || die "the recording of $name failed: $(tail -5 recorder.log)"
	recorder=''
}

# An attached recording cannot hold the server, and so misses references. This one starts it, and is
# cut to the load, which has a rest on each side.
record_service_truth() {
	local name=$1 began=$EPOCHREALTIME from until
	"start_$name" pagetrace record --engine bpf --keep-root -o full.pgt --
	"load_$name" 1000 >/dev/null
	sleep 3
	from=$(calculate %.1f "$EPOCHREALTIME - $began - 2")
	"load_$name" >/dev/null
	until=$(calculate %.1f "$EPOCHREALTIME - $began")
	sleep 2
	stop_server
	keep_truth "$name" full.pgt --from "${from}s" --until "${until}s" "${@:2}"
}

measure_service() {
	local name=$1 run alone result usage options=()
	[[ $name != postgres ]] || options=(--cache)
	scratch=$(mktemp -d)
	"prepare_$name"
	stop_server
	sync -f "$scratch"
	[[ -n $QUICK && -f $name.truth ]] || record_service_truth "$name" "${options[@]}"
	"start_$name" env
	"load_$name" >/dev/null
	for ((run = 0; run < RUNS; run++)); do
		((run % 2)) || alone=$("load_$name")
		recorded_load "$name" --sample auto ${OVERHEAD:+--overhead "$OVERHEAD"} -o "$name.pgt"
		((run % 2 == 0)) || alone=$("load_$name")
		awk '{ print $1, 100 * $3 / $1, 100 * ($4 / $2 - 1), $5, $6 }' <<<"$alone $result $usage" >>"$name.runs"
		compare_with_truth "$name" "${options[@]}"
	done
	clean_up
	cat "$name.errors" >>service.errors
	row "$name" "$(mebibytes "$name")" "$(middle "$name.runs" 1 %.0f)" "$(middle "$name.runs" 2 %.1f)" \
		"$(middle "$name.runs" 3 %+.1f)" "$(middle "$name.runs" 4 %.1f)" \
		"$(error_cells "$name.errors")" >>service.rows
}

report_services() {
	local name throughput tail core error held
	row service MiB 'alone /s' 'throughput %' 'p99 %' 'core %' "${ERROR_HEADINGS[@]}" |
		cat - service.rows | table "Services under --sample auto, against a full recording"
	echo
	while read -r name _ _ throughput tail core error _ _ _ held; do
		figure "$name: throughput" "$throughput" %
		figure "$name: rise of the 99th percentile" "$tail" %
		figure "$name: recorder's share of a core" "$core" %
		figure "$name: median error" "$error" %
		figure "$name: intervals that hold the truth" "$held" %
	done <service.rows
}

measure_large() {
	local run result usage
	scratch=$(mktemp -d)
	start_large
	for ((run = 0; run < 3; run++)); do
		recorded_load large --sample auto -o large.pgt
		echo "$usage" >>large.runs
	done
	clean_up
}

report_large() {
	echo
	figure "16 GiB: recorder's share of a core" "$(middle large.runs 1 %.1f)" %
	figure "16 GiB: recorder's peak" "$(middle large.runs 2 %.0f)" ' MiB'
}
