#!/usr/bin/env bats
# pagetrace size, and the same answer in a report. tests/kernel/size.bats has --verify.
# shellcheck disable=SC2154
load common
load engines

MIB=1048576

# sized ARGUMENT... keeps the JSON in size.json.
sized() {
	pagetrace size --format json "$@" >size.json </dev/null
}

# figure EXPRESSION, in Python, over the keys of size.json. at(BYTES) is a point of the curve.
figure() {
	python3 -c '
import json, sys
keys = json.load(open("size.json"))
keys["at"] = lambda size: next(point for point in keys["curve"] if point["bytes"] == size)
print(eval(sys.argv[1], keys))' "$1"
}

# passes PAGES TIMES writes the addresses of so many passes over the first pages.
passes() {
	awk -v pages="$1" -v times="$2" 'BEGIN {
		while (times--) for (page = 0; page < pages; page++) printf "0x%x000 W\n", 4096 + page }'
}

made_up() {
	"$BUILD/tests/browser/awkward_trace" ./app "$@" >trace.pgt
}

# only_with ODDITY SENTENCE
only_with() {
	made_up unlimited
	sized trace.pgt
	lacks "$(figure warnings)" "$2"
	made_up unlimited "$1"
	sized trace.pgt
	contains "$(figure warnings)" "$2"
}

@test "the hot set is exact, whatever its share of the footprint" {
	need_program python3
	for hot in 40 360 440 3000 4000; do
		{ passes 4000 1 && passes "$hot" $((40000 / hot)); } >trace.txt
		sized trace.txt
		equal "$(figure 'hot_bytes, peak_bytes')" "($((hot * 4096)), $((4000 * 4096)))"
	done
}

@test "passes over everything at the start or at the end are not the hot set" {
	need_program python3
	{ passes 4000 3 && passes 3000 12 && passes 4000 1; } >trace.txt
	sized trace.txt
	equal "$(figure hot_bytes)" $((3000 * 4096))
	passes 4000 4 >trace.txt
	sized trace.txt
	equal "$(figure hot_bytes)" $((4000 * 4096))
	pagetrace gen hotcold --pages 20k --hot-pages 2000 --hot-share 99 -n 500k -o trace.pgt
	sized trace.pgt
	within "$(figure 'hot_bytes / 4096')" 1900 2200
}

@test "pages that all keep coming back are hot, though each is far from its last use only once" {
	need_program python3
	# Three readers go through the same pages twice, each close behind the other.
	awk 'BEGIN {
		for (pass = 0; pass < 2; pass++)
			for (at = 0; at < 4200; at++)
				for (page = at; page >= at - 200; page -= 100)
					if (page >= 0 && page < 4000) printf "0x%x000 R\n", 4096 + page }' >trace.txt
	sized trace.txt
	equal "$(figure 'hot_bytes / 4096')" 4000.0
}

@test "the curve has the refaults of lru, at the stated cost" {
	need_program python3
	sized "$ROOT/traces/sort.pgt" --model lru --run-time 2 --fault-time 1ms
	equal "$(figure '" ".join(str(point["refaults"]) for point in curve)')" \
		"$(pagetrace replay "$ROOT/traces/sort.pgt" -a lru --format csv \
			-f "$(figure '",".join(str(point["bytes"] // 4096) for point in curve)')" |
			csv_column refaults lru)"
	equal "$(figure 'all(point["refaults_per_second"] == point["refaults"] / 2 and
		abs(point["slowdown"] - 1 - point["refaults"] / 2000) < 1e-6 for point in curve)')" True
	equal "$(figure 'curve[0]["lower_bound"], curve[-1]["lower_bound"]')" "(True, False)"
	equal "$(figure 'run_seconds_source, cache_bytes, len(verification)')" "('given', None, 2)"
	lacks "$(figure warnings)" "--run-time"
	within "$(figure 'no_swap_bytes / peak_bytes')" 0.8 0.95
}

@test "on a recording, the curve is what the model of Linux predicts under each limit" {
	need_program python3
	for model in linux mglru:kernel=7.2; do
		sized "$ROOT/traces/sort.pgt" --model $model --run-time 2
		pagetrace replay "$ROOT/traces/sort.pgt" -a $model --format csv \
			-m "$(figure '",".join(str(point["bytes"]) for point in curve[-8:])')" >limits.csv
		equal "$(figure '[[point[key] for key in ("refaults", "read_back")] for point in curve[-8:]]')" \
			"$(python3 -c 'import csv; print([[int(row[key]) for key in ("refaults", "read_back")]
				for row in csv.DictReader(open("limits.csv"))])')"
		equal "$(figure 'curve[-8]["refaults"] > 0, curve[-8]["refaults"] / curve[-8]["refaults_per_second"]')" "(True, 2.0)"
	done
	contains "$(figure warnings)" "a model of Linux 7.2 (MGLRU)"
	lacks "$(figure warnings)" "LRU's"
	sized "$ROOT/traces/sort.pgt"
	equal "$(figure 'model, curve[0]["read_back"] is None')" "('linux', False)"
	sized -r '1 2 1'
	equal "$(figure 'model, curve[0]["read_back"]')" "('lru', None)"
	contains "$(figure warnings)" "LRU's"
	refuses 1 "is not a recording" pagetrace size -r '1 2 1' --model linux
	refuses 2 "--model takes linux, mglru or lru, not 'fifo'" pagetrace size -r '1 2 1' --model fifo
}

@test "where the model would take long, it gives the limit with swap and lru the rest" {
	need_valgrind
	need_program python3
	sized --engine valgrind -- "$WORKLOADS/hot_set" 48 16 0 100
	equal "$(figure '[point["bytes"] for point in curve if point["read_back"] is not None]')" \
		"[$(figure recommended_bytes)]"
	contains "$(figure warnings)" "The others are LRU's"
}

@test "the limit with swap is raised only where other refaults would cost much" {
	need_program python3
	{ passes 20000 1 && passes 2000 30; } >trace.txt
	sized trace.txt
	equal "$(figure 'recommended_bytes / 2**20, recommended_no_swap_bytes / 2**20')" "(11.0, 89.0)"
	equal "$(figure 'at(recommended_bytes)["refaults"], at(recommended_bytes)["slowdown"]')" "(2000, None)"
	lacks "$(figure warnings)" "well above"
	run -0 pagetrace size trace.txt
	contains "$output" "docker -m 11m --memory-swap 100m -m 89m --memory-swap 89m"
	contains "$output" "systemd MemoryMax=11M MemoryMax=89M MemorySwapMax=0"
	contains "$output" "Kubernetes (it gives no swap) limits: {memory: 89Mi}"
	contains "$output" "The trace has no times"
	lacks "$output" "no page keeps"
	passes 20000 1 >>trace.txt
	sized trace.txt
	equal "$(figure 'hot_bytes / 4096, recommended_bytes / 2**20')" "(2000.0, 89.0)"
	contains "$(figure warnings)" "well above"
	{ passes 20000 1 && passes 15000 8; } >large.txt
	sized large.txt
	equal "$(figure 'hot_bytes / 4096, at(recommended_bytes)["refaults"]')" "(15000.0, 0)"
	sized trace.txt --run-time 1000
	equal "$(figure 'recommended_bytes / 2**20')" 11.0
}

@test "each warning is given only where it holds" {
	need_program python3
	only_with lossy "The recording lost 1 event"
	only_with attached "an earlier peak"
	only_with faults-only "Faults alone"
	equal "$(figure 'hot_bytes, recommended_bytes, curve')" "(None, None, [])"
	sized "$ROOT/traces/sort.pgt"
	for sentence in "no page size" "which pages are of files" "cut short" "once in each" \
		"ended with status" "hides what" "for longer" "idle pages" "Valgrind" "Piped"; do
		lacks "$(figure warnings)" "$sentence"
	done
	contains "$(figure warnings)" "less the likely cost of recording"
	head -c 200000 "$ROOT/traces/bzip2.pgt" >cut.pgt
	sized cut.pgt
	contains "$(figure warnings)" "cut short"
	sized -r '1 2 3'
	contains "$(figure warnings)" "taken to be 4 KiB"
	contains "$(figure warnings)" "which pages are of files"
	lacks "$(figure warnings)" "cost of recording"
	contains "$(pagetrace size -r '1 2 3')" "no page keeps coming back"
}

@test "the answer fits 80 by 24, and --all has the rest" {
	made_up attached lossy coarse
	for trace in "$ROOT"/traces/*.pgt trace.pgt; do
		pagetrace size "$trace" >screen
		within "$(wc -l <screen)" 15 24
		within "$(wc -L <screen)" 60 80
	done
	contains "$(<screen)" "--all shows"
	run -0 pagetrace size --all trace.pgt
	contains "$output" "Run under"
	contains "$output" "Socket buffers"
	lacks "$output" "--all shows"
}

@test "Prometheus gets the figures of the JSON, and none that is unknown" {
	need_program python3
	sized "$ROOT/traces/sort.pgt"
	pagetrace size --format prometheus <"$ROOT/traces/sort.pgt" >metrics
	for key in peak_bytes no_swap_bytes hot_bytes recommended_bytes recommended_no_swap_bytes; do
		grep -qx "pagetrace_$key $(figure "$key")" metrics
	done
	equal "$(grep -c '^pagetrace_slowdown{' metrics)" "$(figure 'len(curve)')"
	equal "$(grep -vE '^# |^pagetrace_[a-z_]+(\{(bytes|share)="[0-9.]+"\})? [0-9.e+]+$' metrics)" ""
	lacks "$(<metrics)" cache_bytes
	lacks "$(pagetrace size -r '1 2 1' --format prometheus)" slowdown
}

@test "a report leads with the same answer" {
	need_program python3
	{ passes 4096 1 && passes 512 20; } >trace.txt
	sized trace.txt
	run -0 pagetrace report -a lru,fifo trace.txt
	equal "${lines[0]}" "Memory limit: $(figure 'recommended_bytes >> 20') MiB with swap, $(figure 'recommended_no_swap_bytes >> 20') MiB without"
	contains "$output" "Hot set: 2 MiB"
	lacks "$output" "level off"
	lacks "$output" "once in each"
	contains "$(<report.html)" "Socket buffers"
	run -0 pagetrace report -a lru -r '1 2 1 2 1 2'
	lacks "$output" "Hot set"
}

@test "wrong usage is refused" {
	refuses 2 "'pagetrace size -- sort big.txt'" pagetrace size sort big.txt
	refuses 2 "--duration is for a live target" pagetrace size --duration 1 "$ROOT/traces/sort.pgt"
	refuses 2 "--region is for a trace" pagetrace size --region heap -- true
	refuses 2 "no command to run" pagetrace size --
	refuses 2 "--swap needs --verify" pagetrace size --swap 1G -- true
	refuses 2 "--fault-time must be more than 0" pagetrace size -r 1 --fault-time 0
	refuses 2 "table|json|prometheus" pagetrace size -r 1 --format csv
	refuses 1 "no input" pagetrace size </dev/null
}

@test "a command keeps its status, its output stays out of the JSON, and no file is left" {
	need_some_engine
	need_program python3
	mkdir folder
	TMPDIR=$PWD/folder run -3 sized -- sh -c 'echo hello; exit 3'
	contains "$output" hello
	contains "$(figure warnings)" "ended with status 3"
	equal "$(ls -A folder; ls)" "$(printf 'folder\nsize.json')"
	sized --duration 0.5 -o kept.pgt -- sleep 30
	contains "$(figure warnings)" "The command was ended after"
	lacks "$(figure warnings)" "ended with status"
	equal "$(pagetrace size kept.pgt --format json)" "$(<size.json)"
}

@test "with Valgrind too, a command that failed is pointed out" {
	need_valgrind
	run -3 sized --engine valgrind -- sh -c 'exit 3'
	contains "$(<size.json)" "ended with status 3"
}

@test "Valgrind finds a hot set, and says so when its ticks are too coarse" {
	need_valgrind
	need_program python3
	sized --engine valgrind -- "$WORKLOADS/hot_set" 80 8 0 40
	within "$(figure hot_bytes)" $((8 * MIB)) $((85 * MIB / 10))
	within "$(figure no_swap_bytes)" $((80 * MIB)) $((82 * MIB))
	equal "$(figure hot_is_rough)" False
	contains "$(figure warnings)" "Valgrind's usual slowdown"
	lacks "$(figure warnings)" "Linux also maps their neighbours"
	sized --engine valgrind --resolution 8000 -- "$WORKLOADS/hot_set" 80 8 0 40
	equal "$(figure hot_is_rough)" True
	contains "$(figure warnings)" "hides what happens below"
	within "$(figure recommended_bytes)" $((9 * MIB)) $((92 * MIB))
}

@test "eBPF finds a hot set below the resolution, in a command and in a running process" {
	need_bpf
	need_program python3
	sized --engine bpf -- "$WORKLOADS/hot_set" 100 9 2
	within "$(figure hot_bytes)" $((85 * MIB / 10)) $((99 * MIB / 10))
	"$WORKLOADS/hot_set" 64 16 20 >ready 3>&- &
	local pid=$!
	for _ in {1..200}; do [[ -s ready ]] || sleep 0.05; done
	run sized -p "$pid" --duration 2
	kill "$pid"
	equal "$status" 0
	within "$(figure hot_bytes)" $((15 * MIB)) $((17 * MIB))
	within "$(figure no_swap_bytes)" $((64 * MIB)) $((66 * MIB))
	within "$(figure idle_bytes)" $((47 * MIB)) $((51 * MIB))
	lacks "$(figure warnings)" "for longer"
}

@test "a file that is read again and again is hot, and is no part of the floor" {
	need_some_engine
	need_program python3
	head -c 32M /dev/zero >data
	[[ $(stat -f -c %T data) != tmpfs ]] || skip "a file on tmpfs is shared memory"
	sized -o trace.pgt -- cksum data data data data
	within "$(figure cache_bytes)" $((32 * MIB)) $((33 * MIB))
	within "$(figure hot_bytes)" $((32 * MIB)) $((34 * MIB))
	within "$(figure no_swap_bytes)" 1 $((2 * MIB))
	within "$(figure recommended_no_swap_bytes)" $((35 * MIB)) $((44 * MIB))
	run -0 pagetrace report -a lru <trace.pgt
	contains "$output" "Memory limit: $(figure 'recommended_bytes >> 20') MiB with swap"
	lacks "$(<report.html)" "Piped input"
	pagetrace report -a lru < <(cat trace.pgt)
	contains "$(<report.html)" "Piped input"
}

@test "both limits hold memory that is never used, and neither holds pages of zeros" {
	need_some_engine
	need_program python3
	for case in populate fallocate; do
		sized -- "$WORKLOADS/holding" $case 64
		within "$(figure recommended_bytes)" $((66 * MIB)) $((90 * MIB))
		within "$(figure recommended_no_swap_bytes)" $((66 * MIB)) $((90 * MIB))
		contains "$(figure warnings)" "held but not seen in use"
		lacks "$(figure warnings)" "Socket buffers"
	done
	sized -- "$WORKLOADS/holding" zeros 64
	within "$(figure recommended_no_swap_bytes)" $((6 * MIB)) $((12 * MIB))
}

@test "a running process that uses almost nothing is to be watched for longer" {
	need_bpf
	need_program python3
	"$WORKLOADS/hot_set" 64 1 60 >ready 3>&- &
	local pid=$!
	for _ in {1..600}; do [[ -s ready ]] || sleep 0.05; done
	run sized -p "$pid" --sample off --duration 1 -o idle.pgt
	kill "$pid"
	equal "$status" 0
	equal "$(figure 'watch_longer, recommended_bytes == recommended_no_swap_bytes')" "(True, True)"
	contains "$(pagetrace size idle.pgt | head -1)" "almost idle"
	contains "$(pagetrace report -a lru idle.pgt)" "Watch it for longer"
}

@test "a report names an earlier peak, and what the limits leave out" {
	run -0 pagetrace report -a lru "$ROOT/tests/formats/accounts.pgt"
	contains "$output" "Earlier 130 MiB"
	contains "$output" "reserved huge pages"
	contains "$(<report.html)" "held but not seen in use"
}
