# Does observing disturb? After the fields of tabulate.awk come
#   5 major  6 minor   by pagetrace      7 major  8 minor   by getrusage, in that run
#   9 major  10 minor   in a run without pagetrace

function finish_case(    order, with, without, least, most, change, verdict) {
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

{
	observed[runs] = $7; plain[runs] = $9
	major_gaps[NR] = magnitude(percent($5, $7))
	total_gaps[NR] = magnitude(percent($5 + $6, $7 + $8))
	major_gap = larger(major_gap, major_gaps[NR])
	total_gap = larger(total_gap, total_gaps[NR])
}

END {
	print "\n| Linux | Program | MiB | Major faults, observed | Without pagetrace | Change | Within |"
	print "| --- | --- | --: | --: | --: | --: | --- |"
	print disturbance
	printf "%d of %d are within 5%% or the spread, and the median change is %.1f%%.\n",
		undisturbed, cases, median(changes, cases)
	printf "Over %d runs, pagetrace's count differs from getrusage's by %.1f%% (worst %.1f%%)\n",
		NR, median(major_gaps, NR), major_gap
	printf "for major faults, and by %.1f%% (worst %.1f%%) for all faults.\n",
		median(total_gaps, NR), total_gap
}
