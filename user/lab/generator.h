/* SPDX-License-Identifier: MIT */
/* Synthetic references. The same recipe gives the same ones on every machine. */
#ifndef LAB_GENERATOR_H
#define LAB_GENERATOR_H

#include "pagetrace/trace.h"
#include "util/base.h"

#define MAX_SKEW 10

enum pattern {
	PATTERN_UNIFORM,
	PATTERN_ZIPF,
	PATTERN_LOOP,
	PATTERN_SCAN,
	PATTERN_HOTCOLD,
	PATTERN_LOCALITY,
	PATTERN_PHASES,
	PATTERN_COUNT
};
#define PATTERNS "uniform|zipf|loop|scan|hotcold|locality|phases"

/* A step to the current page or a neighbour, or else a jump of 2 to jump pages either way. */
struct walk {
	double near; /* the probability of the former */
	uint32_t jump;
};

#define DEFAULT_WALK ((struct walk){ .near = 0.7, .jump = 9 })

/* The page after this one, wrapping round. */
uint32_t walk_step(struct walk walk, uint32_t page, uint32_t pages, uint64_t *random);

/* The start of one of many unrelated sequences of random numbers that follow from a seed. */
uint64_t random_stream(uint64_t seed, uint64_t stream);

/* Shares run from 0 to 1. */
struct recipe {
	enum pattern pattern;
	uint32_t pages;
	uint64_t references, seed;
	double writes;
	double skew;	       /* zipf */
	uint32_t hot_pages;    /* hotcold and phases; from 1 to pages */
	double hot_share;      /* hotcold */
	bool cold_loop;	       /* hotcold: the other pages come in turn, not at random */
	struct walk walk;      /* locality */
	uint64_t phase_length; /* phases */
};

/* A recipe without writes, and with the usual figures for its pattern. */
struct recipe recipe_for(enum pattern pattern, uint32_t pages, uint64_t references, uint64_t seed);

struct generator {
	struct recipe recipe;
	uint64_t made;
	uint64_t page_random, write_random; /* apart, so that writes do not change the pages */
	uint32_t cursor;		    /* where the loop, scan, walk or phase stands */
	uint64_t remainder;		    /* of the scan's way through a page, or of the phase */
	struct zipf *zipf;
};

struct generator generator_for(const struct recipe *recipe);
/* Makes up to room events, whose operands are page numbers, and returns how many; 0 at the end. */
size_t generator_fill(struct generator *generator, pt_event *events, size_t room);
void generator_free(struct generator *generator);

/* Makes all the references of a recipe at once. */
void generate(const struct recipe *recipe, pt_event *events);

#endif
