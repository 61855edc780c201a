// SPDX-License-Identifier: MIT
/* Fills a matrix by rows or by columns. Each row takes one page of 4 KiB. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ROWS 256
#define COLUMNS 1024

int main(int argc, char **argv)
{
	/* Volatile, or the compiler might put the loops into the better order itself. */
	volatile int(*matrix)[COLUMNS];

	if (argc != 2 || (strcmp(argv[1], "rows") != 0 && strcmp(argv[1], "columns") != 0)) {
		fprintf(stderr, "usage: matrix rows|columns\n");
		return 2;
	}
	matrix = aligned_alloc(4096, ROWS * sizeof(*matrix));
	if (!matrix)
		return 1;
	if (!strcmp(argv[1], "rows")) {
		for (int row = 0; row < ROWS; row++)
			for (int column = 0; column < COLUMNS; column++)
				matrix[row][column] = row + column;
	} else {
		for (int column = 0; column < COLUMNS; column++)
			for (int row = 0; row < ROWS; row++)
				matrix[row][column] = row + column;
	}
	free((void *)matrix);
	return 0;
}
