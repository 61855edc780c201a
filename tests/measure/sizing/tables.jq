include "advice";

def mib: . / 1048576 * 10 | round / 10;
def hundredths: . * 100 | round / 100;
def signed_percent: (. * 1000 | round / 10) as $n | "\(if $n > 0 then "+" else "" end)\($n + 0)%";
def judged(ok): if ok then tostring else "**\(.)**" end;
def row: "| " + (map(. // "-" | tostring) | join(" | ")) + " |";
def heading: "", row, (map("---") | row);
def title: "\(.program), \(.setting), \(.engine)";

# One object for each recording, with the kernel's figures and the runs at its two limits.
def recordings:
	reduce inputs as $file ({}; setpath(input_filename | split("/") | [.[1], .[0], .[2]]; $file)) |
	to_entries[] | .key as $program | .value | to_entries[] | .key as $setting | .value as $files |
	$files | to_entries | sort_by(.key | rtrimstr(".size.json"))[] |
	select(.key | endswith(".size.json")) | .value as $size |
	def tried(kind): [$size | advised(kind) | {limit: ., runs: $files["\(.).runs.json"]}][0];
	{$program, $setting, engine: (.key | rtrimstr(".size.json")), $size,
	 kernel: $files["kernel.json"], no_swap: tried("no_swap"), swap: tried("swap")};

def is_answered: .size.status == 0;
def bad_runs: [.runs[]?.outcome | select(. != "worked")];
def outcomes: if .runs == null then "not run" else
	bad_runs | group_by(.) | map("\(length) \(.[0])") | join(", ") end;
def limit_cell: if . == null then "none" else
	outcomes as $bad | .limit | rtrimstr("+0") |
	if $bad == "" then . else "\(.): \($bad)" | judged(false) end end;

# Above 1, the limit without swap is more than 1.25 times the least that works, plus 10 MiB.
def ratio: (.size.recommended_no_swap_bytes // 0) / (1.25 * .kernel.least + 10 * 1048576);
# The kernel's figure is of a whole run, so a running target's earlier peak counts.
def peak: [.size.peak_bytes, .size.earlier_peak_bytes] | max;
def peak_error: peak / .kernel.peak - 1;
def peak_is_off: peak_error | fabs > 0.05;
def peak_is_within_a_mib: peak - .kernel.peak | fabs < 1048576;
def notes_on_peak: [.size.warnings[]? | select(test("can change the peak"))];

def limits_table:
	(["Program", "Huge pages", "Recording", "Kernel's peak", "Peak", "memory.peak", "Least limit",
	  "Without swap", "Ratio", "With swap"] | heading),
	(.[] | [.program, .setting, .engine, (.kernel.peak | mib)] + if is_answered then
		[(peak_is_off as $off | "\(peak | mib) (\(peak_error | signed_percent))" |
			judged($off | not)),
		 (.kernel.charged | mib), (.kernel.least | mib), (.no_swap | limit_cell),
		 (ratio | hundredths | judged(. <= 1)), (.swap | limit_cell)]
	else ["no answer" | judged(false)] + [range(5) | null] end | row);

def hot_set_table:
	map(select(is_answered and (.program | startswith("hot-")))) | select(length > 0) |
	(["Program, huge pages, recording", "Known hot set", "Hot set"] | heading),
	(.[] | (.program | split("-")[-1] | tonumber) as $known |
		[title, $known, (.size.hot_bytes | if . == null then "unknown" else mib end)] | row);

# The kernel's counts are the median of three runs. One below 1% of the peak's pages is negligible.
def refaults_table:
	map(select(.engine == "bpf" and .size.curve[0].read_back != null and
		(.swap | .runs != null and bad_runs == [])) |
		. + {predicted: .size.curve[0], counted: (.swap.runs | sort_by(.read_back)[1])} |
		select(([.predicted, .counted | .read_back] | max) > .kernel.peak / 4096 / 100)) |
	select(length > 0) |
	(["Program, huge pages, recording", "With swap", "Read back: predicted", "Counted",
	  "Major faults: predicted", "Counted"] | heading),
	(.[] | [title, .swap.limit, (("read_back", "major_faults") as $key |
		.predicted[$key], .counted[$key])] | row);

def listed(what; line): "- \(what): \(length)", (.[] | "  - \(title): \(line)");

def summary:
	"", "\(map(.program) | unique | length) programs, \(length) recordings.", "",
	(map(select(is_answered | not)) | listed("Without an answer";
		"status \(.size.status), \(.size.said | rtrimstr("\n") | split("\n")[-1])")),
	(map(select(is_answered)) |
	 (("no_swap", "swap") as $kind | (if $kind == "swap" then "with" else "without" end) as $word |
		(map(select(.[$kind] == null)) | listed("No limit \($word) swap"; "none")),
		(map(select(.[$kind] | . != null and outcomes != "")) |
			listed("Killed, failed, stalled or not yet run \($word) swap"; .[$kind] | limit_cell))),
	 (max_by(ratio) // empty | "- Worst ratio of the limit without swap to 1.25 × least + 10 MiB: " +
		"\(ratio | hundredths) (\(title))"),
	 (map(select(ratio > 1)) | listed("Ratios above 1"; "\(ratio | hundredths)" +
		if .kernel.least < 0.9 * .kernel.floor then
			"; it can work in less than it holds" else "" end)),
	 (map(select(peak_is_off)) |
		"- Peaks more than 5% off, but by less than 1 MiB: \(map(select(peak_is_within_a_mib)) | length)",
		(map(select(peak_is_within_a_mib | not)) |
			(map(select(notes_on_peak == [])) |
				listed("Other peaks more than 5% off, with no note on the peak"; peak_error | signed_percent)),
			(map(select(notes_on_peak != [])) | listed("And with such a note";
				"\(peak_error | signed_percent), \"\(notes_on_peak | join(" "))\"")))));

[recordings] | limits_table, hot_set_table, refaults_table, summary
