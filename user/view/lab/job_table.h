/* SPDX-License-Identifier: MIT */
/* The multiprogramming simulation's results and its log. */
#ifndef VIEW_LAB_JOB_TABLE_H
#define VIEW_LAB_JOB_TABLE_H

#include "lab/job_sweep.h"
#include "view/text/fields.h"

/* With detail, a table or CSV also has the scope, the load and the figures that involve time. */
void put_job_sweep(struct printer *printer, const struct job_sweep *sweep, bool detail);

struct job_description {
	char load[512];	   /* "150 processes arriving over 60 s" */
	char machine[512]; /* "100 frames, a reference every 100 ms" */
};

struct job_description describe_jobs(const struct job_sweep *sweep);

/* The event() of a job_log whose context is the FILE to print to. */
void print_job_event(void *out, const struct job_event *event);
/* A sweep's starting(): a heading in such a log or, without one, a line of progress. */
void announce_run(const struct job_sweep *sweep, const struct job_row *row);

#endif
