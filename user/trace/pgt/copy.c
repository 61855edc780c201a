// SPDX-License-Identifier: MIT
#include "trace/pgt/copy.h"

#include <stdlib.h>

#include "trace/source.h"

struct copy {
	struct pt_trace *trace;
	struct pt_writer *writer;
	uint32_t spaces, regions, pages; /* copied so far */
	size_t notes;
	uint32_t *cause_ids; /* each used cause's index in the copy; NULL if none is stored */
	uint32_t causes[PT_BLOCK_EVENTS];
	pt_event events[PT_BLOCK_EVENTS];
};

static int copy_page(struct copy *copy, uint32_t id, struct pt_error *error)
{
	struct pt_page page = pt_trace_page(copy->trace, id);
	const char *symbols = pt_trace_symbols(copy->trace, id);
	int index = pt_writer_page(copy->writer, &page, error);

	return index >= 0 && symbols ? pt_writer_symbols(copy->writer, id, symbols, error) : index;
}

/* A text's catalogue grows as it is read, so this copies whatever is new. */
static int copy_catalogue(struct copy *copy, struct pt_error *error)
{
	const struct pt_trace_info *info = &copy->trace->info;
	const struct catalogue *catalogue = &copy->trace->catalogue;
	int status = trace_load_pages(copy->trace, error);

	while (status >= 0 && copy->spaces < info->space_count)
		status = pt_writer_space(copy->writer, &info->spaces[copy->spaces++], error);
	while (status >= 0 && copy->regions < info->region_count)
		status = pt_writer_region(copy->writer, &info->regions[copy->regions++], error);
	while (status >= 0 && copy->pages < info->pages)
		status = copy_page(copy, copy->pages++, error);
	while (status >= 0 && copy->notes < catalogue->note_count)
		status = writer_note(copy->writer, &catalogue->notes[copy->notes++], error);
	return MIN(status, 0);
}

/* Only the causes that are used go into the copy, and none that was made up from a page. */
static int copy_causes(struct copy *copy, size_t count, struct pt_error *error)
{
	const struct catalogue *catalogue = &copy->trace->catalogue;

	for (size_t i = 0; i < count; i++) {
		uint32_t cause = copy->trace->event_causes[i];

		if (cause > catalogue->stored_causes)
			cause = NO_CAUSE;
		if (cause != NO_CAUSE && copy->cause_ids[cause] == NO_CAUSE) {
			int index = writer_cause(copy->writer, &catalogue->causes[cause], error);

			if (index < 0)
				return index;
			copy->cause_ids[cause] = (uint32_t)index;
		}
		copy->causes[i] = copy->cause_ids[cause];
	}
	return 0;
}

static int copy_events(struct copy *copy, const struct conversion *conversion,
		       struct pt_error *error)
{
	ssize_t count;

	while ((count = pt_trace_read(copy->trace, copy->events, error)) > 0) {
		int status = copy_catalogue(copy, error);

		if (!status && copy->cause_ids)
			status = copy_causes(copy, (size_t)count, error);
		if (!status)
			status = writer_caused_events(copy->writer, copy->events,
						      copy->cause_ids ? copy->causes : NULL,
						      (size_t)count, error);
		if (status)
			return status;
		if (conversion->progress)
			conversion->progress(copy->trace);
	}
	return (int)count;
}

static int copy_trace(struct copy *copy, const struct conversion *conversion,
		      struct pt_error *error)
{
	const struct pt_trace_info *info = &copy->trace->info;
	const uint32_t frames = info->origin.frames;
	int status;

	/* A writer keeps its first failure, so the next call that is checked reports it. */
	for (uint32_t i = 0; i < copy->trace->catalogue.stored_notices; i++)
		pt_writer_notice(copy->writer, info->notices[i], error);
	if (info->sample)
		writer_sample(copy->writer, info->sample, error);
	if (info->settings)
		writer_settings(copy->writer, info->settings, error);
	if (info->accounts)
		writer_accounts(copy->writer, info->accounts, error);
	status = copy_events(copy, conversion, error);
	for (uint32_t run = 0; !status && run < info->run_count; run++) {
		struct pt_run_event *events;
		size_t count;

		status = pt_trace_run_events(copy->trace, run, &events, &count, error);
		if (!status)
			status =
				pt_writer_run(copy->writer, &info->runs[run], events, count, error);
		free(events);
	}
	if (status)
		return status;
	if (info->origin.frames != frames)
		pt_writer_origin(copy->writer, &info->origin, error);
	return pt_writer_finish(copy->writer, error);
}

int copy_to_pgt(struct pt_trace *trace, const struct conversion *conversion, int fd,
		const char *name, struct pt_error *error)
{
	struct copy *copy = calloc(1, sizeof(*copy));
	int status;

	if (!copy)
		return fail_memory(error);
	copy->trace = trace;
	status = pt_writer_new(&copy->writer, fd, name, &trace->info.origin, error);
	if (!status && trace->event_causes && trace_stored_causes(trace)) {
		copy->cause_ids =
			calloc(trace_stored_causes(trace) + 1UL, sizeof(*copy->cause_ids));
		status = copy->cause_ids ? 0 : fail_memory(error);
	}
	if (!status)
		status = copy_trace(copy, conversion, error);
	pt_writer_free(copy->writer);
	free(copy->cause_ids);
	free(copy);
	return status;
}
