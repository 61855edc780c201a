// SPDX-License-Identifier: MIT
/* qsort() moves pointers, and compares the scattered names that they lead to with strcmp(). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT 32768
#define NAME_SIZE 256

static char names[COUNT][NAME_SIZE]; /* object names */
static const char *order[COUNT];

static int compare(const void *left, const void *right)
{
	const char *const *one = left, *const *other = right;

	return strcmp(*one, *other) > 0 ? 1 : -1; /* line */
}

int main(void)
{
	for (unsigned i = 0; i < COUNT; i++) {
		snprintf(names[i], NAME_SIZE, "%x", i * 2654435761U);
		order[i] = names[i];
	}
	qsort(order, COUNT, sizeof(*order), compare);
	return !order[0];
}
