/* SPDX-License-Identifier: MIT */
/*
 * Setting the real kernel beside a trace: after the reference run, the command runs again under
 * each memory limit, and every such run goes into the same trace.
 */
#ifndef RECORD_LIMITS_RUN_SERIES_H
#define RECORD_LIMITS_RUN_SERIES_H

#include "record/engine.h"

#define MAX_REPEATS 99

struct run_terms {
	uint64_t limit_bytes;
	bool without_swap;    /* even if the machine has some */
	uint64_t patience_ns; /* after which it is ended as stalled; 0 for never */
};

struct series_options {
	const char *limits; /* such as "25%,16M"; NULL for none */
	unsigned int repeats;
	uint64_t swap_bytes; /* of a temporary swap file, or 0 */
	bool once;	     /* the reference run is itself under the one limit */
	/* Each takes a sentence for the user: news, or something that spoils the figures. */
	void (*tell)(const char *format, ...) PRINTF_LIKE(1);
	void (*warn)(const char *format, ...) PRINTF_LIKE(1);
	/* Takes a line that the next one replaces. NULL if nobody would see it. */
	void (*progress)(const char *format, ...) PRINTF_LIKE(1);
	/*
	 * In place of limits: called before each run, when the file holds all runs so far. It gets
	 * zeroed terms, and leaves them so to end the series. May be NULL.
	 */
	int (*choose)(struct run_terms *next, bool can_swap, struct pt_error *error);
};

struct run_series;

/* Checks the request, and changes nothing. */
int series_new(struct run_series **result, const struct series_options *options,
	       struct pt_error *error);
/* Has the reference run's builder, about to be made, tell which pages are in use. */
void series_observe(struct run_series *series, struct builder_options *options);
/*
 * Comes before recording_run(), with signals caught. Removes what a killed pagetrace left, proves
 * that the limits can be set, adds the swap, and says what will happen.
 */
int series_prepare(struct run_series *series, struct recording *recording, struct pt_error *error);
/*
 * Comes after recording_run(). Stores the reference run in the builder, then makes and stores the
 * others. A caught signal drops the run in progress, becomes the recording's exit status and
 * fails with EINTR; what is stored stays.
 */
int series_run(struct run_series *series, struct recording *recording, struct pt_error *error);
/* Undoes series_prepare(). Returns status if that is a failure, and otherwise its own. */
int series_free(struct run_series *series, int status, struct pt_error *error);

#endif
