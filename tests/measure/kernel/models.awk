# How near are the models? After the fields of tabulate.awk come
#   5 frames  6 the kernel's refaults
#   7 the model's, from the limit  8 the model's, at those frames  9 lru's, at those frames
#   10 the measurement, each of which boots the kernel anew

# How far a count lies outside the kernel's runs, in percent of the nearest of them.
function outside(count, least, most) {
	return count < least ? percent(count, least) : count > most ? percent(count, larger(most, 1)) : 0
}

# No model can be expected to come nearer to the kernel than one boot does to another.
function compare_boots(    run, first, firsts, later, laters) {
	for (run = 1; run <= runs; run++)
		if (boots[run] == boots[1])
			first[++firsts] = refaults[run]
		else
			later[++laters] = refaults[run]
	if (laters)
		errors[kernel, "boots", ++rebooted[kernel]] = percent(median(later, laters), larger(median(first, firsts), 1))
}

# Medians over the runs stand for the kernel, and for each prediction.
function finish_case(    order, least, most, actual, n, way, run, counts, count, error, far) {
	rank(refaults, runs, order)
	least = refaults[order[1]]
	most = refaults[order[runs]]
	actual = median(refaults, runs)
	if (!(n = cases[kernel]++))
		kernels[++kernel_count] = kernel
	rows = rows sprintf("%s %s | %s (%s to %s) |", label, grouped(int(median(frames, runs))),
		grouped(int(actual)), grouped(least), grouped(most))
	for (way = 1; way <= 3; way++) {
		for (run = 1; run <= runs; run++)
			counts[run] = predicted[way, run]
		count = median(counts, runs)
		errors[kernel, way, n + 1] = error = percent(count, larger(actual, 1))
		far = magnitude(outside(count, least, most)) > 30
		far_cases[kernel, way] += far
		rows = rows sprintf(far ? " **%+.0f%%** |" : " %+.0f%% |", error)
	}
	rows = rows "\n"
	compare_boots()
}

function median_error(kernel, way, count,    i, sizes) {
	for (i = 1; i <= count; i++)
		sizes[i] = magnitude(errors[kernel, way, i])
	return count ? sprintf("%.1f%%", median(sizes, count)) : ""
}

function summary(kernel, way) {
	return sprintf("%s (%d)", median_error(kernel, way, cases[kernel]), far_cases[kernel, way])
}

NF != 10 || $6 == "" || $7 == "" || $8 == "" || $9 == "" {
	print "tabulate: a run lacks figures: " $0 >"/dev/stderr"
	broken = 1
}

{
	frames[runs] = $5; refaults[runs] = $6; boots[runs] = $10
	predicted[1, runs] = $7; predicted[2, runs] = $8; predicted[3, runs] = $9
}

END {
	if (broken)
		exit 1
	print "| Linux | Cases | Model, from the limit | Model, at the frames | lru, at the frames | One boot against another |"
	print "| --- | --: | --: | --: | --: | --: |"
	for (i = 1; i <= kernel_count; i++)
		printf "| %s | %d | %s | %s | %s | %s |\n", kernels[i], cases[kernels[i]], summary(kernels[i], 1),
			summary(kernels[i], 2), summary(kernels[i], 3),
			median_error(kernels[i], "boots", rebooted[kernels[i]])
	print "\n| Linux | Program | MiB | Frames | The kernel's refaults | From the limit | At the frames | lru |"
	printf "| --- | --- | --: | --: | --: | --: | --: | --: |\n%s", rows
}
