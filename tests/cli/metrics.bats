#!/usr/bin/env bats
# What size and top write for Prometheus.
# shellcheck disable=SC2154 # bats sets stderr
load common
load engines
load screen

SORT=$ROOT/traces/sort.pgt

teardown() {
	touch stop
}

metrics() {
	pagetrace size --format prometheus "$@"
}

# value SERIES, from standard input
value() {
	awk -v series="pagetrace_$1" '$1 == series { print $2 }'
}

# The names and labels of the series on standard input.
series() {
	grep -v '^#' | sed 's/ [^ ]*$//'
}

@test "labels go on every series, in their order, and change nothing else" {
	metrics "$SORT" >plain
	metrics "$SORT" --label app=web --label _Zone9=a,b=c >labelled
	equal "$(series <labelled | grep -vc '[{,]app="web",_Zone9="a,b=c"}$')" 0
	equal "$(sed 's/{app="web",_Zone9="a,b=c"}//; s/,app="web",_Zone9="a,b=c"//' labelled)" "$(<plain)"
}

@test "a label's value is escaped as the format says" {
	metrics -r 1 --label $'note=a "b" \\n\nü %s' >labelled
	grep -qxF 'pagetrace_peak_bytes{note="a \"b\" \\n\nü %s"} 4096' labelled
	# What looks like a label inside a value is none.
	metrics -r 1 --label 'a=,b="' --label b=2 >labelled
	grep -qxF 'pagetrace_peak_bytes{a=",b=\"",b="2"} 4096' labelled
}

@test "a label that Prometheus would refuse or confuse is refused" {
	local name
	for name in '' 9lives a-b a:b 'a b' ü; do
		refuses 2 "letters, digits and '_'" metrics -r 1 --label "$name=x"
	done
	for name in __name__ __x le quantile; do
		refuses 2 "Prometheus keeps the label '$name'" metrics -r 1 --label $name=x
	done
	refuses 2 "'bytes' is taken" metrics -r 1 --label bytes=x
	refuses 2 "'share' is taken" pagetrace top --format prometheus --label share=x -- true
	refuses 2 "'a' is given twice" metrics -r 1 --label a=1 --label ba=2 --label a=1
	refuses 2 "NAME=VALUE" metrics -r 1 --label web
	refuses 2 "UTF-8" metrics -r 1 --label $'a=\xff'
}

@test "two programs have the same series, but for those labelled with bytes" {
	metrics "$SORT" | series | grep -v '{bytes=' >first
	metrics "$ROOT/traces/python3.pgt" | series | grep -v '{bytes=' >second
	cmp first second
	equal "$(grep -c '^pagetrace_curve_slowdown{share=' first)" 20
	equal "$(sort first | uniq -d)" ""
}

@test "the curve at shares of the peak has the refaults of a known loop" {
	pagetrace gen loop --pages 1000 -n 5000 >loop.txt
	metrics loop.txt >out
	equal "$(value 'curve_bytes{share="0.05"}' <out)" $((50 * 4096))
	equal "$(value 'curve_bytes{share="0.95"}' <out) $(value 'curve_refaults{share="0.95"}' <out)" "$((950 * 4096)) 4000"
	equal "$(value 'curve_bytes{share="1"}' <out) $(value 'curve_refaults{share="1"}' <out)" "$((1000 * 4096)) 0"
	equal "$(value 'curve_trusted{share="0.05"}' <out)" 1
	equal "$(metrics "$SORT" | value 'curve_trusted{share="0.05"}')" 0
}

@test "the warnings are counted, and advice that stands is not withdrawn" {
	need_program jq
	equal "$(metrics "$SORT" | value warnings)" "$(pagetrace size "$SORT" --format json | jq '.warnings | length')"
	equal "$(metrics "$SORT" | value advice_withdrawn)" 0
}

@test "top prints whole sets of metrics, and only the last says that it is over" {
	need_some_engine
	run -3 --separate-stderr timeout -s KILL 200 pagetrace top --format prometheus --label app=sh \
		--interval 0.25 -- sh -c 'echo hello; sleep 1; exit 3'
	contains "$stderr" hello
	equal "$(grep -vE '^# |^pagetrace_top_[a-z_]+\{(share="[0-9.]+",)?app="sh"\} [0-9.e+-]+$' <<<"$output")" ""
	[[ $(value 'top_watching{app="sh"}' <<<"$output" | xargs) =~ ^(1 )*0$ ]]
	equal "$(grep -c '^# EOF$' <<<"$output")" "$(grep -c '^pagetrace_top_watching' <<<"$output")"
	equal "${lines[-1]}" "# EOF"
}

# Whether the file shows the settled workload: 2 MiB in use. Any look at it must find it whole.
shows_working_set() {
	local text
	text=$(cat out/app.prom) || return
	[[ $text == *$'\n# EOF' ]] || [[ $text == mine ]] || touch torn
	within "$(value top_working_set_bytes <<<"$text")" $((2 << 20)) $((2600 << 10))
}

has_been_replaced() {
	[[ ! out/app.prom -ef earlier ]]
}

@test "top replaces its file whole, for everyone to read, and keeps only a file that is not its own" {
	need_some_engine
	mkdir out
	umask 077
	echo mine >out/app.prom
	timeout -s KILL 200 pagetrace top --format prometheus --interval 0.25 -o out/app.prom -- \
		"$WORKLOADS/settled" $(((16 << 20) / PAGE)) $(((2 << 20) / PAGE)) >log 3>&- &
	eventually shows_working_set
	ln out/app.prom earlier
	eventually has_been_replaced
	touch stop
	wait $!
	equal "$(<log)" settled
	equal "$(value top_watching <earlier) $(value top_watching <out/app.prom)" "1 0"
	equal "$(stat -c %a out/app.prom)" 644
	[[ ! -e torn ]]
	timeout -s KILL 200 pagetrace top --format prometheus -o out/app.prom -- true
	equal "$(ls -A out)" $'app.prom\napp.prom.old'
	equal "$(<out/app.prom.old)" mine
}

@test "top refuses a file that it cannot write before the command starts" {
	refuses 1 "cannot write 'missing/app.prom'" pagetrace top --format prometheus -o missing/app.prom -- touch ran
	refuses 2 "--output needs --format prometheus" pagetrace top --format json -o app.json -- touch ran
	[[ ! -e ran ]]
}

@test "top says that a label has no effect on its lines" {
	need_some_engine
	run -0 timeout -s KILL 200 pagetrace top --label app=web -- true
	contains "$output" "--label has no effect without --format prometheus"
}
