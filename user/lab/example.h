/* SPDX-License-Identifier: MIT */
/* A reference string with a size of memory, and how to make one as short as it can be. */
#ifndef LAB_EXAMPLE_H
#define LAB_EXAMPLE_H

#include "analysis/steps.h"
#include "lab/generator.h"

struct example {
	struct sequence sequence;
	uint32_t frames;
};

/* Has room for count events. Fill them in, and then call example_finish(). */
struct example example_new(size_t count, uint32_t frames);
/* Works out the pages and the future from the events. */
void example_finish(struct example *example);
/* Frees what is in to, and leaves from empty. */
void example_move(struct example *to, struct example *from);
void example_free(struct example *example);

/* Set the first four, and zero the rest. */
struct shrinker {
	/* Gives 1 if the example still shows what it should, 0 if not, or a negative errno. */
	int (*holds)(void *context, const struct example *example, struct pt_error *error);
	void *context;
	size_t tries; /* that are left; holds() may set it to 0 */
	bool keep_frames;

	struct example *example;
	struct pt_error *error;
	int status; /* after a failure nothing more is tried */
	bool progress;
};

/* Simplifies an example for as long as it holds. The result is the last one that did. */
int example_shrink(struct example *example, struct shrinker *shrinker, struct pt_error *error);

#endif
