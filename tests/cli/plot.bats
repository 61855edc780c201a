#!/usr/bin/env bats
# The charts of a sweep, as SVG and as text.
load common

STRING='1 2 3 4 1 2 5 1 2 3 4 5'

# texts CLASS prints the text elements of that class in chart.svg, with | between them.
texts() {
	sed -n "s/^<text class=\"[^\"]*$1\"[^>]*>\(.*\)<\/text>/\1/p" chart.svg | paste -sd '|'
}

# values POLICY LOW HIGH reads a line back from the first chart, whose y axis is linear.
values() {
	grep -A1 "^<g class=\"policy .*<title>$1<" chart.svg | sed -n '2s/.*points="\(.*\)".*/\1/p' |
		tr ' ' '\n' | awk -F, -v low="$2" -v high="$3" \
		'{ printf "%s%.0f", gap, high - ($2 - 100) / 360 * (high - low); gap = " " }'
}

well_formed() {
	need_program xmllint
	xmllint --noout chart.svg
	lacks "$(<chart.svg)" nan
	lacks "$(<chart.svg)" inf
}

recording() {
	"$BUILD/tests/browser/awkward_trace" "${1-app}" >trace.pgt
}

@test "the lines lie where the results say, between titled axes" {
	pagetrace replay -r "$STRING" -a fifo,lru -f 5,1..4 --plot chart.svg
	equal "$(texts y-tick)" '0|2|4|6|8|10|12'
	equal "$(texts x-tick)" '1|2|3|4|5'
	equal "$(texts 'strong middle')" 'Frames|Faults'
	equal "$(values fifo 0 12)" '12 12 9 10 5'
	equal "$(values lru 0 12)" '12 12 10 8 5'
	well_formed
}

@test "each metric has its own title and unit" {
	while IFS=: read -r metric title unit; do
		pagetrace replay -r '1w 2w 3 1 2w 4 1 2' -a lru,opt -f 1..4 --plot chart.svg --metric "$metric"
		contains "$(texts heading)" "$title against frames"
		contains "$(texts y-tick)" "$unit"
		well_formed
	done <<-END
		hit-ratio:Hit ratio:50%
		miss-ratio:Miss ratio:100%
		writebacks:Write-backs:0|1|2|3
		access-time:Effective access time: ms
		time:Run time:s
		total-time:Run time plus time on faults: ms
	END
}

@test "scales are logarithmic where the data call for it, and zero has a place" {
	yes "$(seq -f '%gw' 64)" | head -n 12800 >loop
	pagetrace replay loop -a lru -f 1..64x2 --plot chart.svg
	equal "$(texts 'strong middle')" 'Frames (log scale)|Faults (log scale)'
	equal "$(texts x-tick)" '1|2|4|8|16|32|64'
	pagetrace replay loop -a opt -f 1..64 --plot chart.svg --metric writebacks
	equal "$(texts 'strong middle')" 'Frames|Write-backs (log scale)'
	contains "$(texts y-tick)" '0|200|500|1,000'
	well_formed
}

@test "a chart of nothing but zeros has an axis" {
	pagetrace replay -r "$STRING" -a lru -f 1..5 --plot chart.svg --metric writebacks
	equal "$(texts y-tick)" '0|1'
	equal "$(values lru 0 1)" '0 0 0 0 0'
}

@test "several lengths make the x axis, with a chart for each size" {
	pagetrace replay -r "$STRING" -a fifo -f 3,4 --lengths 4,8,12 --plot chart.svg
	equal "$(texts heading)" 'Faults against trace length'
	contains "$(texts 'strong middle')" 'at 3 frames|Faults|Trace length in references, at 4 frames'
	equal "$(values fifo 0 10)" '4 7 9'
	pagetrace replay -r "$STRING" -a fifo -f 1..20 --lengths 4,8,12 --plot chart.svg
	contains "$(texts muted)" '8 of the 20 sizes are shown'
	well_formed
}

@test "a single size gives bars, the best first" {
	pagetrace replay -r "$STRING" -a lru,opt,fifo -f 3 --plot chart.svg
	equal "$(texts heading)" 'Faults at 3 frames'
	equal "$(texts end)" 'opt|fifo|lru'
	contains "$(texts muted)" '|7|9|10'
	well_formed
}

@test "every policy has a look and a small chart of its own" {
	pagetrace replay -r "$STRING" -a all,lru-stack,lru-counter -f 1..5 --plot chart.svg
	local policies
	policies=$(pagetrace policies --names | wc -l)
	((policies >= 31))
	equal "$(grep -o '^<g class="policy [^>]*' chart.svg | sort -u | wc -l)" "$policies"
	equal "$(grep -c '^<g class="alone' chart.svg)" "$policies"
	contains "$(texts legend)" 'ws (variable)'
	well_formed
}

@test "the kernel's runs are points, and the range below the resolution is shaded" {
	recording
	pagetrace replay trace.pgt -a lru -f 1..50 --plot chart.svg
	equal "$(sed -n 's/^<g class="run"><title>\(.*\)<.*/\1/p' chart.svg | paste -sd '|')" \
		'kernel, 80 KiB: 1,400 at 20 frames|kernel, 160 KiB: 600 at 40 frames|kernel, no limit: 50 at 50 frames'
	# 10 of 50 frames, on an axis of 590 pixels
	contains "$(grep -m1 '<rect class="untrusted"' chart.svg)" 'width="118.0"'
	pagetrace replay trace.pgt -a lru -f 10..15 --plot chart.svg
	lacks "$(<chart.svg)" 'class="untrusted"'
	contains "$(texts muted)" 'the kernel also ran at other sizes'
}

@test "a command line stays text in a chart" {
	recording $'</text><script>&"\e[2J\xff'
	pagetrace replay trace.pgt -a lru --plot chart.svg
	well_formed
	equal "$(xmllint --xpath 'count(//*[name()="script"])' chart.svg)" 0
	equal "$(xmllint --xpath 'string(/*/*[1])' chart.svg)" \
		'Faults against frames: </text><script>&"\x1b[2J\xff'
}

@test "a sweep draws a text chart on a terminal only, and within its width" {
	need_program script
	recording
	sweep='pagetrace replay trace.pgt -a opt,lru -f 5..50+15'
	LC_ALL=C NO_COLOR=1 COLUMNS=50 script -qec "$sweep" /dev/null | tr -d '\r' |
		sed -n '/^Faults against frames/,/too small to trust$/p' >chart
	contains "$(<chart)" 'o opt * lru K kernel'
	contains "$(<chart)" '+~~~~'
	equal "$(grep '|' chart | tr -cd K)" KKK
	within "$(wc -L <chart)" 40 50
	lacks "$($sweep)" 'against frames'
}

@test "hits, evictions and total time lie where the results say" {
	sweep=(pagetrace replay -r "$STRING" -a fifo -f 1..5 --plot chart.svg)
	"${sweep[@]}" --metric hits
	equal "$(values fifo 0 7)" '0 0 3 2 7'
	"${sweep[@]}" --metric evictions
	equal "$(values fifo 0 12)" '11 10 6 6 0'
	# The policy's own time is lost beside a minute for each fault, and is all that is left at 0.
	"${sweep[@]}" --metric total-time --fault-time 60s
	equal "$(values fifo 0 800)" '720 720 540 600 300'
	"${sweep[@]}" --metric total-time --fault-time 0
	[[ $(texts y-tick) == *s && $(values fifo 0 1000) != '0 0 0 0 0' ]]
}

@test "a title replaces the heading, and stays text" {
	pagetrace replay -r "$STRING" -a fifo -f 1..5 --plot chart.svg --title '<b>Mine</b>'
	well_formed
	equal "$(xmllint --xpath 'string(//*[@class="heading"])' chart.svg)" '<b>Mine</b>'
	pagetrace replay -r "$STRING" -a fifo -f 3 --plot chart.svg --title Bars
	equal "$(texts heading) / $(texts 'strong middle')" 'Bars / Faults at 3 frames'
	refuses 2 'add --plot' pagetrace replay -r 1 --title Mine
}

@test "a policy keeps its look in any company, and a variant gets another" {
	# look POLICY COMPANY prints the colour, dash and marker of its swatch in the legend.
	look() {
		pagetrace replay -r "$STRING" -a "$2" -f 1..5 --plot chart.svg >/dev/null 2>&1
		grep -A2 "^<g class=\"swatch .*<title>$1<" chart.svg | sed 's/<title>.*//; s/"M[0-9. L]*/"/' | tr -d '\n'
	}
	clock=$(look clock clock)
	contains "$clock" 'class="solid" d="m'
	for company in fifo,clock all clock:load=0,opt,clock; do
		equal "$(look clock $company)" "$clock"
	done
	equal "$(look clock:load=0 clock:load=0)" "$clock"
	[[ $(look clock:load=0 clock:load=0,clock) == *swatch* && $(look clock:load=0 clock:load=0,clock) != "$clock" ]]
	pagetrace replay -r "$STRING" -a fifo,clock -f 3 --plot chart.svg
	contains "$clock" "swatch $(grep -A1 '>clock<' chart.svg | sed -n 's/.*class="solid \(c.\)".*/\1/p')\""
}

@test "a chart of a recording says which policies and figures its ticks distort" {
	pagetrace replay "$ROOT/traces/sort.pgt" -a mru,lru -f 1000 --plot chart.svg --metric hits
	equal "$(texts end)" 'lru|mru (distorted)'
	contains "$(texts muted)" 'leaves out most hits'
	pagetrace replay -r "$STRING" -a mru -f 3 --plot chart.svg --metric hits
	equal "$(texts end)" mru
	lacks "$(texts muted)" 'leaves out'
}
