/* SPDX-License-Identifier: MIT */
/* The multiprogramming simulation's results and its log. */
#ifndef VIEW_LAB_JOB_TABLE_H
#define VIEW_LAB_JOB_TABLE_H

#include "lab/job_sweep.h"
#include "view/text/fields.h"

/* With detail, a table or CSV also has the scope, the load and the figures that involve time. */
void put_job_sweep(struct printer *printer, const struct job_sweep *sweep, bool detail);

/* Such as "150 processes arriving over 60 s", and "100 frames, a reference every 100 ms". */
#define JOB_DESCRIPTION_SIZE 512
void describe_jobs(const struct job_sweep *sweep, char load[JOB_DESCRIPTION_SIZE],
		   char machine[JOB_DESCRIPTION_SIZE]);

struct log_view {
	FILE *out;
	const struct job_rules *rules;
};

void print_run_heading(FILE *out, const struct job_row *row);
/* The event() of a job_log whose context is a log_view. */
void print_job_event(void *context, const struct job_event *event);

#endif
