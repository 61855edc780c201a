#!/usr/bin/env bats
# What a report says, and the data in it. tests/browser tests the page itself.
load common

STRING='7 0 1 2 0 3 0 4 2 3'

# data FILTER runs jq on the data in report.html.
data() {
	sed -n 's/^<script type="application\/json" id="data">\(.*\)<\/script>$/\1/p' report.html |
		jq -cr "$1"
}

# loop PAGES TIMES
loop() {
	awk -v pages="$1" -v times="$2" 'BEGIN { for (i = 0; i < pages * times; i++) print i % pages }'
}

# scatter PAGES REFERENCES
scatter() {
	awk -v pages="$1" -v count="$2" 'BEGIN { while (count--) print int(pages * rand() * rand()) }'
}

@test "the answer is printed, and opens the page as plain HTML" {
	run -0 pagetrace report -r "$STRING" -a opt,fifo,lru,clock -f 3
	contains "$output" 'Footprint: 6 pages'
	contains "$output" 'Faults level off at: 4 frames'
	contains "$output" 'Best policy: clock At 3 frames, clock takes the fewest faults of 3 policies, 17% above opt'
	contains "$output" 'Plain lru takes 14% more. The worst, fifo, takes 29% more.'
	lacks "$output" kernel
	contains "$(sed '/<nav/q' report.html)" '<h2>Best policy</h2> <strong>clock</strong>'
}

@test "faults level off exactly where a loop fits, and the sweep shows the cliff" {
	loop 1001 20 >pages
	run -0 pagetrace report pages -a lru,mru
	contains "$output" 'Faults level off at: 1,001 frames'
	contains "$output" 'With one frame less it takes 20,020.'
	contains "$output" 'Best policy: mru'
	need_program jq
	equal "$(data '.frames[-2:]')" '[1000,1001]'
	equal "$(data '.reuse | map(select(.references > 0))')" '[{"least":513,"most":1024,"references":19019}]'
}

@test "a small hot set is named beside the level" {
	{ loop 1000 2 && loop 10 2000; } >pages
	run -0 pagetrace report pages -a lru
	contains "$output" 'Faults level off at: 1,000 frames'
	contains "$output" 'ends sooner, at 10 frames (2,010 faults)'
}

@test "a mark on a page that is not resident counts as the write that it is" {
	run -0 pagetrace report -r '1 #2 1 3' -a lru
	contains "$output" 'With 2 frames LRU takes 3 faults: only first touches'
	contains "$output" 'With 1 frame it takes 4.'
	lacks "$output" 'at once'
}

@test "no policy is called best without a contest" {
	contains "$(pagetrace report -r '1 2 3')" 'None stands out At the sizes that were replayed, no ranked policy evicts a page that is used again'
	contains "$(pagetrace report -r "$STRING" -a opt,ws)" 'Unknown A ranking takes two policies'
	contains "$(pagetrace report -r "$STRING" -a fifo,lru,mru,lru -f 1)" '3 policies tie'
}

@test "the sets, faults and heat over time are those worked by hand" {
	need_program jq
	pagetrace report -r "$STRING" -a lru -f 3
	equal "$(data .timeline.window)" 4
	equal "$(data '[.timeline.slices[].working_set]')" '[1,2,3,4,3,4,3,3,4,4]'
	equal "$(data '[.timeline.slices[].resident]')" '[1,2,3,4,4,5,5,6,6,6]'
	equal "$(data '[.timeline.slices[].faults[0]]')" '[1,1,1,1,0,1,0,1,1,1]'
	equal "$(data '[.timeline.slices[].heat | index(1)]')" '[5,0,1,2,0,3,0,4,2,3]'
	equal "$(data '[.heat.bands[].first] | join(" ")')" '0 1 2 3 4 7'
	equal "$(data '[.reuse[].references]')" '[0,1,3]'
}

@test "a long trace is summed into a bounded page that loses no reference" {
	need_program jq
	scatter 20000 300001 | pagetrace report -a lru -f 500
	equal "$(data '[.timeline.slices[].heat[]] | add')" 300001
	equal "$(data '([.reuse[].references] | add) + .trace.pages')" 300001
	equal "$(data '[.timeline.slices[].faults[0]] | add')" "$(data '.results.rows[0][4]')"
	equal "$(data '[.heat.bands[].pages] | add')" "$(data .trace.pages)"
	equal "$(data '[.timeline.slices, .heat.bands, .walks] | map(length)')" '[400,256,0]'
}

@test "the most results and steps that a report takes stay under 5 MB" {
	scatter 600 1000 >pages
	pagetrace report pages -a all,lru-stack,lru-counter -f 1..500
	within "$(wc -c <report.html)" 1000000 4999999
	refuses 2 'a report holds at most 16,000 results' pagetrace report pages -f 1..1000
}

@test "the kernel's runs are set beside the policies at their frames" {
	"$BUILD/tests/browser/awkward_trace" app >trace.pgt
	run -0 pagetrace report trace.pgt -a lru,mru,random -f 5,30
	contains "$output" 'It evicted 1,380 pages (opt: 910) and had 1,350 refaults (opt: 880). It was closest to random'
	contains "$output" 'Under 8 KiB the program ran out of memory'
	contains "$output" 'Over 3 sizes from 20 to 40 frames, random'
	need_program jq
	equal "$(data .frames)" '[5,20,30,40]'
	equal "$(data '[.runs[] | (.faults | add), .resident[-1]]')" '[1400,20,600,40]'
	equal "$(data .heat.zones)" '["heap","app text"]'
	equal "$(data '[.timeline.timed, .timeline.slices[-1].end]')" '[true,300000]'
}

@test "foreign text cannot leave the data or become markup" {
	text='</script><!--<img src=x>{{data}}'
	"$BUILD/tests/browser/awkward_trace" "$text"$'\e' >trace.pgt
	run -0 pagetrace report trace.pgt -a lru
	lacks "$output" $'\e'
	lacks "$(<report.html)" '<img'
	need_program jq
	equal "$(data .trace.command)" "$text\\x1b"
}

@test "-o - writes the page alone, and the same page every time" {
	pagetrace report -r "$STRING" -j 1
	pagetrace report -r "$STRING" -j 2 -o - | cmp - report.html
}

@test "a failure costs neither the input nor an earlier report" {
	echo "$STRING" >pages
	echo earlier >report.html
	refuses 2 'would replace its own input' pagetrace report pages -o ./pages
	refuses 2 'would replace its own input' pagetrace report -o pages <./pages
	refuses 2 'is the name of a trace' pagetrace report -o trace.pgt
	refuses 1 "missing/report.html" pagetrace report pages -o missing/report.html
	refuses 1 'line 3' pagetrace report --input-format memsim - < <(printf '0041f7a0 R\n0041f7a4 W\n0041f7a8 ?\n')
	equal "$(cat pages report.html)" "$STRING"$'\nearlier'
}

@test "sizes that a sample is too small for are not blamed on the resolution" {
	run -0 pagetrace report "$BATS_TEST_DIRNAME/../formats/sample.pgt" -a lru,fifo -f 2,4
	contains "$output" 'No size that was replayed can be trusted'
	lacks "$output" resolution
}
