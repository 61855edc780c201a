/* SPDX-License-Identifier: MIT */
/*
 * Running a policy that is not trusted on one example. The child only writes down what the policy
 * decided; the parent, which runs none of its code, judges that. This contains mistakes. It is no
 * defence against malice: the child has all the user's rights.
 */
#ifndef LAB_TRIAL_H
#define LAB_TRIAL_H

#include "lab/example.h"
#include "lab/plugin.h"

#define TRIAL_OUTPUT_SIZE 4096
#define MAX_TABLE_STEPS 80
#define MAX_TABLE_ROWS 32

enum verdict {
	VERDICT_PASS,
	VERDICT_DIFFERS,
	VERDICT_ILLEGAL_VICTIM,
	VERDICT_CRASH,
	VERDICT_EXIT,
	VERDICT_HANG,
	VERDICT_MEMORY,
	VERDICT_SHARED_STATE,
	VERDICT_INVALID,
	VERDICT_COMPILE_ERROR,
};

/* What a policy made of one event. */
struct decision {
	uint32_t victim; /* the page, if exactly one was evicted; else PT_NONE */
	uint32_t evictions, writebacks, faults;
};

struct candidate {
	struct plugin plugin; /* built, but not opened; or all zero, for the built-in in spec */
	struct pt_spec spec;
	uint64_t time_limit;   /* nanoseconds spent running or asleep, in each run */
	uint64_t memory_limit; /* resident bytes, beyond those that the child starts with */
	uint64_t seed;
	int output_fd; /* a scratch file */
};

struct trial {
	enum verdict verdict;
	bool started;	  /* the policy got as far as its first event */
	size_t done;	  /* the events that went well, and so the index of the one that did not */
	const char *hook; /* that was running at the end, or NULL */
	int number;	  /* the signal of a crash, or the status of an exit */
	struct pt_error complaint; /* for VERDICT_INVALID and VERDICT_ILLEGAL_VICTIM */
	struct decision got, expected;
	char output[TRIAL_OUTPUT_SIZE]; /* the start of what it printed */
};

/* against may be NULL. With it, a run that goes through may still differ. */
int trial_run(const struct candidate *candidate, const struct example *example,
	      const struct pt_spec *against, struct trial *trial, struct pt_error *error);

/* Whether the policy decides the same while another copy of it is at work on other references. */
int trial_in_company(const struct candidate *candidate, const struct example *example,
		     struct trial *trial, struct pt_error *error);

/* A step table made in a child, with a likeness of the policy that has no hooks. */
struct trial_table {
	struct steps steps;
	struct pt_policy likeness;
	char legend[PT_TEXT_SIZE];
	struct step step_room[MAX_TABLE_STEPS];
	struct step_cell cell_room[MAX_TABLE_STEPS * MAX_TABLE_ROWS];
};

/* The table has no steps if it would be too large, or if the policy fails before it is made. */
int trial_tabulate(const struct candidate *candidate, const struct example *example,
		   struct trial_table *table, struct pt_error *error);

/* Reads the start of a scratch file into a string, and empties the file. */
void take_output(int fd, char text[TRIAL_OUTPUT_SIZE]);

#endif
