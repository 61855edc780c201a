// SPDX-License-Identifier: MIT
/*
 * Unlike a recorder, a reader knows how busy each page is before it chooses. So it lines the pages
 * up by their references, and hashes their places in that line. The hash takes one from each run of
 * neighbours, which gives the sample its fair share of busy pages and of quiet ones.
 */
#include "trace/sampling/subset.h"

#include <stdlib.h>

#include "trace/spool.h"
#include "trace/tally.h"
#include "util/array.h"

#define CLASSES_PER_DOUBLING 4
#define CLASSES (64 * CLASSES_PER_DOUBLING + 1)
#define LONGEST_TICK (UINT32_MAX >> 3)
/* Any two keys do that differ from each other and from the recorder's. */
#define READING_KEY 2
#define SUBSAMPLE_KEY 4

struct subset {
	struct pt_trace *trace, *whole;
	uint32_t *ids; /* by page of the whole trace: its id here, or PT_NONE */
	pt_event events[PT_BLOCK_EVENTS];
};

/* Gives the page the next id. */
static int admit(struct subset *subset, uint32_t page, struct pt_error *error)
{
	int id = catalogue_add_page(subset->trace, pt_trace_page(subset->whole, page), error);

	if (id < 0)
		return id;
	subset->ids[page] = (uint32_t)id;
	if (!subset->whole->catalogue.file_backed)
		return 0;
	return catalogue_set_backing(subset->trace, (uint32_t)id,
				     pt_trace_is_file_backed(subset->whole, page), error);
}

static size_t keep_events(const struct subset *subset, size_t count, pt_event *kept)
{
	const uint32_t *causes = subset->whole->event_causes;
	size_t length = 0;

	for (size_t i = 0; i < count; i++) {
		enum pt_kind kind = pt_event_kind(subset->events[i]);
		uint32_t operand = pt_event_operand(subset->events[i]);

		if (causes)
			subset->trace->event_causes[length] = causes[i];
		if (likely(kind != PT_TICK)) {
			kept[length] = pt_event_make(kind, subset->ids[operand]);
			length += subset->ids[operand] != PT_NONE;
		} else if (length && pt_event_kind(kept[length - 1]) == PT_TICK &&
			   pt_event_operand(kept[length - 1]) + operand <= LONGEST_TICK) {
			kept[length - 1] += pt_event_make(0, operand);
		} else {
			kept[length++] = subset->events[i];
		}
	}
	return length;
}

static int copy_events(struct subset *subset, struct pt_error *error)
{
	struct spool *spool = subset->trace->state;
	ssize_t count = pt_trace_rewind(subset->whole, error);

	while (!count && (count = pt_trace_read(subset->whole, subset->events, error)) > 0) {
		size_t length = keep_events(subset, (size_t)count, spool_room(spool));

		tally_into(&subset->trace->info, spool_room(spool), length);
		count = spool_keep(spool, subset->trace->event_causes, length, error);
	}
	return (int)count;
}

/* Leaves the classes of the pages in their ids, and counts the pages in each. */
static int classify(struct subset *subset, uint32_t *sizes, struct pt_error *error)
{
	uint32_t *ids = subset->ids, pages = subset->whole->info.pages;
	ssize_t count;

	memset(ids, 0, pages * sizeof(*ids));
	while ((count = pt_trace_read(subset->whole, subset->events, error)) > 0) {
		for (ssize_t i = 0; i < count; i++) {
			uint32_t page = pt_event_operand(subset->events[i]);

			if (pt_event_is_reference(subset->events[i]))
				ids[page] += ids[page] != UINT32_MAX;
		}
	}
	for (uint32_t page = 0; page < pages; page++) {
		ids[page] = (uint32_t)(log2(ids[page] + 1.0) * CLASSES_PER_DOUBLING);
		sizes[ids[page]]++;
	}
	return (int)count;
}

/* The sample's ids follow the line, so that its own parts are as fair as it is. */
static int choose_sample(struct subset *subset, uint32_t rate, struct pt_error *error)
{
	const struct pt_trace_info *whole = &subset->whole->info;
	const uint64_t wanted = (uint64_t)trace_totals(whole).rate << SAMPLE_HASH_BITS;
	uint32_t starts[CLASSES + 1] = { 0 };
	uint32_t *line = calloc(whole->pages, sizeof(*line));
	int status = line ? classify(subset, starts + 1, error) : fail_memory(error);

	if (status)
		goto out;
	for (size_t i = 1; i <= CLASSES; i++)
		starts[i] += starts[i - 1];
	for (uint32_t page = 0; page < whole->pages; page++) {
		line[starts[subset->ids[page]]++] = page;
		subset->ids[page] = PT_NONE;
	}
	for (uint32_t place = 0; place < whole->pages && !status; place++)
		if (whole->sample
			    ? (uint64_t)sample_hash(READING_KEY, place, SAMPLE_HASH_BITS) * rate <
				      wanted
			    : sample_has(READING_KEY, place, rate))
			status = admit(subset, line[place], error);
out:
	free(line);
	return status;
}

/*
 * A recorder takes the same addresses in processes that were forked from one another. Such pages
 * come and go together, so they belong in one part.
 */
static uint32_t subsample_of(struct pt_trace *sample, uint32_t page)
{
	const struct pt_sample *totals = &sample->sample;

	return sample_hash(SUBSAMPLE_KEY,
			   totals->exact_totals ? page
						: pt_trace_page(sample, page).number / totals->rate,
			   SUBSAMPLE_BITS);
}

static int choose_part(struct subset *subset, uint32_t index, struct pt_error *error)
{
	int status = 0;

	for (uint32_t page = 0; !status && page < subset->whole->info.pages; page++) {
		subset->ids[page] = PT_NONE;
		if (subsample_of(subset->whole, page) == index)
			status = admit(subset, page, error);
	}
	return status;
}

typedef int page_chooser(struct subset *subset, uint32_t which, struct pt_error *error);

static int fill(struct subset *subset, page_chooser *choose, uint32_t which, struct pt_error *error)
{
	struct pt_trace *trace = subset->trace, *whole = subset->whole;
	int status = trace_inherit(trace, whole, error);

	if (status)
		return status;
	subset->ids = array_alloc(whole->info.pages, sizeof(*subset->ids));
	trace->state = spool_new();
	trace->source = &spool_source;
	if (!subset->ids || !trace->state)
		return fail_memory(error);
	status = choose(subset, which, error);
	if (!status)
		status = copy_events(subset, error);
	for (uint32_t run = 0; !status && run < whole->info.run_count; run++)
		status = catalogue_add_run(trace, &whole->info.runs[run], error);
	trace->info.counted = true;
	trace->info.origin.flags |= PT_TRACE_PAGE_SAMPLE;
	trace->info.sample = &trace->sample;
	trace->sample = trace_totals(&whole->info);
	return status;
}

static int make_subset(struct pt_trace **result, struct pt_trace *whole, page_chooser *choose,
		       uint32_t which, struct pt_error *error)
{
	struct subset *subset = calloc(1, sizeof(*subset));
	int status;

	*result = NULL;
	if (!subset)
		return fail_memory(error);
	subset->whole = whole;
	subset->trace = trace_new(whole->info.name, false);
	status = subset->trace ? fill(subset, choose, which, error) : fail_memory(error);
	if (status)
		pt_trace_free(subset->trace);
	else
		*result = subset->trace;
	free(subset->ids);
	free(subset);
	return status;
}

int trace_sample(struct pt_trace **sample, struct pt_trace *whole, uint32_t rate,
		 struct pt_error *error)
{
	int status = make_subset(sample, whole, choose_sample, rate, error);

	if (status)
		return status;
	(*sample)->sample.rate = rate;
	if (whole->info.footprint) {
		(*sample)->footprint = *whole->info.footprint;
		(*sample)->info.footprint = &(*sample)->footprint;
	}
	return 0;
}

int trace_subsample(struct pt_trace **part, struct pt_trace *sample, uint32_t index,
		    struct pt_error *error)
{
	int status = make_subset(part, sample, choose_part, index, error);

	if (status)
		return status;
	(*part)->sample.rate *= SUBSAMPLES;
	catalogue_scale_sample(*part);
	return 0;
}
