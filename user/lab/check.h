/* SPDX-License-Identifier: MIT */
/* Checking a policy: on seeded traces and on files, by itself and against another. */
#ifndef LAB_CHECK_H
#define LAB_CHECK_H

#include "lab/trial.h"

/* Of a bundled trace, so that a policy that searches all its frames is done in a moment. */
#define BUNDLED_REFERENCES 100000

struct check {
	/* Set these and zero the rest. */
	const char *policy;	       /* as typed: a plug-in's path, or a built-in */
	const struct pt_spec *against; /* or NULL */
	struct candidate candidate;    /* its limits and seed */
	char *const *files;	       /* more traces; ends with NULL */
	struct pt_trace_options file_options;

	uint32_t seeded, bundled, given; /* the traces that were run, by kind */
	uint64_t references;
	struct shrinker shrinker;
	uint64_t shrinking_events; /* that have been spent on it */
	char compiler_output[TRIAL_OUTPUT_SIZE];

	/* The verdict, and for a failure the shortest example that was found of it. */
	struct trial trial;
	char source[PATH_MAX]; /* the trace on which it first showed; empty if none was needed */
	struct example example;
	struct trial_table *table; /* NULL if the example is too long to show */
	struct steps against_steps;
};

/* A policy that fails is no error, but a verdict. Free the check always. */
int check_run(struct check *check, struct pt_error *error);
void check_free(struct check *check);

#endif
