// SPDX-License-Identifier: MIT
/* One pass over a trace, and what follows from its counts. */
#include "translate/translation.h"

#include <math.h>

#include "analysis/tick_error.h"
#include "replay/plan.h"
#include "translate/mmu_count.h"
#include "util/error.h"
#include "util/xalloc.h"

void translation_input_keep_addresses(struct translation_input *input)
{
	input->has_addresses =
		input->has_addresses || trace_log_addresses(input->trace, &input->log);
}

void translation_input_free(struct translation_input *input)
{
	pt_trace_free(input->trace);
	free(input->log.addresses);
}

/* The log holds either all of a trace that was counted first, or only the events just read. */
static int run_as_read(struct mmu *mmu, struct page_feed *feed, struct translation_input *input,
		       struct pt_error *error)
{
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	struct mmu_counter *counter = mmu_counter_new(mmu);
	bool logged = pt_trace_info(input->trace)->counted;
	int status = mmu_load_given(mmu, NULL, error);
	size_t done = 0;

	while (!status) {
		ssize_t count = page_feed_read(feed, events, error);
		const uint64_t *addresses =
			input->has_addresses ? input->log.addresses + done : NULL;

		if (count <= 0) {
			status = (int)count;
			break;
		}
		if (counter)
			status = mmu_counter_run(counter, events, addresses, (size_t)count, error);
		else
			status = mmu_run(mmu, events, NULL, addresses, (size_t)count, error);
		if (logged)
			done += (size_t)count;
		else
			input->log.count = 0;
	}
	if (counter && !status)
		mmu_counter_finish(counter);
	mmu_counter_free(counter);
	return status;
}

/* Reads all the events, after one for each page that was given. Returns how many that makes. */
static ssize_t read_all(struct page_feed *feed, size_t given, pt_event **events,
			struct pt_error *error)
{
	size_t count = given, capacity = 0;
	ssize_t got;

	if (array_grow(events, &capacity, given + PT_BLOCK_EVENTS, sizeof(**events), error))
		return -ENOMEM;
	for (uint32_t slot = 0; slot < given; slot++)
		(*events)[slot] = pt_event_make(PT_READ, slot);
	while ((got = page_feed_read(feed, *events + count, error)) > 0) {
		count += (size_t)got;
		if (ARRAY_RESERVE(*events, capacity, count + PT_BLOCK_EVENTS, error))
			return -ENOMEM;
	}
	return got ? got : (ssize_t)count;
}

static int run_with_future(struct mmu *mmu, struct page_feed *feed,
			   const struct translation_input *input, struct pt_error *error)
{
	size_t given = mmu->setup->given->valid;
	AUTO_FREE pt_event *events = NULL;
	AUTO_FREE uint32_t *next = NULL;
	ssize_t count = read_all(feed, given, &events, error);
	int status;

	if (count < 0)
		return (int)count;
	next = array_alloc((size_t)count, sizeof(*next));
	if (!next)
		return fail_memory(error);
	status = pt_next_uses(events, (size_t)count, (uint32_t)feed->count, next, error);
	if (status)
		return status;
	/* A policy names a next use by its place, which should count from the trace's own start. */
	for (ssize_t i = 0; given && i < count; i++)
		next[i] -= next[i] == PT_NEVER ? 0 : (uint32_t)given;
	status = mmu_load_given(mmu, next, error);
	if (status)
		return status;
	return mmu_run(mmu, events + given, next + given,
		       input->has_addresses ? input->log.addresses : NULL, (size_t)count - given,
		       error);
}

static size_t largest_level(const struct translation_setup *setup)
{
	return setup->tlbs[1] && setup->tlbs[1]->entries > setup->tlbs[0]->entries;
}

uint64_t translation_reach(const struct translation *result)
{
	const struct tlb_shape *tlb = result->setup.tlbs[largest_level(&result->setup)];

	return tlb ? (uint64_t)tlb->entries << result->setup.layout->offset_bits : 0;
}

/* Each level of TLB is asked only when the one before it has missed. */
static void add_times(struct translation *result)
{
	const struct translation_costs *costs = &result->setup.costs;
	uint64_t asking = result->references;
	double time = (double)(result->references + result->walk_accesses) * (double)costs->memory;

	for (size_t level = 0; level < TLB_LEVELS && result->setup.tlbs[level]; level++) {
		time += (double)asking * (double)costs->tlb[level];
		asking -= result->tlb_hits[level];
	}
	result->access_ns_without_faults = time / (double)result->references;
	time += (double)result->faults * (double)costs->fault +
		(double)result->writebacks * (double)costs->writeback;
	result->access_ns = time / (double)result->references;
}

static enum mmu_doubt doubt_of(const struct translation *result, const struct pt_origin *origin,
			       uint32_t size, const struct pt_spec *chooser)
{
	if (origin->flags & PT_TRACE_FAULTS_ONLY)
		return MMU_DOUBT_FAULTS_ONLY;
	if (size < result->trusted_size)
		return MMU_DOUBT_RESOLUTION;
	return size < result->pages && tick_error(chooser, origin) != TICK_ERROR_SMALL
		       ? MMU_DOUBT_POLICY
		       : MMU_DOUBT_NONE;
}

static enum mmu_doubt doubt_of_tlb(const struct translation *result, const struct pt_origin *origin,
				   const struct tlb *tlb)
{
	enum mmu_doubt doubt = doubt_of(result, origin, tlb->shape->entries, &tlb->shape->spec);

	if (doubt || !(origin->flags & PT_TRACE_SAMPLED))
		return doubt;
	if (tlb->crowded)
		return MMU_DOUBT_SETS;
	return result->setup.flush && result->switches ? MMU_DOUBT_SWITCHES : MMU_DOUBT_NONE;
}

/*
 * A recording holds a page once in a tick, which hides the misses of whatever is smaller than one.
 * Even an exact recording counts accesses in a row to one page as one.
 */
static void judge(struct translation *result, const struct mmu *mmu)
{
	const struct translation_setup *setup = &result->setup;
	const struct pt_origin *origin = &pt_trace_info(mmu->feed->trace)->origin;
	bool partial =
		origin->flags & (PT_TRACE_RECORDED | PT_TRACE_SAMPLED | PT_TRACE_FAULTS_ONLY);

	result->trusted_size = MIN(page_feed_trusted(mmu->feed), result->pages);
	if (setup_frames(setup))
		result->fault_doubt = doubt_of(result, origin, setup_frames(setup), setup->spec);
	/* Every fault is a miss too. */
	for (size_t level = 0; level < mmu->tlb_count; level++) {
		enum mmu_doubt own = doubt_of_tlb(result, origin, &mmu->tlbs[level]);

		result->level_doubts[level] = own ? own : result->fault_doubt;
	}
	result->tlb_doubt = partial && !mmu->tlb_count ? MMU_DOUBT_NO_TLB
						       : result->level_doubts[largest_level(setup)];
	if (partial)
		result->access_ns = result->access_ns_without_faults = NAN;
	else
		add_times(result);
}

static void count_pages(struct translation *result, const struct page_feed *feed)
{
	uint64_t part_size = layout_page_size(result->setup.layout) >> feed->shift;
	size_t given = result->setup.given->valid;

	/* A page that was given counts only if it was referenced. */
	for (size_t slot = 0; slot < given; slot++)
		result->pages -= !feed->groups[slot].last_tick;
	if (feed->shift && !given)
		result->wasted_bytes = result->peak_bytes - feed->most_live_parts * part_size;
}

static bool needs_future(const struct translation_setup *setup)
{
	return (setup_frames(setup) && setup->spec->policy->flags & PT_NEEDS_FUTURE) ||
	       (setup->tlbs[0] && setup->tlbs[0]->spec.policy->flags & PT_NEEDS_FUTURE);
}

static int check_setup(const struct translation_setup *setup, const struct pt_trace_info *info,
		       struct pt_error *error)
{
	const struct given_state *given = setup->given;

	if (info->origin.labels == PT_LABELS_UPPER_NAMES ||
	    info->origin.labels == PT_LABELS_LOWER_NAMES)
		return fail_usage(
			error,
			"the pages of %s have names, which cannot be translated: give addresses",
			info->name);
	if (setup->tlbs[1] && setup->tlbs[1]->spec.policy->flags & PT_NEEDS_FUTURE)
		return fail_usage(
			error,
			"a second TLB cannot use %s: its future depends on what the first one misses",
			setup->tlbs[1]->spec.text);
	if (setup->spec->policy->flags & PT_VARIABLE_SIZE && setup_frames(setup) &&
	    (given->count || setup->layout->kind == TABLE_INVERTED))
		return fail_usage(
			error, "%s needs a fixed number of frames, which %s does not keep to",
			given->count ? "a given table or list of frames" : "an inverted table",
			setup->spec->policy->name);
	if (given_check(given, setup->layout, setup->frames, error))
		return -EINVAL;
	return spec_check_trace(setup->spec, info, error);
}

int translate(struct translation *result, const struct translation_setup *setup,
	      struct translation_input *input, const struct step_listener *listener,
	      struct pt_error *error)
{
	CLEANUP(page_feed_free) struct page_feed feed = { 0 };
	CLEANUP(mmu_free) struct mmu mmu = { 0 };
	int status = check_setup(setup, pt_trace_info(input->trace), error);

	if (status)
		return status;
	*result = (struct translation){ *setup };
	status = page_feed_start(&feed, input->trace, layout_page_size(setup->layout), setup->given,
				 setup->length, error);
	if (status)
		return status;
	status = mmu_start(&mmu, result, &feed, listener, error);
	if (status)
		return status;
	/* Where it takes no memory, addresses are kept for the message about one out of range. */
	if (listener || !needs_future(setup))
		translation_input_keep_addresses(input);
	if (needs_future(setup))
		status = run_with_future(&mmu, &feed, input, error);
	else
		status = run_as_read(&mmu, &feed, input, error);
	if (status)
		return status;
	status = mmu_finish(&mmu, error);
	count_pages(result, &feed);
	judge(result, &mmu);
	return status;
}
