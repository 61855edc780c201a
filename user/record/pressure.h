/* SPDX-License-Identifier: MIT */
/*
 * Setting the real kernel beside a trace: after the reference run, the command runs again under
 * each memory limit, and every such run goes into the same trace.
 */
#ifndef RECORD_PRESSURE_H
#define RECORD_PRESSURE_H

#include "record/engine.h"

#define MAX_REPEATS 99

struct pressure_options {
	const char *limits; /* such as "25%,16M"; NULL for none */
	unsigned int repeats;
	uint64_t swap_bytes; /* of a temporary swap file, or 0 */
	bool once;	     /* the reference run is itself under the one limit */
	void (*tell)(const char *format, ...) PRINTF_LIKE(1); /* takes a sentence for the user */
	/* Takes a line that the next one replaces. NULL if nobody would see it. */
	void (*progress)(const char *format, ...) PRINTF_LIKE(1);
};

struct pressure;

/* Checks the request, and changes nothing. */
int pressure_new(struct pressure **result, const struct pressure_options *options,
		 struct pt_error *error);
/* Has the reference run's sink, about to be made, tell which pages are in use. */
void pressure_observe(struct pressure *pressure, struct sink_options *options);
/*
 * Comes before recording_run(), with signals caught. Removes what a killed pagetrace left, proves
 * that the limits can be set, adds the swap, and says what will happen.
 */
int pressure_prepare(struct pressure *pressure, struct recording *recording,
		     struct pt_error *error);
/*
 * Comes after recording_run(). Stores the reference run in the sink, then makes and stores the
 * others. A caught signal drops the run in progress, becomes the recording's exit status and
 * fails with EINTR; what is stored stays.
 */
int pressure_run(struct pressure *pressure, struct recording *recording, struct pt_error *error);
/* Undoes pressure_prepare(). Returns status if that is a failure, and otherwise its own. */
int pressure_free(struct pressure *pressure, int status, struct pt_error *error);

#endif
