// SPDX-License-Identifier: MIT
/* Calls malloc() ten million times, and does nothing else. */
#include <stdlib.h>

#define KEPT 64

int main(void)
{
	static void *volatile blocks[KEPT];

	for (long i = 0; i < 10000000; i++) {
		free(blocks[i % KEPT]);
		blocks[i % KEPT] = malloc(16 + i * 7 % 128);
	}
	return 0;
}
