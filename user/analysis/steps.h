/* SPDX-License-Identifier: MIT */
/* A replay step by step, with the memory after each: what a textbook's table shows. */
#ifndef ANALYSIS_STEPS_H
#define ANALYSIS_STEPS_H

#include "pagetrace/replay.h"

/* Events held in memory. */
struct sequence {
	pt_event *events;
	uint32_t *next; /* as pt_next_uses() gives it */
	size_t count;
	uint32_t pages;
	bool *anonymous; /* by page, or NULL */
};

/* Reads a whole trace that is unread or counted. Free the sequence always. */
int sequence_read(struct sequence *sequence, struct pt_trace *trace, struct pt_error *error);
/* The same for its first references, as if it ended there; 0 takes all. */
int sequence_read_prefix(struct sequence *sequence, struct pt_trace *trace, uint64_t length,
			 struct pt_error *error);
void sequence_free(struct sequence *sequence);

/*
 * Makes the next uses count steps rather than events, so that what opt says of them agrees with
 * what is shown. Events of the given kind and above are no steps.
 */
int sequence_number_by_step(struct sequence *sequence, enum pt_kind unseen, struct pt_error *error);

/* A new simulator with room for the sequence's pages. Free it always. */
int sequence_simulator(const struct sequence *sequence, const struct pt_spec *spec, uint32_t frames,
		       uint64_t seed, struct pt_simulator **simulator, struct pt_error *error);

struct step_cell {
	uint32_t page; /* or PT_NONE */
	bool dirty;
	char state[19]; /* the policy's own, cut short if need be */
};

struct step {
	pt_event event; /* never a tick */
	struct pt_step outcome;
	struct pt_counts counts; /* up to and including this step */
	uint32_t hand;
	char state[PT_TEXT_SIZE];
	const struct step_cell *cells; /* a cell for each row */
};

struct steps {
	struct pt_spec spec;
	uint32_t frames;
	uint32_t rows;	    /* the frames that are worth showing */
	struct step *steps; /* NULL if they were only counted */
	size_t count;
	struct step_cell *cells;
};

/* Counts the first limit steps, or all if it is 0, and their rows. It refuses too many. */
int steps_count(struct steps *steps, const struct sequence *sequence, const struct pt_spec *spec,
		uint32_t frames, uint64_t seed, size_t limit, struct pt_error *error);

/* The step and its cells last only for the call. */
typedef void step_function(void *context, size_t index, const struct step *step);
/* Replays the steps that were counted, and hands over one at a time. */
int steps_walk(struct steps *steps, const struct sequence *sequence, uint64_t seed,
	       step_function *take, void *context, struct pt_error *error);

/* Counts the steps, and keeps them all. Free the steps always. */
int steps_replay(struct steps *steps, const struct sequence *sequence, const struct pt_spec *spec,
		 uint32_t frames, uint64_t seed, size_t limit, struct pt_error *error);
void steps_free(struct steps *steps);

typedef void fault_function(void *context, const char *page);
/*
 * Replays the plan's first policy, size and length, and reports each fault after the warm-up. It
 * holds no events in memory.
 */
int replay_faults(struct pt_trace *trace, const struct pt_plan *plan, fault_function *report,
		  void *context, struct pt_error *error);

#endif
