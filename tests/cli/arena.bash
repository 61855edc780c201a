# shellcheck shell=bash
# Reading trace.pgt, a recording of a workload. The workloads have their own mapping, the arena, at
# one page number.

# shellcheck disable=SC2034 # the tests read it
ARENA=70000 # its first page, in hexadecimal

events() {
	"$BUILD/tests/tools/events" trace.pgt
}

# arena_pages [SPACE] prints the offsets of the recorded pages of the arena, in order.
arena_pages() {
	events | awk -v space="${1-}" '$1 != "free" && $3 ~ /^7[0-7]...$/ && (space == "" || $2 == space) { print $3 }' |
		sort -u | sed 's/^7/0x/' | xargs -r printf '%d\n'
}

# In the arena, in order. A write that the end of a tick interrupts may be listed in both ticks.
writes_and_frees() {
	events | awk '$3 ~ /^70...$/ && $1 != "touch" { print $1, $3 "," }' | uniq | tr '\n' ' '
}

fact() {
	pagetrace info --format json trace.pgt | jq -r "$1"
}

# in_time FRAMES COMMAND... makes trace.pgt. A machine can stall the recorder, so the command gets
# TRIES (or 3) tries at a trace that is trusted from so many frames, with no late pause.
# A sanitizer's allocator stalls it more often, since it maps memory in small steps.
# Nothing else is tried again: a failure, as after lost events, ends the test at once.
in_time() {
	local try doubts tries=${TRIES:-3}
	[[ -z ${SANITIZE-} ]] || tries=$((2 * tries))
	for try in $(seq "$tries"); do
		"${@:2}" >printed || return
		doubts=$(fact ".trace | (select(.trusted_frames > $1) | \"trusted from \(.trusted_frames) frames\"),
			(.notices[] | select(contains(\"may lack up to\") or contains(\"assumed only\")))")
		[[ $doubts && $try != "$tries" ]] || break
		echo "# retried $BATS_TEST_DESCRIPTION: ${doubts%%[:$'\n']*}" >&3
	done
}
