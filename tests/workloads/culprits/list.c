// SPDX-License-Identifier: MIT
/*
 * The same numbers in a list and in an array. Each link leads 65 nodes on, to the next page, so a
 * walk faults at each of the 131,072 nodes. Making and linking them takes 3 × 2,048 faults.
 */
#include <stdlib.h>

#define COUNT 131072
#define STEP 65
#define WALKS 3

struct node {
	struct node *next;
	long value, spare[5]; /* with malloc's header, 64 bytes */
};

int main(void)
{
	struct node **nodes = malloc(COUNT * sizeof(*nodes)); // NOLINT(bugprone-sizeof-expression)
	long *array = malloc(COUNT * sizeof(*array)), sum = 0;
	struct node *at;

	for (long i = 0; i < COUNT; i++) {
		nodes[i] = malloc(sizeof(**nodes)); /* object malloc 99.4% */
		nodes[i]->value = array[i] = i;
	}
	for (long i = 0; i < COUNT; i++)
		nodes[i]->next = nodes[(i + STEP) % COUNT];
	for (int walk = 0; walk < WALKS; walk++)
		for (long i = 0; i < COUNT; i++)
			sum += array[i];
	at = nodes[0];
	for (long i = 0; i < (long)WALKS * COUNT; i++)
		at = at->next; /* line 98.5% */
	sum += at->value;
	free(array);
	free(nodes);
	return sum < 0;
}
