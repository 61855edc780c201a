// SPDX-License-Identifier: MIT
#include "analysis/sizes.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "analysis/runs.h"
#include "analysis/summary.h"
#include "replay/chunks.h"
#include "trace/sampling/rate.h"
#include "util/error.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

/* A spread of so few sizes is quarters, whatever the trace. */
#define FEW_SIZES 3

static const uint32_t peak_shares[] = { 10, 25, 50, 75, 100 }; /* percent */

struct sizes {
	struct pt_trace *trace;
	bool frames;   /* rather than lengths */
	uint64_t peak; /* what a percentage is of, or 0 for all the pages */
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
	*XAPPEND(sizes->values, sizes->count, sizes->capacity) = value;
	xmap_put(&sizes->seen, 0, value, 0);
	return 0;
}

/* A share comes out as a fraction, so that 10%..100%+10% does not drift. */
static int parse_value(struct sizes *sizes, const char *text, double *value, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(sizes->trace);
	uint64_t whole, page_size = info->origin.page_size ?: PT_DEFAULT_PAGE_SIZE;
	int status;

	if (parse_percent(text, value) && *value > 0) {
		status = trace_count(sizes->trace, error);
		whole = sizes->frames ? trace_totals(info).pages : trace_totals(info).references;
		*value *= (double)(sizes->peak ?: whole) / 100;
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
	status = parse_value(sizes, item, &first, error);
	if (!status)
		status = parse_value(sizes, end ? end + 2 : item, &last, error);
	if (status)
		return status;
	if (multiplies && (!parse_real(stride, &factor) || factor <= 1))
		return fail_usage(error, "the factor must be more than 1");
	status = stride && !multiplies ? parse_value(sizes, stride, &step, error) : 0;
	if (status)
		return status;
	return add_range(sizes, first, last, step, factor, error);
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

int frames_parse_of_peak(const char *text, struct pt_trace *trace, uint64_t peak, uint32_t **frames,
			 size_t *count, struct pt_error *error)
{
	struct sizes sizes = { .trace = trace, .frames = true, .peak = peak };
	int status = parse_list(&sizes, text, error);

	*frames = status ? NULL : xcalloc(sizes.count, sizeof(**frames));
	*count = status ? 0 : sizes.count;
	for (size_t i = 0; i < *count; i++)
		(*frames)[i] = (uint32_t)sizes.values[i];
	free(sizes.values);
	map_clear(&sizes.seen);
	return status;
}

int frames_parse(const char *text, struct pt_trace *trace, uint32_t **frames, size_t *count,
		 struct pt_error *error)
{
	return frames_parse_of_peak(text, trace, 0, frames, count, error);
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

/* The size at a place from 1 in a spread. */
static double spread_size(const struct size_choice *choice, double place)
{
	double most = (double)choice->most, spread = (double)choice->spread;

	if (spread <= FEW_SIZES)
		return MAX(most * place / (spread + 1), MIN(place + 1, most));
	if (!choice->least)
		return most * place / spread;
	return (double)choice->least * pow(most / (double)choice->least, place / spread);
}

uint32_t *frames_choose(const struct pt_trace_info *info, const struct size_choice *choice,
			size_t *count)
{
	uint32_t *frames =
		xcalloc(choice->named_count + choice->spread + info->run_count, sizeof(*frames));
	size_t all = 0;

	for (size_t i = 0; i < choice->named_count; i++)
		frames[all++] = choice->named[i];
	for (size_t i = 1; i <= choice->spread; i++)
		frames[all++] = (uint32_t)rounded_down(spread_size(choice, (double)i));
	for (struct kernel_runs runs = { 0 }; kernel_runs_next(info, &runs);)
		if (run_is_comparable(&info->runs[runs.median]))
			frames[all++] = run_frames(&info->runs[runs.median]);
	qsort(frames, all, sizeof(*frames), compare_u32);
	*count = 0;
	for (size_t i = 0; i < all; i++)
		if (frames[i] && (!*count || frames[i] != frames[*count - 1]))
			frames[(*count)++] = frames[i];
	return frames;
}

uint32_t frames_at_share(uint64_t peak, uint32_t percent)
{
	return (uint32_t)MIN(MAX(peak * percent / 100, 1), PT_MAX_FRAMES);
}

uint32_t share_of_peak(uint64_t peak, uint32_t frames)
{
	uint32_t found = 0;

	for (size_t i = 0; i < ARRAY_SIZE(peak_shares); i++)
		if (peak && frames == frames_at_share(peak, peak_shares[i]))
			found = peak_shares[i];
	return found;
}

int frames_default(struct pt_trace *trace, size_t spread, uint64_t *peak, uint32_t **frames,
		   size_t *count, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status = trace_count(trace, error);
	uint32_t named[1 + ARRAY_SIZE(peak_shares)] = { info->origin.frames };
	struct size_choice choice = { named, 1, .most = trace_totals(info).pages };
	bool has_own = info->origin.frames;

	*frames = NULL;
	if (status)
		return status;
	for (uint32_t i = 0; i < info->run_count; i++)
		has_own |= run_is_comparable(&info->runs[i]);
	if (!has_own || spread >= CHART_SPREAD)
		choice.spread = spread;
	if (choice.spread && peak && info->origin.flags & PT_TRACE_RECORDED) {
		status = trace_peak(trace, peak, error);
		if (status)
			return status;
		choice.spread = 0;
		for (size_t i = 0; i < ARRAY_SIZE(peak_shares); i++)
			named[choice.named_count++] = frames_at_share(*peak, peak_shares[i]);
	}
	/*
	 * Even steps suit a recording, which cannot be trusted at a few frames, and a sample. The
	 * course traces fall steeply at first, and get steps that grow.
	 */
	if (!(info->origin.flags & (PT_TRACE_RECORDED | PT_TRACE_PAGE_SAMPLE)) &&
	    choice.most > 2 * spread)
		choice.least = 1;
	*frames = frames_choose(info, &choice, count);
	return 0;
}
