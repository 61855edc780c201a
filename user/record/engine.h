/* SPDX-License-Identifier: MIT */
/* Recording one run of a program into a builder, with one of the engines. */
#ifndef RECORD_ENGINE_H
#define RECORD_ENGINE_H

#include "record/output/recording.h"

struct engine {
	const char *name;
	struct resolution default_resolution;
	/* Whether it can record here. The message says what is missing and what to do about it. */
	int (*check)(struct pt_error *error);
	/* Runs or attaches to the program and feeds the builder, until the end. */
	int (*record)(struct recording *recording, struct pt_error *error);
};

extern const struct engine engine_bpf, engine_valgrind;

/*
 * Sets the engine of that name, and checks it. NULL or "auto" takes eBPF, or Valgrind in its place
 * if falling_back is set. recording_run() may still do the same, if eBPF then fails to load.
 */
int engine_choose(struct recording *recording, const char *name, struct pt_error *error);

/* "64", "10%" or "off". */
int resolution_parse(struct resolution *resolution, const char *text, struct pt_error *error);

/*
 * Records, but neither stores recording->run in the builder nor finishes it. An empty trace is an
 * error; a lossy one is the caller's to report. If the command could not be executed,
 * run.exit_status is 126 or 127.
 */
int recording_run(struct recording *recording, struct pt_error *error);

#endif
