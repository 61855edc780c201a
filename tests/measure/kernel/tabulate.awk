# What the two tables share. Each takes a line for each run, which starts with
#   1 kernel  2 program  3 which of its limits  4 that limit
# The runs of one case come together. Each table defines finish_case().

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

key != $1 FS $2 FS $3 {
	if (runs)
		finish_case()
	runs = 0
	key = $1 FS $2 FS $3
	kernel = $1
	label = sprintf("| %s | %s | %.1f |", $1, $2, $4 / 1048576)
}

{ runs++ }

END { finish_case() }
