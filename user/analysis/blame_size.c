// SPDX-License-Identifier: MIT
/*
 * In a large memory only first touches are left, and in a tiny one all code faults, whether its
 * locality is good or bad. Bad locality is what goes on faulting although there is much memory. So
 * the size that is chosen is that with the largest product of frames and refaults. Where a loop
 * does not fit, this is the last size before it does. A size at which most faults are first touches
 * says little of locality. If all are such, the least shows what there is.
 *
 * The loader's work is left out of this: it can outweigh a small program, whose author cannot mend
 * it.
 */
#include "analysis/blame_size.h"

#include "analysis/rows.h"
#include "replay/chunks.h"
#include "trace/causes/cause.h"
#include "util/xalloc.h"

#define LEAST_FRAMES 10
#define MOST_CANDIDATES 32

/* Round sizes stay the same from one recording to the next, and seldom lie on an array's cliff. */
static uint64_t next_round_size(uint64_t frames)
{
	for (uint64_t power = 1;; power *= 10) {
		if (power > frames)
			return power;
		if (2 * power > frames)
			return 2 * power;
		if (5 * power > frames)
			return 5 * power;
	}
}

/* Makes the warm-up last until the program's own code begins, if it ever does. */
static int skip_loading(struct pt_trace *trace, struct pt_plan *plan, struct pt_error *error)
{
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	AUTO_FREE uint32_t *indices = xcalloc(PT_BLOCK_EVENTS, sizeof(*indices));
	struct chunk chunk = { events, PT_BLOCK_EVENTS, indices };
	struct chunk_reader reader;
	uint64_t references = 0;
	uint32_t count;
	const struct cause *causes = trace_causes(trace, &count);
	bool begun = false;
	int status = chunk_reader_start(&reader, trace, plan->length_count ? *plan->lengths : 0, 0,
					error);

	while (!status && !chunk.last && !begun) {
		status = chunk_read(&reader, &chunk, error);
		for (size_t i = 0; !status && !begun && i < chunk.count; i++) {
			begun = event_has_cause(events[i]) && *causes[indices[i]].function;
			references += !begun && pt_event_is_reference(events[i]);
		}
	}
	if (begun)
		plan->warmup = MAX(plan->warmup, references);
	return status;
}

int frames_for_blame(struct pt_trace *trace, bool with_causes, const struct pt_plan *plan,
		     uint32_t *frames, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint32_t candidates[MOST_CANDIDATES], above[MOST_CANDIDATES + 1];
	AUTO_FREE struct pt_result *results = NULL;
	struct pt_plan search = *plan;
	int status = trace_count(trace, error);
	uint64_t pages = trace_totals(info).pages, size = least_trusted_frames(info);
	size_t count = 0;
	double most = 0;

	if (!status && with_causes && trace_stored_causes(trace) && !info->sample)
		status = skip_loading(trace, &search, error);
	if (status)
		return status;
	if (size > PT_MAX_FRAMES)
		size = pages / 2;
	size = MAX(size, MAX(MIN(LEAST_FRAMES, pages / 2), 1));
	/* Each is judged just above itself, so that the edge of a cliff is not chosen. */
	do {
		uint32_t edges[EDGE_SIZES];

		candidates[count] = (uint32_t)MIN(size, PT_MAX_FRAMES);
		edge_sizes(info, candidates[count], edges);
		above[count++] = edges[EDGE_ABOVE];
		size = next_round_size(size);
	} while (size < pages && count < MOST_CANDIDATES);
	above[count] = PT_MAX_FRAMES;
	search.frames = above;
	search.frame_count = count + 1;
	status = replay_named(trace, search, "lru", &results, error);
	*frames = candidates[0];
	for (size_t i = 0; !status && i < count; i++) {
		uint64_t refaults = result_refaults(&results[i], results[count].counts.faults);
		double area = (double)candidates[i] * (double)refaults;

		if (2 * refaults >= results[i].counts.faults && area > most) {
			most = area;
			*frames = candidates[i];
		}
	}
	return status;
}
