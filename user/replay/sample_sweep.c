// SPDX-License-Identifier: MIT
/*
 * A policy that runs on one page in N, in a memory N times smaller, takes about an Nth of the
 * faults. Doing the same on each of eight disjoint parts of the sample shows how much the choice
 * of pages matters, which gives the error.
 *
 * Source: Waldspurger, Saemundsson, Ahmad and Park, "Cache Modeling and Optimization using
 *         Miniature Simulations", 2017.
 */
#include <stdlib.h>
#include <string.h>

#include "replay/estimate.h"
#include "replay/plan.h"
#include "replay/sweep.h"
#include "util/error.h"

/* What a sample's ticks may hide at a trusted size, since eBPF never holds its program still. */
#define RECORDING_ERROR 0.1

struct estimation {
	const struct pt_plan *plan;
	enum tally tally;
	struct pt_result *results;
	size_t count;
	struct spread *spreads;
	uint64_t *lengths;
	double done, share; /* of the work: before the current sweep, and in it */
};

static void report_progress(void *context, double share)
{
	const struct estimation *estimation = context;

	estimation->plan->progress(estimation->plan->context,
				   estimation->done + estimation->share * fmax(share, 0));
}

/* A prefix of the program is taken to be the same share of the sample. */
static int sweep_scaled(struct estimation *estimation, struct pt_trace *trace,
			const struct pt_plan *asked, const struct scale *scale,
			struct pt_result **results, struct pt_error *error)
{
	uint64_t references = pt_trace_info(trace)->references, shortest = references;
	struct pt_plan plan = *asked;
	int status;

	for (size_t i = 0; i < plan.length_count; i++) {
		estimation->lengths[i] = MIN(scale_references(scale, plan.lengths[i]), references);
		shortest = MIN(shortest, estimation->lengths[i]);
	}
	plan.lengths = estimation->lengths;
	plan.warmup = MIN(scale_references(scale, plan.warmup), shortest - 1);
	plan.progress = plan.progress ? report_progress : NULL;
	plan.context = estimation;
	status = sweep_trace(trace, &plan, estimation->tally, scale, results, &estimation->count,
			     error);
	estimation->done += estimation->share;
	return status;
}

static uint64_t times(uint64_t count, double factor)
{
	return (uint64_t)((double)count * factor + 0.5);
}

static void scale_up(struct pt_result *result, const struct pt_plan *plan, size_t index,
		     const struct scale *scale, uint64_t references)
{
	struct pt_fetching *fetching = &result->fetching;
	struct pt_counts *counts = &result->counts;

	counts->references = times(counts->references, scale->references);
	if (plan->length_count)
		result->length = plan->lengths[index / plan->spec_count / plan->frame_count];
	if (result->length || plan->warmup)
		counts->references = (result->length ?: references) - plan->warmup;
	counts->faults = MIN(times(counts->faults, scale->pages), counts->references);
	counts->hits = counts->references - counts->faults;
	counts->evictions = MIN(times(counts->evictions, scale->pages), counts->faults);
	counts->writebacks = times(counts->writebacks, scale->pages);
	counts->resident_sum = times(counts->resident_sum, scale->pages * scale->references);
	fetching->refaults = MIN(times(fetching->refaults, scale->pages), counts->faults);
	fetching->fetched = times(fetching->fetched, scale->pages);
	fetching->major_faults = MIN(times(fetching->major_faults, scale->pages), counts->faults);
	fetching->cache_refaults =
		MIN(times(fetching->cache_refaults, scale->pages), fetching->refaults);
	fetching->read_back = times(fetching->read_back, scale->pages);
	result->nanoseconds = times(result->nanoseconds, scale->references);
}

/* The parts round their frames each in its own way, so that together they have the sample's. */
static int add_part(struct estimation *estimation, struct pt_trace *sample, uint32_t index,
		    struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sample);
	struct scale scale = { sample_factor(info) * SUBSAMPLES, 0, (index + 0.5) / SUBSAMPLES };
	struct pt_plan plan = *estimation->plan;
	struct pt_result *results = NULL;
	struct pt_trace *part;
	int status = trace_subsample(&part, sample, index, error);

	if (status)
		return status;
	plan.timed = plan.by_page = false;
	scale.references = ratio(info->sample->references, pt_trace_info(part)->references);
	if (scale.references)
		status = sweep_scaled(estimation, part, &plan, &scale, &results, error);
	for (size_t i = 0; !status && i < estimation->count; i++)
		spread_add(&estimation->spreads[i], (double)estimation->results[i].counts.faults,
			   results ? (double)results[i].counts.faults * scale.pages : 0);
	free(results);
	pt_trace_free(part);
	return status;
}

/* Memory that could not be sampled looks idle. If it is busy, the rest has so much less room. */
static int allow_for_unsampled(struct estimation *estimation, struct pt_trace *sample,
			       struct scale scale, struct pt_error *error)
{
	struct pt_plan plan = *estimation->plan;
	struct pt_result *results;
	int status;

	scale.withheld = pt_trace_info(sample)->sample->unsampled;
	if ((double)scale.withheld < scale.pages)
		return 0;
	plan.timed = plan.by_page = false;
	plan.progress = NULL;
	status = sweep_scaled(estimation, sample, &plan, &scale, &results, error);
	if (status)
		return status;
	for (size_t i = 0; i < estimation->count; i++) {
		double faults = fmax((double)estimation->results[i].counts.faults, scale.pages);

		estimation->results[i].error +=
			fmax((double)results[i].counts.faults * scale.pages / faults - 1, 0);
	}
	free(results);
	return 0;
}

static int estimate(struct estimation *estimation, struct pt_trace *sample, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sample);
	const struct scale scale = { sample_factor(info),
				     ratio(info->sample->references, info->references), 0.5 };
	int status = sweep_scaled(estimation, sample, estimation->plan, &scale,
				  &estimation->results, error);

	if (status)
		return status;
	estimation->spreads = calloc(estimation->count, sizeof(*estimation->spreads));
	if (!estimation->spreads)
		return fail_memory(error);
	for (size_t i = 0; i < estimation->count; i++)
		scale_up(&estimation->results[i], estimation->plan, i, &scale,
			 info->sample->references);
	estimation->share /= SUBSAMPLES;
	for (uint32_t index = 0; index < SUBSAMPLES; index++) {
		status = add_part(estimation, sample, index, error);
		if (status)
			return status;
	}
	for (size_t i = 0; i < estimation->count; i++) {
		struct pt_result *result = &estimation->results[i];

		result->sample_rate = info->sample->rate;
		result->error = spread_error(estimation->spreads[i], scale.pages) /
				fmax((double)result->counts.faults, scale.pages);
		if (!info->sample->exact_totals && !strcmp(info->origin.engine, "bpf"))
			result->error += RECORDING_ERROR;
	}
	return allow_for_unsampled(estimation, sample, scale, error);
}

int sweep_sample(struct pt_trace *sample, const struct pt_plan *plan, enum tally tally,
		 struct pt_result **results, size_t *count, struct pt_error *error)
{
	struct estimation estimation = { plan, tally, .share = 0.5 };
	int status = pt_trace_rewind(sample, error);

	if (status)
		return status;
	status = plan_check(plan, pt_trace_info(sample), error);
	if (status)
		return status;
	estimation.lengths = calloc(plan->length_count + 1, sizeof(*estimation.lengths));
	status = estimation.lengths ? estimate(&estimation, sample, error) : fail_memory(error);
	free(estimation.spreads);
	free(estimation.lengths);
	if (status) {
		free(estimation.results);
		return status;
	}
	*results = estimation.results;
	*count = estimation.count;
	return 0;
}
