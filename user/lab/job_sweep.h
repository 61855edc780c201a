/* SPDX-License-Identifier: MIT */
/* Many runs of the multiprogramming simulation: each policy and scope under the same loads. */
#ifndef LAB_JOB_SWEEP_H
#define LAB_JOB_SWEEP_H

#include "lab/jobs.h"

struct job_row {
	const struct pt_spec *spec;
	enum scope scope;
	uint32_t processes;
	uint32_t run; /* from 1; 0 for the mean of the rows before it */
	struct job_figures figures;
	/* For each that started; NULL in a mean, or if unwanted. */
	struct process_figures *by_process;
};

struct job_sweep {
	struct job_rules rules; /* but for their processes; the scope may be SCOPE_BOTH */
	const struct pt_spec *specs;
	size_t spec_count;
	const uint64_t *loads; /* numbers of processes, ascending */
	size_t load_count;
	uint32_t runs;
	uint64_t seed;
	bool by_process;
	const struct job_log *log; /* or NULL */
	/* Called before each run. */
	void (*starting)(const struct job_sweep *sweep, const struct job_row *row);

	/* By policy, scope, load and run. */
	struct job_row *rows;
	size_t count, capacity;
};

/* Free the sweep always. */
int job_sweep_run(struct job_sweep *sweep, struct pt_error *error);
void job_sweep_free(struct job_sweep *sweep);

/* How one policy in one scope fared as the load grew. These are rows of means. */
struct load_curve {
	const struct job_row *first, *peak, *last;
	bool thrashes; /* the throughput at the last load is clearly below the peak */
};

size_t job_curve_count(const struct job_sweep *sweep);
struct load_curve job_curve(const struct job_sweep *sweep, size_t index);

#endif
