// SPDX-License-Identifier: MIT
#include "analysis/sizes.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/runs.h"
#include "replay/chunks.h"
#include "trace/sampling/rate.h"
#include "util/array.h"
#include "util/error.h"
#include "util/map.h"
#include "util/number.h"
#include "util/text.h"

/* A spread of so few sizes is quarters, whatever the trace. */
#define FEW_SIZES 3

#define LEAST_REPORT_SPREAD 8
#define REPORT_REFERENCES 2e8 /* sizes times references: a long trace gets fewer sizes */
#define NAMED_SIZES 4	      /* the level, the input's own, the cliff and the least trusted */

static const uint32_t peak_shares[] = { 10, 25, 50, 75, 100 }; /* percent */

struct sizes {
	struct pt_trace *trace;
	bool frames; /* rather than lengths */
	uint64_t *values;
	size_t count, capacity;
	struct map seen;
};

static int add(struct sizes *sizes, uint64_t value, struct pt_error *error)
{
	if (map_get(&sizes->seen, 0, value) != MAP_MISSING)
		return 0;
	if (sizes->count == PT_MAX_SIZES)
		return fail_usage(
			error,
			"a sweep may have at most %s; step through a range, as in 1..1000000+1000",
			format_amount(PT_MAX_SIZES, "size").text);
	if (ARRAY_RESERVE(sizes->values, sizes->capacity, sizes->count + 1, error))
		return -ENOMEM;
	sizes->values[sizes->count++] = value;
	return map_put(&sizes->seen, 0, value, 0, error);
}

/* A share comes out as a fraction, so that 10%..100%+10% does not drift. */
static int parse_value(struct sizes *sizes, const char *text, double *value, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sizes->trace);
	uint64_t whole,
		page_size = info->origin.page_size ? info->origin.page_size : PT_DEFAULT_PAGE_SIZE;
	int status;

	if (parse_percent(text, value) && *value > 0) {
		status = trace_count(sizes->trace, error);
		*value *= (double)(sizes->frames ? trace_totals(info).pages
						 : trace_totals(info).references) /
			  100;
		return status;
	}
	if (sizes->frames ? parse_number(text, &whole) : parse_count(text, &whole)) {
		*value = (double)whole;
		return whole ? 0 : fail_usage(error, "the least is 1");
	}
	if (!sizes->frames)
		return fail_usage(
			error,
			"expected references, such as 500, 10k, 1k..10k+1k, 1k..1Mx10 or 25%%");
	if (!parse_size(text, &whole) || !isalpha((unsigned char)text[strlen(text) - 1]))
		return fail_usage(
			error,
			"expected frames, such as 64, 2..100, 2..7500+100, 1..4096x2, 25%% or 16M");
	whole /= page_size;
	*value = (double)whole;
	return whole ? 0
		     : fail_usage(error, "that is less than a page of %s",
				  format_size(page_size).text);
}

static uint64_t rounded_down(double value)
{
	return (uint64_t)MAX(floor(value + 1e-6), 1);
}

static int add_range(struct sizes *sizes, double first, double last, double step, double factor,
		     struct pt_error *error)
{
	uint64_t most = sizes->frames ? PT_MAX_FRAMES : UINT64_C(1) << 53;

	if (last > (double)most)
		return fail_usage(error, "the most is %s", format_count(most).text);
	if (first > last)
		return fail_usage(error, "a range runs from its smaller end");
	for (int i = 0; i <= 10 * PT_MAX_SIZES; i++) {
		double value = first * pow(factor, i) + step * i;
		int status;

		if (value > last + 1e-6)
			return 0;
		status = add(sizes, rounded_down(value), error);
		if (status)
			return status;
	}
	return fail_usage(error, "the step is too small");
}

static int add_item(struct sizes *sizes, char *item, struct pt_error *error)
{
	char *end = strstr(item, ".."), *stride = end ? strpbrk(end, "+xX*") : NULL;
	bool multiplies = stride && *stride != '+';
	double first = 0, last = 0, step = !multiplies, factor = 1;
	int status;

	if (end)
		*end = '\0';
	if (stride)
		*stride++ = '\0';
	status = parse_value(sizes, item, &first, error)
			 ?: parse_value(sizes, end ? end + 2 : item, &last, error);
	if (status)
		return status;
	if (multiplies && (!parse_real(stride, &factor) || factor <= 1))
		return fail_usage(error, "the factor must be more than 1");
	status = stride && !multiplies ? parse_value(sizes, stride, &step, error) : 0;
	return status ?: add_range(sizes, first, last, step, factor, error);
}

static int parse_list(struct sizes *sizes, const char *text, struct pt_error *error)
{
	char item[96], scratch[sizeof(item)];

	while (text) {
		int status;

		if (!text_next_item(&text, ',', item, sizeof(item)))
			return fail_usage(error, "a size is longer than %zu characters",
					  sizeof(item));
		/* In 1,000 the comma was not meant to part two sizes, nor is 024 one in 1,024. */
		if (item[0] == '0' && isdigit((unsigned char)item[1]))
			status = fail_usage(error, "write numbers without commas or leading zeros");
		else
			status = add_item(sizes, memcpy(scratch, item, sizeof(item)), error);
		if (status && error->usage)
			error_prefix(error, "%s '%s'", sizes->frames ? "frames" : "length", item);
		if (status)
			return status;
	}
	return 0;
}

/* Hands the list over as frames if all went well, and frees it. */
static int finish_frames(struct sizes *sizes, int status, uint32_t **frames, size_t *count,
			 struct pt_error *error)
{
	*frames = status ? NULL : array_alloc(sizes->count, sizeof(**frames));
	*count = *frames ? sizes->count : 0;
	for (size_t i = 0; i < *count; i++)
		(*frames)[i] = (uint32_t)sizes->values[i];
	free(sizes->values);
	map_clear(&sizes->seen);
	return status || *frames ? status : fail_memory(error);
}

int frames_parse(const char *text, struct pt_trace *trace, uint32_t **frames, size_t *count,
		 struct pt_error *error)
{
	struct sizes sizes = { .trace = trace, .frames = true };

	return finish_frames(&sizes, parse_list(&sizes, text, error), frames, count, error);
}

int lengths_parse(const char *text, struct pt_trace *trace, uint64_t **lengths, size_t *count,
		  struct pt_error *error)
{
	struct sizes sizes = { .trace = trace };
	int status = parse_list(&sizes, text, error);

	map_clear(&sizes.seen);
	*lengths = sizes.values;
	*count = sizes.count;
	return status;
}

static int add_kernel_frames(struct sizes *sizes, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sizes->trace);
	struct kernel_runs runs = { 0 };

	while (kernel_runs_next(info, &runs)) {
		const struct pt_run *run = &info->runs[runs.median];
		int status = run_is_comparable(run) ? add(sizes, run_frames(run), error) : 0;

		if (status)
			return status;
	}
	return 0;
}

/*
 * The size at a place from 1 in a spread. Even steps up to the footprint suit a recording, which
 * cannot be trusted at a few frames, and a sample. The course traces fall steeply at first, and get
 * steps that grow.
 */
static double spread_size(const struct pt_trace_info *info, double place, double spread)
{
	double pages = (double)trace_totals(info).pages;

	if (spread <= FEW_SIZES)
		return MAX(pages * place / (spread + 1), MIN(place + 1, pages));
	if (info->origin.flags & (PT_TRACE_RECORDED | PT_TRACE_PAGE_SAMPLE) || pages <= 2 * spread)
		return pages * place / spread;
	return pow(pages, place / spread);
}

static int add_spread(struct sizes *sizes, size_t spread, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sizes->trace);
	int status = 0;

	for (size_t i = 1; i <= spread && !status; i++)
		status = add(sizes, rounded_down(spread_size(info, (double)i, (double)spread)),
			     error);
	return status;
}

/* The footprint's peak will not do: it has idle pages too, and ignores the filters. */
static int count_peak(struct pt_trace *trace, uint64_t *peak, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	bool *is_live = calloc(info->pages, sizeof(*is_live));
	pt_event *events = array_alloc(PT_BLOCK_EVENTS, sizeof(*events));
	ssize_t count = is_live && events ? pt_trace_rewind(trace, error) : fail_memory(error);
	uint64_t live = 0;

	while (count >= 0 && (count = pt_trace_read(trace, events, error)) > 0) {
		for (const pt_event *event = events; event < events + count; event++) {
			enum pt_kind kind = pt_event_kind(*event);
			uint32_t page = pt_event_operand(*event);

			if (kind == PT_TICK || is_live[page] == (kind != PT_FREE))
				continue;
			is_live[page] = !is_live[page];
			live = is_live[page] ? live + 1 : live - 1;
			*peak = MAX(*peak, live);
		}
	}
	*peak *= trace_totals(info).rate;
	free(is_live);
	free(events);
	return (int)count;
}

static uint64_t frames_at_share(uint64_t peak, uint32_t percent)
{
	return MIN(MAX(peak * percent / 100, 1), PT_MAX_FRAMES);
}

uint32_t share_of_peak(uint64_t peak, uint32_t frames)
{
	uint32_t found = 0;

	for (size_t i = 0; i < ARRAY_SIZE(peak_shares); i++)
		if (peak && frames == frames_at_share(peak, peak_shares[i]))
			found = peak_shares[i];
	return found;
}

static int add_shares(struct sizes *sizes, uint64_t *peak, struct pt_error *error)
{
	int status = count_peak(sizes->trace, peak, error);

	for (size_t i = 0; i < ARRAY_SIZE(peak_shares) && !status; i++)
		status = add(sizes, frames_at_share(*peak, peak_shares[i]), error);
	return status;
}

static int add_defaults(struct sizes *sizes, size_t spread, uint64_t *peak, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sizes->trace);
	int status = trace_count(sizes->trace, error);

	if (status)
		return status;
	status = info->origin.frames ? add(sizes, info->origin.frames, error)
				     : add_kernel_frames(sizes, error);
	if (status || (sizes->count && spread < CHART_SPREAD))
		return status;
	if (peak && info->origin.flags & PT_TRACE_RECORDED)
		return add_shares(sizes, peak, error);
	return add_spread(sizes, spread, error);
}

static int finish_ascending(struct sizes *sizes, int status, uint32_t **frames, size_t *count,
			    struct pt_error *error)
{
	if (sizes->count)
		qsort(sizes->values, sizes->count, sizeof(*sizes->values), compare_u64);
	return finish_frames(sizes, status, frames, count, error);
}

int frames_default(struct pt_trace *trace, size_t spread, uint64_t *peak, uint32_t **frames,
		   size_t *count, struct pt_error *error)
{
	struct sizes sizes = { .trace = trace, .frames = true };

	return finish_ascending(&sizes, add_defaults(&sizes, spread, peak, error), frames, count,
				error);
}

/* Fills in a spread up to the memory in which the trace fits, and the sizes that a report names. */
static size_t follow_curve(uint32_t *frames, const struct pt_trace_info *info,
			   const struct locality *locality)
{
	double affordable = REPORT_REFERENCES / (double)info->references;
	uint32_t count = (uint32_t)fmin(fmax(affordable, LEAST_REPORT_SPREAD), MAX_REPORT_SPREAD);
	uint32_t most = MAX(locality->fits.frames, MIN(info->pages, LEAST_REPORT_SPREAD));
	uint32_t least = MAX(MAX(info->origin.trusted_frames / 2, most / 1000), 2);

	if (info->sample)
		least = MAX(least, LEAST_SAMPLE_FRAMES * info->sample->rate);
	/* Where the range that can be trusted is narrow, even steps cover it better. */
	for (uint32_t i = 0; i < count; i++) {
		if (most <= count || most < 32 * (uint64_t)least)
			frames[i] = (uint32_t)howmany((uint64_t)most * (i + 1), count);
		else
			frames[i] = (uint32_t)lround(least *
						     pow(ratio(most, least), ratio(i, count - 1)));
	}
	frames[count++] = locality->level.frames;
	if (info->origin.frames)
		frames[count++] = info->origin.frames;
	if (locality->has_cliff)
		frames[count++] = locality->before.frames;
	if (most < info->origin.trusted_frames)
		frames[count++] = MIN(info->origin.trusted_frames, PT_MAX_FRAMES);
	return count;
}

static int add_report_sizes(struct sizes *sizes, const uint32_t *frames, size_t count,
			    struct pt_error *error)
{
	for (size_t i = 0; i < count; i++) {
		int status = add(sizes, frames[i], error);

		if (status)
			return status;
	}
	return add_kernel_frames(sizes, error);
}

int frames_for_report(struct pt_trace *trace, const struct pt_plan *plan,
		      const struct locality *locality, uint32_t **frames, size_t *count,
		      struct pt_error *error)
{
	struct sizes sizes = { .trace = trace, .frames = true };
	uint32_t spread[MAX_REPORT_SPREAD + NAMED_SIZES];
	size_t chosen = plan->frame_count ?: follow_curve(spread, pt_trace_info(trace), locality);
	int status =
		add_report_sizes(&sizes, plan->frame_count ? plan->frames : spread, chosen, error);

	return finish_ascending(&sizes, status, frames, count, error);
}
