// SPDX-License-Identifier: MIT
/*
 * One field of an array of structs drags in 2,048 pages at each pass, and the same numbers by
 * themselves 32. There are 60 passes over each, and one to fill them.
 */
#include <stdlib.h>

#define COUNT 16384
#define PASSES 60

struct particle {
	double mass, rest[63];
};

int main(int count, char **arguments)
{
	struct particle *particles = malloc(COUNT * sizeof(*particles)); /* object malloc 98.5% */
	double *masses = aligned_alloc(64, COUNT * sizeof(*masses)); /* object aligned_alloc 1.5% */
	double sum = 0;

	for (int i = 0; i < COUNT; i++)
		particles[i].mass = masses[i] = i + count;
	for (int pass = 0; pass < PASSES; pass++) {
		for (int i = 0; i < COUNT; i++)
			sum += particles[i].mass; /* line 96.8% */
		for (int i = 0; i < COUNT; i++)
			sum += masses[i]; /* line 1.5% */
	}
	free(masses);
	free(particles);
	return sum < 0;
}
