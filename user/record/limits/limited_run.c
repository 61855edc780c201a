// SPDX-License-Identifier: MIT
/*
 * A run's events name pages by the ids of the trace, which another run of the command made. With
 * address randomisation off, a page has the same address in both. An address space is matched by
 * its descent: it is the first one of the trace, not yet taken, with its name and its parent.
 */
#include "record/limits/limited_run.h"

#include <string.h>

#include "record/output/kernel_settings.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

/* How far two runs' numbers of pages may lie apart before they evidently did different work. */
#define SAME_WORK_RATIO 1.25
#define SAME_WORK_SLACK 128
#define NOTABLE_SHARE 10 /* one page in so many */

/* The address spaces of the trace and of the run, each by the other's index, or PT_NONE. */
struct pairing {
	struct limited_run *limited;
	const struct trace_builder *builder;
	uint32_t *traced, *observed;
	bool same_addresses; /* not under Valgrind, which lays memory out in its own way */
};

int limited_run_begin(struct limited_run *limited, struct recording *recording,
		      uint64_t limit_bytes, const struct page_uses *uses, struct pt_error *error)
{
	int status;

	*limited = (struct limited_run){ .limit_bytes = limit_bytes, .run_log = run_log_new() };
	status = cgroup_new(&limited->cgroup, limit_bytes, error);
	if (status < 0)
		return status;
	recording->launch.prepare = cgroup_add;
	recording->launch.context = limited->cgroup;
	recording->tap = run_log_handle;
	recording->tap_context = limited->run_log;
	limited->kept = page_cache_release(recording->builder, uses);
	return 0;
}

int limited_run_end(struct limited_run *limited, int status, struct pt_error *error)
{
	struct pt_error later;
	int removed = cgroup_remove(limited->cgroup, status < 0 ? &later : error);

	run_log_free(limited->run_log);
	map_clear(&limited->kept.code);
	map_clear(&limited->kept.data);
	*limited = (struct limited_run){ 0 };
	return status < 0 ? status : removed;
}

static void match_spaces(const struct pairing *pairing, const struct findings *found)
{
	const struct builder_totals *trace = builder_totals(pairing->builder);
	uint32_t count = trace->space_count, first_free = 0;

	memset(pairing->observed, 0xff, (trace->space_count + 1) * sizeof(uint32_t));
	for (uint32_t i = 0; i < found->space_count; i++) {
		const struct observed_space *space = &found->spaces[i];
		uint32_t parent =
			space->parent == PT_NONE ? PT_NONE : pairing->traced[space->parent];
		uint32_t at = first_free;

		while (at < count &&
		       (pairing->observed[at] != PT_NONE || trace->spaces[at].parent != parent ||
			strncmp(trace->spaces[at].name, space->name, NAME_SIZE - 1) != 0))
			at++;
		pairing->traced[i] = at < count ? at : PT_NONE;
		if (at < count)
			pairing->observed[at] = i;
		while (pairing->observed[first_free] != PT_NONE)
			first_free++;
	}
}

/* Whether the trace has the page in a process from which this one was forked. */
static bool is_inherited(const struct pairing *pairing, uint32_t space, uint64_t address)
{
	const struct pt_space *spaces = builder_totals(pairing->builder)->spaces;

	while (pairing->same_addresses && space != PT_NONE) {
		uint32_t parent = spaces[space].parent;

		if (parent == PT_NONE || spaces[parent].pid == spaces[space].pid)
			return false;
		if (builder_find_page(pairing->builder, parent, address) != PT_NONE)
			return true;
		space = parent;
	}
	return false;
}

static void name_pages(const struct pairing *pairing, const struct findings *found,
		       struct pt_run_event *events)
{
	for (size_t i = 0; i < found->observation_count; i++) {
		const struct observation *seen = &found->observations[i];
		bool fault = seen->kind == PT_RUN_FAULT || seen->kind == PT_RUN_MAJOR_FAULT;
		uint32_t value = (uint32_t)seen->value, space = pairing->traced[seen->space];

		if (fault || seen->kind == PT_RUN_EVICTION)
			value = space == PT_NONE || !pairing->same_addresses
					? PT_NONE
					: builder_find_page(pairing->builder, space, seen->value);
		/* A child reads inherited huge pages so quickly that a trace can miss it. */
		if (fault && value == PT_NONE && is_inherited(pairing, space, seen->value))
			pairing->limited->inherited_faults++;
		else if (fault && value == PT_NONE)
			pairing->limited->unmatched_faults++;
		events[i] = (struct pt_run_event){ seen->time_us, seen->kind, value };
	}
}

/* Where addresses cannot be compared, the kept pages are only those that faults would map. */
static bool was_mapped(const struct pairing *pairing, const struct map_slot *page)
{
	if (page->id == MAP_MISSING || pairing->observed[page->space] == PT_NONE)
		return false;
	return !pairing->same_addresses ||
	       run_log_saw_mapped(pairing->limited->run_log, pairing->observed[page->space],
				  page->number * RECORD_PAGE_SIZE);
}

/*
 * Code that other processes keep cached, the C library above all, is resident outside the limit.
 * Nearly all of it lies idle after start-up, and yet the kernel cannot put its frames to other use.
 * A policy could, so the idle pages are not among the frames that it gets.
 */
static uint32_t usable_frames(const struct pairing *pairing, const struct findings *found,
			      uint32_t frames)
{
	const struct map *code = &pairing->limited->kept.code;
	uint64_t kept_at_refaults = 0, kept;

	for (size_t i = 0; i < code->capacity; i++) {
		const struct map_slot *page = &code->slots[i];
		const struct observed_space *space;

		if (!was_mapped(pairing, page))
			continue;
		space = &found->spaces[pairing->observed[page->space]];
		kept_at_refaults += MIN(space->end_refault, found->refaults) - space->first_refault;
	}
	kept = kept_at_refaults / MAX(found->refaults, 1);
	return kept < frames ? frames - (uint32_t)kept : frames;
}

/*
 * A trace holds all of a huge page. Where the limit had no room for one, the same work maps only
 * the small pages that it touches. Gives the rest of those huge pages.
 */
static uint64_t pages_left_unfilled(const struct pairing *pairing)
{
	const struct builder_totals *trace = builder_totals(pairing->builder);
	const uint64_t in_huge = RECORD_PAGE_SIZE / sizeof(uint64_t); /* a page table's entries */
	uint64_t unfilled = 0;

	for (const struct pt_page *first = trace->pages; first < trace->pages + trace->page_count;
	     first++) {
		uint64_t traced = 0, mapped = 0;

		if (first->number % in_huge || first->space >= trace->space_count ||
		    pairing->observed[first->space] == PT_NONE)
			continue;
		for (uint64_t i = 0; i < in_huge; i++) {
			uint64_t address = (first->number + i) * RECORD_PAGE_SIZE;

			traced += builder_find_page(pairing->builder, first->space, address) !=
				  PT_NONE;
			mapped += run_log_saw_mapped(pairing->limited->run_log,
						     pairing->observed[first->space], address);
		}
		if (mapped && traced == in_huge)
			unfilled += in_huge - mapped;
	}
	return unfilled;
}

/* With huge pages, neither the faults nor the mapped pages alone tell how much a run did. */
static void weigh_work(const struct pairing *pairing, bool has_huge_pages)
{
	struct limited_run *limited = pairing->limited;
	uint64_t brought_in = limited->found->run.faults;

	limited->most_pages = limited->found->pages_mapped;
	if (has_huge_pages && pairing->same_addresses) {
		limited->most_pages += pages_left_unfilled(pairing);
		brought_in += limited->found->pages_in_huge;
	}
	limited->has_other_addresses = limited->unmatched_faults > brought_in / NOTABLE_SHARE;
}

static bool is_far_above(uint64_t pages, uint64_t other)
{
	return (double)pages > (double)other * SAME_WORK_RATIO + SAME_WORK_SLACK;
}

static uint32_t flags_of(const struct limited_run *limited, const struct recording *recording,
			 const struct pt_run *reference)
{
	uint32_t flags = kernel_settings().mglru ? PT_RUN_MGLRU : 0;
	uint64_t pages = builder_totals(recording->builder)->mapped_pages;
	uint64_t faulted = limited->found->pages_faulted;

	faulted -= MIN(faulted, limited->inherited_faults);
	if (!reference)
		flags |= PT_RUN_DISTURBED;
	/* A trace can lack file pages that fault-around mapped, but its run's peak has them. */
	if (cgroup_ran_out(limited->cgroup) || limited->killed_by_oomd)
		flags |= PT_RUN_OUT_OF_MEMORY;
	else if (reference && (recording->run.exit_status != reference->exit_status ||
			       is_far_above(faulted, MAX(pages, reference->peak_resident)) ||
			       is_far_above(pages, limited->most_pages)))
		flags |= PT_RUN_DIFFERENT;
	return flags;
}

static void complete_run(const struct limited_run *limited, struct recording *recording,
			 const struct pt_run *reference)
{
	struct pt_run run = limited->found->run;

	run.limit_bytes = limited->limit_bytes;
	run.flags = recording->run.flags | flags_of(limited, recording, reference);
	/* Before Linux 6.7, the multi-generational LRU scans without passing the tracepoint. */
	if (!run.pages_scanned)
		run.pages_scanned = cgroup_pages_scanned(limited->cgroup);
	run.exit_status = recording->run.exit_status;
	run.duration_ns = recording->run.duration_ns;
	run.pages_read = recording->run.pages_read;
	run.lost_events = recording->run.lost_events;
	recording->run = run;
}

/* Kept code stays a page in each process, since usable_frames() takes it off for each. */
static uint32_t identify(const void *context, uint32_t observed, uint64_t address)
{
	const struct pairing *pairing = context;
	uint32_t space = pairing->traced[observed];

	if (space == PT_NONE || !pairing->same_addresses ||
	    map_get(&pairing->limited->kept.code, space, address / RECORD_PAGE_SIZE) != MAP_MISSING)
		return PT_NONE;
	return builder_kernel_page(pairing->builder, space, address);
}

int limited_run_store(struct limited_run *limited, struct recording *recording,
		      const struct pt_run *reference, struct pt_error *error)
{
	const struct builder_totals *trace = builder_totals(recording->builder);
	const struct findings *found = run_log_findings(limited->run_log);
	AUTO_FREE struct pt_run_event *events = xcalloc(found->observation_count, sizeof(*events));
	AUTO_FREE uint32_t *traced = xcalloc(found->space_count + 1, sizeof(*traced));
	AUTO_FREE uint32_t *observed = xcalloc(trace->space_count + 1, sizeof(*observed));
	struct pairing pairing = { limited, recording->builder, traced, observed,
				   has_native_addresses(trace) };
	struct page_identities identities = { identify, &pairing, trace->distinct_pages };
	size_t count;

	limited->killed_by_oomd = cgroup_killed_by_oomd(limited->cgroup);
	limited->found = found;
	match_spaces(&pairing, found);
	name_pages(&pairing, found, events);
	weigh_work(&pairing, recording->launch.keep_huge_pages);
	complete_run(limited, recording, reference);
	for (size_t i = 0; i < limited->kept.data.capacity; i++)
		limited->kept_data += was_mapped(&pairing, &limited->kept.data.slots[i]);
	count = count_shared_once(found, &identities, &recording->run, events);
	recording->run.frames = usable_frames(&pairing, found, recording->run.frames);
	builder_run(recording->builder, &recording->run, events, count);
	return builder_status(recording->builder, error);
}

static void describe_difference(const struct limited_run *limited,
				const struct recording *recording, const struct pt_run *reference,
				char *text, size_t size)
{
	uint32_t traced = builder_totals(recording->builder)->mapped_pages;
	uint64_t used = MIN(MAX(traced, limited->found->pages_faulted), limited->most_pages);

	text_append(text, size, "; warning: the command did different work: ");
	if (recording->run.exit_status != reference->exit_status)
		text_append(text, size, "it ended with status %d, and the reference run with %d",
			    recording->run.exit_status, reference->exit_status);
	else
		text_append(text, size, "it used about %s, and the reference run %s",
			    format_amount(used, "page").text, format_count(traced).text);
}

void limited_run_describe(const struct limited_run *limited, const struct recording *recording,
			  const struct pt_run *reference, char *text, size_t size)
{
	const struct pt_run *run = &recording->run;
	struct figure faults = format_amount(run->faults, "fault");

	text[0] = '\0';
	if (limited->killed_by_oomd)
		text_append(
			text, size,
			"systemd-oomd killed the command after %s, because memory or swap was under pressure; raise the limit, or stop that service while you record",
			faults.text);
	else if (run->flags & PT_RUN_OUT_OF_MEMORY)
		text_append(
			text, size, "out of memory; the kernel killed the command after %s (%s)",
			faults.text,
			run->flags & PT_RUN_NO_SWAP
				? "it had no swap to use"
				: "it had swap; raise the limit, or enlarge the swap if that was full");
	else if (run->flags & PT_RUN_STALLED)
		text_append(text, size, "the command stalled, and was ended after %s and %s",
			    format_duration((double)run->duration_ns).text, faults.text);
	else if (!run->frames)
		text_append(text, size, "%s and no refault, so the command did not run short",
			    faults.text);
	else
		text_append(text, size, "%s (%s major) and %s in %s, %s", faults.text,
			    format_count(run->major_faults).text,
			    format_amount(run->evictions, "eviction").text,
			    format_amount(run->frames, "frame").text,
			    format_duration((double)run->duration_ns).text);
	if (reference && run->flags & PT_RUN_DIFFERENT && !(run->flags & PT_RUN_STALLED))
		describe_difference(limited, recording, reference, text, size);
}
