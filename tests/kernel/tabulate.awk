# Takes a line for each run, those of one kernel, program and limit together:
#   1 kernel  2 program  3 limit  4 frames  5 faults  6 major  7 minor  8 flags   by pagetrace
#   9 major  10 minor   by getrusage, in that run      11 major  12 minor   in a run without pagetrace
#   13 the model's faults  14 lru's, at that run's frames

function magnitude(value) { return value < 0 ? -value : value }
function percent(value, base) { return 100 * (value - base) / base }
function larger(first, second) { return first > second ? first : second }

function grouped(number,    text) {
	for (text = ""; number >= 1000; number = int(number / 1000))
		text = sprintf(",%03d%s", number % 1000, text)
	return number text
}

# Fills order with the indices of values[1..count], least first.
function rank(values, count, order,    i, j) {
	for (i = 1; i <= count; i++) {
		for (j = i; j > 1 && values[order[j - 1]] > values[i]; j--)
			order[j] = order[j - 1]
		order[j] = i
	}
}

function median(values, count,    order) {
	rank(values, count, order)
	return (values[order[int((count + 1) / 2)]] + values[order[int(count / 2) + 1]]) / 2
}

function disturbance_row(    order, with, without, least, most, change, verdict) {
	with = median(observed, runs)
	without = median(plain, runs)
	rank(plain, runs, order)
	least = plain[order[1]]
	most = plain[order[runs]]
	change = percent(with, without)
	verdict = magnitude(change) <= 5 ? "5%" : with >= least && with <= most ? "spread" : "**neither**"
	undisturbed += verdict !~ /neither/
	changes[++cases] = magnitude(change)
	disturbance = disturbance sprintf("%s %s | %s (%s to %s) | %+.1f%% | %s |\n", label,
		grouped(int(with)), grouped(int(without)), grouped(least), grouped(most), change, verdict)
}

# The run with the median number of faults stands for them all, as it does in replay.
function model_row(    order, run, n) {
	rank(faults, runs, order)
	run = order[int((runs + 1) / 2)]
	if (!(n = judged[kernel]++))
		kernels[++kernel_count] = kernel
	errors[kernel, "model", n + 1] = percent(model[run], faults[run])
	errors[kernel, "lru", n + 1] = percent(lru[run], faults[run])
	models = models sprintf("%s %s | %s | %+.1f%% | %+.1f%% |\n", label, grouped(frames[run]),
		grouped(faults[run]), errors[kernel, "model", n + 1], errors[kernel, "lru", n + 1])
}

function error_summary(kernel, policy,    i, sizes, worst) {
	for (i = 1; i <= judged[kernel]; i++)
		worst = larger(worst, sizes[i] = magnitude(errors[kernel, policy, i]))
	return sprintf("%.1f%% (worst %.1f%%)", median(sizes, judged[kernel]), worst)
}

function end_case() {
	if (runs) {
		disturbance_row()
		model_row()
	}
	runs = 0
}

key != $1 FS $2 FS $3 {
	end_case()
	key = $1 FS $2 FS $3
	kernel = $1
	label = sprintf("| %s | %s | %.1f |", $1, $2, $3 / 1048576)
}

NF != 14 || !$13 || !$14 {
	print "tabulate: a run lacks figures: " $0 >"/dev/stderr"
	broken = 1
	exit 1
}

{
	runs++
	frames[runs] = $4; faults[runs] = $5; observed[runs] = $9; plain[runs] = $11
	model[runs] = $13; lru[runs] = $14
	major_gaps[NR] = magnitude(percent($6, $9))
	total_gaps[NR] = magnitude(percent($6 + $7, $9 + $10))
	major_gap = larger(major_gap, major_gaps[NR])
	total_gap = larger(total_gap, total_gaps[NR])
}

END {
	if (broken)
		exit 1
	end_case()
	print "| Linux | Program | MiB | Major faults, observed | Without pagetrace | Change | Within |"
	print "| --- | --- | --: | --: | --: | --: | --- |"
	print disturbance
	printf "%d of %d are within 5%% or the spread, and the median change is %.1f%%.\n",
		undisturbed, cases, median(changes, cases)
	printf "Over %d runs, pagetrace's count differs from getrusage's by %.1f%% (worst %.1f%%)\n",
		NR, median(major_gaps, NR), major_gap
	printf "for major faults, and by %.1f%% (worst %.1f%%) for all faults.\n\n",
		median(total_gaps, NR), total_gap
	print "| Linux | Program | MiB | Frames | Kernel's faults | Model | lru |"
	print "| --- | --- | --: | --: | --: | --: | --: |"
	print models
	print "| Linux | Median error of the model | Of lru |\n| --- | --: | --: |"
	for (i = 1; i <= kernel_count; i++)
		printf "| %s | %s | %s |\n", kernels[i], error_summary(kernels[i], "model"),
			error_summary(kernels[i], "lru")
}
