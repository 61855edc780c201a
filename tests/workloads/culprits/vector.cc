// SPDX-License-Identifier: MIT
// Vectors of a page each, read by columns: 2,048 × 128 faults, against 2,048 to fill them.
#include <vector>

int main(int count, char **)
{
	std::vector<std::vector<double>> rows(2048);
	double sum = 0;

	for (std::vector<double> &row : rows)
		row.assign(512, count); /* object new 98.5% */
	for (unsigned column = 0; column < 512; column += 4)
		for (const std::vector<double> &row : rows)
			sum += row[column]; /* line 98% */
	return sum < 0;
}
