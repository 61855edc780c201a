// SPDX-License-Identifier: MIT
#include "lab/job_sweep.h"

#include "util/error.h"
#include "util/xalloc.h"

/* Of the peak throughput. Chance alone does not take a mean so far down. */
#define THRASHING_BELOW 0.9

static void add_figures(struct job_figures *sum, const struct job_figures *run, double weight)
{
	sum->references += weight * run->references;
	sum->hits += weight * run->hits;
	sum->faults += weight * run->faults;
	sum->evictions += weight * run->evictions;
	sum->started += weight * run->started;
	sum->hit_ratio += weight * run->hit_ratio;
	sum->finished += weight * run->finished;
	sum->suspensions += weight * run->suspensions;
	sum->running += weight * run->running;
	sum->throughput += weight * run->throughput;
	sum->disk_busy += weight * run->disk_busy;
}

/* Adds a row for each run, and then the mean. */
static int add_runs(struct job_sweep *sweep, struct job_row mean, struct pt_error *error)
{
	struct job_rules rules = sweep->rules;

	XRESERVE(sweep->rows, sweep->capacity, sweep->count + sweep->runs + 1);
	rules.processes = mean.processes;
	rules.scope = mean.scope;
	for (uint32_t run = 1; run <= sweep->runs; run++) {
		struct job_row *row = &sweep->rows[sweep->count++];
		int status;

		*row = (struct job_row){ mean.spec, mean.scope, mean.processes, run };
		if (sweep->by_process)
			row->by_process = xcalloc(mean.processes, sizeof(*row->by_process));
		if (sweep->starting)
			sweep->starting(sweep, row);
		status = jobs_run(&rules, row->spec, random_stream(sweep->seed, run), sweep->log,
				  &row->figures, row->by_process, error);
		if (status)
			return status;
		add_figures(&mean.figures, &row->figures, 1.0 / sweep->runs);
	}
	sweep->rows[sweep->count++] = mean;
	return 0;
}

int job_sweep_run(struct job_sweep *sweep, struct pt_error *error)
{
	for (size_t i = 0; i < sweep->spec_count; i++) {
		const struct pt_spec *spec = &sweep->specs[i];
		/* Such a policy looks at each process alone, whichever scope was asked for. */
		enum scope wanted =
			spec->policy->flags & PT_VARIABLE_SIZE ? SCOPE_LOCAL : sweep->rules.scope;

		if (spec->policy->flags & PT_NEEDS_FUTURE)
			return fail_usage(
				error,
				"policy '%s' needs the future, which depends on its own choices when processes compete",
				spec->text);
		for (enum scope scope = SCOPE_GLOBAL; scope <= SCOPE_LOCAL; scope++) {
			if (wanted != scope && wanted != SCOPE_BOTH)
				continue;
			for (size_t load = 0; load < sweep->load_count; load++) {
				struct job_row mean = { spec, scope, (uint32_t)sweep->loads[load] };
				int status = add_runs(sweep, mean, error);

				if (status)
					return status;
			}
		}
	}
	return 0;
}

void job_sweep_free(struct job_sweep *sweep)
{
	for (size_t i = 0; i < sweep->count; i++)
		free(sweep->rows[i].by_process);
	free(sweep->rows);
}

size_t job_curve_count(const struct job_sweep *sweep)
{
	return sweep->count / (sweep->load_count * (sweep->runs + 1));
}

struct load_curve job_curve(const struct job_sweep *sweep, size_t index)
{
	size_t stride = sweep->runs + 1;
	const struct job_row *first = &sweep->rows[index * sweep->load_count * stride + stride - 1];
	struct load_curve curve = { first, first, first + (sweep->load_count - 1) * stride };

	for (size_t i = 1; i < sweep->load_count; i++)
		if (first[i * stride].figures.throughput > curve.peak->figures.throughput)
			curve.peak = &first[i * stride];
	curve.thrashes =
		curve.last->figures.throughput < THRASHING_BELOW * curve.peak->figures.throughput;
	return curve;
}
