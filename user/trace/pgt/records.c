// SPDX-License-Identifier: MIT
/* An index that may be PT_NONE is stored plus one, which makes that 0. */
#include "trace/pgt/records.h"

#include "trace/sampling/hash.h"

void put_origin(struct buffer *out, const struct pt_origin *origin)
{
	put_varint(out, origin->flags);
	put_varint(out, origin->labels);
	put_varint(out, origin->page_size);
	put_varint(out, origin->frames);
	put_varint(out, origin->trusted_frames);
	put_varint(out, origin->lost_events);
	put_string(out, origin->command);
	put_string(out, origin->kernel);
	put_string(out, origin->engine);
	put_string(out, origin->resolution);
}

struct pt_origin take_origin(struct cursor *in)
{
	struct pt_origin origin;

	origin.flags = take_u32(in);
	origin.labels = take_below(in, PT_LABELS_LOWER_NAMES + 1);
	origin.page_size = take_varint(in);
	origin.frames = take_u32(in);
	origin.trusted_frames = take_u32(in);
	origin.lost_events = take_varint(in);
	origin.command = take_string(in);
	origin.kernel = take_string(in);
	origin.engine = take_string(in);
	origin.resolution = take_string(in);
	return origin;
}

void put_space(struct buffer *out, const struct pt_space *space)
{
	put_varint(out, space->pid);
	put_varint(out, space->parent + 1);
	put_string(out, space->name);
}

struct pt_space take_space(struct cursor *in, const struct pt_trace_info *known)
{
	struct pt_space space;

	space.pid = take_u32(in);
	space.parent = take_below(in, known->space_count + UINT64_C(1)) - 1;
	space.name = take_string(in);
	return space;
}

void put_region(struct buffer *out, const struct pt_region *region)
{
	put_varint(out, region->kind);
	put_varint(out, region->space);
	put_varint(out, region->start);
	put_varint(out, region->end - region->start);
	put_varint(out, region->offset);
	put_string(out, region->path);
}

struct pt_region take_region(struct cursor *in, const struct pt_trace_info *known)
{
	struct pt_region region;

	region.kind = take_below(in, last_region_kind(&known->origin) + 1);
	region.space = take_u32(in);
	region.start = take_varint(in);
	region.end = region.start + take_varint(in);
	region.offset = take_varint(in);
	region.path = take_string(in);
	in->failed |= region.end < region.start || !space_is_known(region.space, known);
	return region;
}

void put_page(struct buffer *out, const struct pt_page *page, const struct pt_page *before)
{
	bool moved = page->space != before->space || page->region != before->region;

	put_varint(out, moved ? page->space + UINT64_C(1) : 0);
	if (moved)
		put_varint(out, page->region + 1);
	put_varint(out, zigzag(page->number - before->number));
}

struct pt_page take_page(struct cursor *in, const struct pt_page *before,
			 const struct pt_trace_info *known)
{
	struct pt_page page = *before;
	uint32_t space = take_u32(in);

	if (space) {
		page.space = space - 1;
		page.region = take_u32(in) - 1;
	}
	page.number += unzigzag(take_varint(in));
	in->failed |= !page_is_sound(&page, known);
	return page;
}

void put_run_event(struct buffer *out, const struct pt_run_event *event, uint64_t time_before)
{
	put_varint(out, event->kind);
	put_varint(out, event->time_us - time_before);
	put_varint(out, event->value + 1);
}

struct pt_run_event take_run_event(struct cursor *in, uint64_t time_before,
				   const struct pt_trace_info *known)
{
	struct pt_run_event event;

	event.kind = take_below(in, PT_RUN_RECLAIM + 1);
	event.time_us = time_before + take_varint(in);
	event.value = take_u32(in) - 1;
	in->failed |= !run_event_is_sound(&event, time_before, known);
	return event;
}

/* The 64-bit fields of a run, in the order in which they are stored. */
#define RUN_COUNTS(run)                                                                         \
	{                                                                                       \
		&(run)->limit_bytes, &(run)->duration_ns, &(run)->faults, &(run)->minor_faults, \
			&(run)->major_faults, &(run)->evictions, &(run)->pages_read,            \
			&(run)->pages_written, &(run)->pages_scanned, &(run)->pages_reclaimed,  \
			&(run)->reclaim_calls, &(run)->lost_events                              \
	}

void put_run(struct buffer *out, const struct pt_run *run)
{
	const uint64_t *counts[] = RUN_COUNTS(run);

	put_varint(out, run->flags);
	put_varint(out, (uint32_t)run->exit_status);
	put_varint(out, run->frames);
	put_varint(out, run->peak_resident);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		put_varint(out, *counts[i]);
}

struct pt_run take_run(struct cursor *in)
{
	struct pt_run run = { 0 };
	uint64_t *counts[] = RUN_COUNTS(&run);

	run.flags = take_u32(in);
	run.exit_status = (int32_t)take_u32(in);
	run.frames = take_u32(in);
	run.peak_resident = take_u32(in);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		*counts[i] = take_varint(in);
	return run;
}

void put_sample(struct buffer *out, const struct pt_sample *sample)
{
	put_varint(out, sample->rate);
	put_varint(out, sample->unsampled);
}

bool sample_is_sound(const struct pt_sample *sample, const struct pt_sample *before)
{
	return sample->rate >= MAX(before->rate, 1) && sample->rate <= MOST_SAMPLE_RATE &&
	       sample->unsampled <= UINT32_MAX;
}

struct pt_sample take_sample(struct cursor *in, const struct pt_sample *before)
{
	struct pt_sample sample = { 0 };

	sample.rate = take_u32(in);
	sample.unsampled = take_varint(in);
	in->failed |= !sample_is_sound(&sample, before);
	return sample;
}

void put_settings(struct buffer *out, const struct pt_kernel_settings *settings)
{
	put_varint(out, settings->mglru);
	put_varint(out, settings->swappiness);
	put_varint(out, settings->page_cluster);
	put_varint(out, settings->fault_around_bytes);
	put_varint(out, settings->read_ahead_bytes);
}

struct pt_kernel_settings take_settings(struct cursor *in)
{
	struct pt_kernel_settings settings;

	settings.mglru = take_below(in, 2);
	settings.swappiness = take_u32(in);
	settings.page_cluster = take_u32(in);
	settings.fault_around_bytes = take_varint(in);
	settings.read_ahead_bytes = take_varint(in);
	return settings;
}

void put_accounts(struct buffer *out, const struct pt_accounts *accounts)
{
	put_varint(out, accounts->flags);
	put_varint(out, accounts->peak);
	put_varint(out, accounts->floor);
	put_varint(out, accounts->kernel);
	put_varint(out, accounts->threads);
	put_varint(out, accounts->locked);
	put_varint(out, accounts->huge);
	put_varint(out, accounts->shared);
	put_varint(out, accounts->swapped);
	put_varint(out, accounts->lazy);
	put_varint(out, accounts->hugetlb);
	put_varint(out, accounts->huge_fill);
	put_varint(out, accounts->first_floor);
	put_varint(out, accounts->earlier_peak);
	put_varint(out, accounts->earlier_floor);
	put_varint(out, accounts->cgroup_peak);
}

struct pt_accounts take_accounts(struct cursor *in)
{
	struct pt_accounts accounts;

	accounts.flags = take_u32(in);
	accounts.peak = take_varint(in);
	accounts.floor = take_varint(in);
	accounts.kernel = take_varint(in);
	accounts.threads = take_varint(in);
	accounts.locked = take_varint(in);
	accounts.huge = take_varint(in);
	accounts.shared = take_varint(in);
	accounts.swapped = take_varint(in);
	accounts.lazy = take_varint(in);
	accounts.hugetlb = take_varint(in);
	accounts.huge_fill = take_varint(in);
	accounts.first_floor = take_varint(in);
	accounts.earlier_peak = take_varint(in);
	accounts.earlier_floor = take_varint(in);
	accounts.cgroup_peak = take_varint(in);
	return accounts;
}

void put_cause(struct buffer *out, const struct cause *cause)
{
	put_varint(out, cause->kind);
	put_string(out, cause->object);
	put_string(out, cause->library);
	put_string(out, cause->function);
	put_string(out, cause->file);
	put_varint(out, cause->line);
	put_varint(out, cause->text_hash);
}

struct cause take_cause(struct cursor *in)
{
	struct cause cause;

	cause.kind = take_below(in, OBJECT_KINDS);
	cause.object = take_string(in);
	cause.library = take_string(in);
	cause.function = take_string(in);
	cause.file = take_string(in);
	cause.line = take_u32(in);
	cause.text_hash = take_u32(in);
	if (!*cause.object)
		cause.object = "unknown";
	return cause;
}

void put_note(struct buffer *out, const struct sharing_note *note)
{
	put_varint(out, note->position);
	put_varint(out, note->kind);
	put_varint(out, note->subject);
	put_varint(out, note->other);
	put_varint(out, note->first);
	put_varint(out, note->count);
}

bool note_is_sound(const struct sharing_note *note, const struct pt_trace_info *known)
{
	if (!(known->origin.flags & PT_TRACE_SHARING) || note->count > UINT64_MAX - note->first)
		return false;
	switch (note->kind) {
	case NOTE_FILE:
		return note->subject < known->region_count && note->other < MOST_FILES &&
		       note->first <= (FILE_MAP_SHARED | FILE_IN_MEMORY) &&
		       note->count <= UINT32_MAX;
	case NOTE_FORK:
		return note->subject < known->space_count && note->other < note->subject;
	case NOTE_DISCARD:
		return note->subject < known->space_count;
	case NOTE_DROP:
		return note->other < MOST_FILES;
	default:
		return note->kind < NOTE_KINDS && note->subject < known->region_count &&
		       note->other < known->space_count && note->count <= MOST_PAGES_IN_NOTE;
	}
}

struct sharing_note take_note(struct cursor *in, const struct pt_trace_info *known)
{
	struct sharing_note note;

	note.position = take_varint(in);
	note.kind = take_below(in, NOTE_KINDS);
	note.subject = take_u32(in);
	note.other = take_u32(in);
	note.first = take_varint(in);
	note.count = take_varint(in);
	in->failed |= !note_is_sound(&note, known);
	return note;
}
