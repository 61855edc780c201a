/* SPDX-License-Identifier: MIT */
/* The inside of a simulator, for the replay loop and for the code that sets it up. */
#ifndef REPLAY_SIMULATOR_H
#define REPLAY_SIMULATOR_H

#include "replay/spec.h"
#include "util/base.h"

#define MAX_ARRAYS 25

/* All that the loop reads or changes. It works on a copy, which the compiler keeps in registers. */
struct machine {
	struct pt_memory memory;
	uint64_t time, faults, evictions, resident_sum;
	uint32_t *vacant; /* a heap of the used - resident empty frames below memory.used */
	const bool *anonymous;
	/* Where to put the next event that faults, or NULL. The clean loop puts nothing there. */
	const pt_event **fault_log;
	uint64_t tick_period;
	uint64_t tick_at; /* the time of the next tick; with timed ticks, in microseconds */
	uint64_t microseconds;
	bool timed_tick;
};

/* What the loop needs in order to fetch ahead, and what it counts if it does. */
struct fetcher {
	bool *evicted; /* by page, since it was last freed; NULL if nothing is fetched ahead */
	uint64_t refaults, fetched;
	uint32_t ahead;	      /* for prepaging: so many pages after each that faults */
	const uint32_t *next; /* by page: the one after it, or PT_NONE */
	uint32_t (*next_mapped)(void *state); /* for a model of Linux */
};

/* Returns false if the policy named an illegal victim, which is then in simulator->illegal. */
typedef bool loop_function(struct pt_simulator *simulator, void *state, const pt_event *events,
			   const uint32_t *next, size_t count);
/* Returns how many of the events it took. */
typedef size_t steady_function(struct pt_simulator *simulator, void *state, const pt_event *events,
			       const uint32_t *next, size_t count);

/* What specialise.h makes of a file in policy/. */
struct builtin {
	const struct pt_policy *policy;
	const struct traits *traits;
	loop_function *loop;
	steady_function *steady_loop, *clean_loop;
};

/* An array that grows with the pages or the frames. */
struct managed_array {
	void *pointer; /* to the pointer that holds it */
	size_t element_size, length;
	bool per_page;
	uint8_t fill;
};

struct pt_simulator {
	struct machine machine;
	struct fetcher fetcher;
	struct pt_policy policy;
	void *state;
	loop_function *loop;
	steady_function *steady_loop; /* or NULL */
	steady_function *clean_loop;  /* NULL from the first event on that may not be a read */
	uint32_t pages;		      /* that there is room for */
	uint32_t illegal;
	struct pt_setup setup;
	size_t array_count;
	struct managed_array arrays[MAX_ARRAYS];
};

/* pt_simulator_new(), which also takes a spec that prepages: see simulator_start(). */
int simulator_new(struct pt_simulator **simulator, const struct pt_spec *spec, uint32_t frames,
		  uint64_t seed, struct pt_error *error);
/* Adds an array that grows with the pages. It is there after the next pt_simulator_reserve(). */
void simulator_manage(struct pt_simulator *simulator, void *pointer, size_t element_size);

/*
 * pt_simulator_run() that also adds each fault to faults: at the event's entry in causes, or at its
 * page if that is NULL.
 */
int simulator_tally(struct pt_simulator *simulator, const pt_event *events, const uint32_t *next,
		    size_t count, const uint32_t *causes, uint64_t *faults, struct pt_error *error);

/* NULL for a plug-in. */
const struct builtin *find_builtin(const struct pt_policy *policy);
/* Whether the policy is the built-in one of that name, and no plug-in. */
bool spec_is_builtin(const struct pt_spec *spec, const char *name);

/* Fills in the error after a loop has returned false. */
int simulator_fail_victim(const struct pt_simulator *simulator, struct pt_error *error);

/* What the simulator's arrays take, once they have room for at least so many pages. */
uint64_t simulator_bytes(const struct pt_simulator *simulator, uint32_t pages);

#endif
