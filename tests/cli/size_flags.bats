#!/usr/bin/env bats
# size as a check in a build, and what it costs a running target.
# shellcheck disable=SC2154 # bats sets stderr
load common
load engines
load screen

SORT=$ROOT/traces/sort.pgt

teardown() {
	touch stop
	[[ -z ${service-} ]] || wait "$service" || true
}

# serve MIB HOT_MIB
serve() {
	"$WORKLOADS/service" private "$@" 3>&- &
	service=$!
	eventually test -f ready
}

timed() {
	timeout -s KILL 200 pagetrace "$@"
}

@test "--fail-above fails only above the size, after the usual output, in every format" {
	local format limit
	need_program jq
	limit=$(pagetrace size "$SORT" --format json | jq .recommended_no_swap_bytes)
	for format in table json prometheus; do
		run -0 --separate-stderr pagetrace size "$SORT" --format $format --fail-above "$limit"
		equal "$stderr" ""
		run -1 --separate-stderr pagetrace size "$SORT" --format $format --fail-above $((limit - 1))
		equal "$output" "$(pagetrace size "$SORT" --format $format)"
		equal "$stderr" "pagetrace: the limit without swap is $((limit >> 20)) MiB, and --fail-above allows $((limit - 1))"
	done
	refuses 2 "--fail-above must be a size" pagetrace size "$SORT" --fail-above 10%
}

@test "--fail-above judges a command, keeps its trace, and hides no failure of its own" {
	need_some_engine
	run -0 timed size --fail-above 1G -- true
	run -1 timed size --fail-above 16M -o kept.pgt -- "$WORKLOADS/holding" plain 24
	contains "$output" Floor
	contains "${lines[-1]}" "--fail-above allows 16M"
	run -0 pagetrace size kept.pgt
	run -3 timed size --fail-above 1M -- sh -c 'exit 3'
	contains "${lines[-1]}" "--fail-above allows 1M"
}

@test "--fail-above judges a running target" {
	need_bpf
	serve 24 8
	run -1 timed size -p "$service" --duration 1 --fail-above 16M
	contains "${lines[-1]}" "--fail-above allows 16M"
}

@test "a small running target is sampled, closely enough to find its hot set" {
	need_bpf
	need_program jq
	serve 24 8
	run -0 --separate-stderr timed size -p "$service" --duration 3 --format json
	contains "$stderr" "only a sample of its pages is followed"
	lacks "$stderr" "target's speed"
	equal "$(jq .sample.too_small <<<"$output")" false
	within "$(jq '.no_swap_bytes / 1048576' <<<"$output")" 22 28
	within "$(jq '.hot_bytes / 1048576' <<<"$output")" 6 11
	run -0 --separate-stderr timed top -p "$service" --duration 1 --format json
	contains "$stderr" "only a sample of its pages is followed"
}

@test "a tiny running target loses no page to its sample" {
	need_bpf
	need_program jq
	serve 1 1
	run -0 --separate-stderr timed size -p "$service" --duration 2 --format json
	within "$(jq '.hot_bytes / 1048576' <<<"$output")" 0.8 1.5
	equal "$(jq '.sample.rate // 1' <<<"$output")" 1
	lacks "$stderr" "only a sample"
}

@test "the cost of following all pages of a running target is told first" {
	local words
	need_bpf
	serve 8 4
	for words in 'size --sample off' 'size --resolution 20%' 'top --sample 1/1' record; do
		# shellcheck disable=SC2086 # the words of the command
		run -0 timed $words -p "$service" --duration 0.5
		contains "${lines[0]}" "can take half of a busy target's speed"
	done
	for words in 'record --sample auto' 'record --resolution off' 'record -q'; do
		# shellcheck disable=SC2086
		run timed $words -p "$service" --duration 0.5
		lacks "$output" "target's speed"
	done
	lacks "$(timed size --sample off -- true 2>&1)" "target's speed"
}
