// SPDX-License-Identifier: MIT
/* The C library does all the work. Each round fills 2,048 pages, and copies them to 1,024. */
#include <stdlib.h>
#include <string.h>

#define PART (4L << 20)
#define ROUNDS 20

static volatile long size = PART; /* so that the compiler makes no code of its own for it */

int main(void)
{
	char *large = malloc(2 * PART); /* object malloc 66.7% */
	char *small = malloc(PART);	/* object malloc 33.3% */
	int sum = 0;

	for (int round = 0; round < ROUNDS; round++) {
		memset(large, round, 2 * size); /* line 33.3% */
		for (long half = 0; half < 2; half++) {
			memcpy(small, large + half * PART, size); /* line 66.7% */
			sum += small[size - 1];
		}
	}
	free(small);
	free(large);
	return sum < 0;
}
