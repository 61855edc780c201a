// SPDX-License-Identifier: MIT
/* What a trace knows beside its events: pages, spaces, regions, runs, symbols and notices. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace/source.h"
#include "util/array.h"
#include "util/number.h"

int catalogue_keep(struct pt_trace *trace, const char **text, struct pt_error *error)
{
	struct string_set *set = &trace->catalogue.strings;
	int index = string_set_add(set, *text ? *text : "", error);

	if (index < 0)
		return index;
	*text = set->strings[index];
	return 0;
}

int catalogue_set_origin(struct pt_trace *trace, const struct pt_origin *origin,
			 struct pt_error *error)
{
	struct pt_origin copy = *origin;

	if (catalogue_keep(trace, &copy.command, error) ||
	    catalogue_keep(trace, &copy.kernel, error) ||
	    catalogue_keep(trace, &copy.engine, error) ||
	    catalogue_keep(trace, &copy.resolution, error))
		return -ENOMEM;
	trace->info.origin = copy;
	return 0;
}

int catalogue_add_space(struct pt_trace *trace, struct pt_space space, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	struct pt_trace_info *info = &trace->info;

	if (catalogue_keep(trace, &space.name, error) ||
	    ARRAY_RESERVE(catalogue->spaces, catalogue->space_capacity, info->space_count + 1UL,
			  error))
		return -ENOMEM;
	catalogue->spaces[info->space_count++] = space;
	info->spaces = catalogue->spaces;
	return 0;
}

int catalogue_add_region(struct pt_trace *trace, struct pt_region region, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	struct pt_trace_info *info = &trace->info;

	if (catalogue_keep(trace, &region.path, error) ||
	    ARRAY_RESERVE(catalogue->regions, catalogue->region_capacity, info->region_count + 1UL,
			  error))
		return -ENOMEM;
	catalogue->regions[info->region_count++] = region;
	info->regions = catalogue->regions;
	return 0;
}

int catalogue_add_run(struct pt_trace *trace, const struct pt_run *run, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	struct pt_trace_info *info = &trace->info;

	if (ARRAY_RESERVE(catalogue->runs, catalogue->run_capacity, info->run_count + 1UL, error))
		return -ENOMEM;
	catalogue->runs[info->run_count++] = *run;
	info->runs = catalogue->runs;
	return 0;
}

int catalogue_add_symbols(struct pt_trace *trace, uint32_t page, const char *symbols,
			  struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	int index = string_set_add(&catalogue->strings, symbols, error);

	return index < 0 ? index : map_put(&catalogue->symbols, 0, page, (uint32_t)index, error);
}

int catalogue_add_cause(struct pt_trace *trace, struct cause cause, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;

	if (catalogue_keep(trace, &cause.object, error) ||
	    catalogue_keep(trace, &cause.function, error) ||
	    catalogue_keep(trace, &cause.file, error) ||
	    catalogue_keep(trace, &cause.library, error) ||
	    ARRAY_RESERVE(catalogue->causes, catalogue->cause_capacity,
			  catalogue->cause_count + 1UL, error))
		return -ENOMEM;
	catalogue->causes[catalogue->cause_count] = cause;
	return (int)catalogue->cause_count++;
}

int catalogue_add_notice(struct pt_trace *trace, struct pt_error *error, const char *format, ...)
{
	struct catalogue *catalogue = &trace->catalogue;
	struct pt_trace_info *info = &trace->info;
	char text[2048];
	const char *notice = text;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (catalogue_keep(trace, &notice, error) ||
	    ARRAY_RESERVE(catalogue->notices, catalogue->notice_capacity, info->notice_count + 1UL,
			  error))
		return -ENOMEM;
	catalogue->notices[info->notice_count++] = notice;
	info->notices = catalogue->notices;
	return 0;
}

/* Room that is not used yet is left untouched, and so takes no memory. */
static bool grow_numbers(struct catalogue *catalogue)
{
	size_t capacity = MAX(catalogue->number_capacity * 4, 64);
	uint64_t *numbers = array_alloc(capacity, sizeof(*numbers));

	if (!numbers)
		return false;
	if (catalogue->numbers)
		memcpy(numbers, catalogue->numbers, catalogue->number_count * sizeof(*numbers));
	free(catalogue->numbers);
	catalogue->numbers = numbers;
	catalogue->number_capacity = capacity;
	return true;
}

int catalogue_add_page(struct pt_trace *trace, struct pt_page page, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	size_t id = catalogue->number_count;

	if (id == PT_MAX_PAGES)
		return fail(error, E2BIG, "%s has more than %s distinct pages, which is the limit",
			    trace->subject, format_count(PT_MAX_PAGES).text);
	if (id == catalogue->number_capacity && !grow_numbers(catalogue))
		return fail_memory(error);
	if (page.space || page.region != PT_NONE) {
		if (ARRAY_RESERVE(catalogue->places, catalogue->place_capacity, id + 1, error))
			return -ENOMEM;
		while (catalogue->place_count < id)
			catalogue->places[catalogue->place_count++] =
				(struct page_owner){ 0, PT_NONE };
		catalogue->places[catalogue->place_count++] =
			(struct page_owner){ page.space, page.region };
	}
	catalogue->numbers[catalogue->number_count++] = page.number;
	trace->info.pages = MAX(trace->info.pages, (uint32_t)id + 1);
	return (int)id;
}

int catalogue_set_backing(struct pt_trace *trace, uint32_t page, bool file_backed,
			  struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;

	if (ARRAY_RESERVE(catalogue->file_backed, catalogue->backing_capacity, page + 1UL, error))
		return -ENOMEM;
	catalogue->file_backed[page] = file_backed;
	return 0;
}

int catalogue_add_note(struct pt_trace *trace, const struct sharing_note *note,
		       struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;

	if (ARRAY_RESERVE(catalogue->notes, catalogue->note_capacity, catalogue->note_count + 1,
			  error))
		return -ENOMEM;
	catalogue->notes[catalogue->note_count++] = *note;
	return 0;
}

void catalogue_scale_sample(struct pt_trace *trace)
{
	struct pt_trace_info *info = &trace->info;
	struct pt_sample *sample = &trace->sample;

	if (sample->rate <= 1)
		return;
	sample->pages = (uint64_t)info->pages * sample->rate;
	sample->references = info->references * sample->rate;
	sample->writes = info->writes * sample->rate;
	sample->frees = info->frees * sample->rate;
	sample->ticks = info->ticks;
	sample->exact_totals = false;
	info->origin.flags |= PT_TRACE_PAGE_SAMPLE;
	info->sample = sample;
}

int catalogue_tell_of_runs(struct pt_trace *trace, const struct pt_trace *whole,
			   struct pt_error *error)
{
	const struct pt_trace_info *from = &whole->info;
	bool limited = false;

	for (uint32_t i = 0; i < from->run_count; i++)
		limited |= from->runs[i].limit_bytes > 0;
	if (!limited)
		return 0;
	return catalogue_add_notice(trace, error,
				    "the kernel's runs are left out: they are of the whole "
				    "program as it ran, in pages of %s",
				    format_size(from->origin.page_size).text);
}

void catalogue_free(struct catalogue *catalogue)
{
	string_set_clear(&catalogue->strings);
	free(catalogue->numbers);
	free(catalogue->places);
	free(catalogue->spaces);
	free(catalogue->regions);
	free(catalogue->runs);
	free(catalogue->notices);
	free(catalogue->notes);
	free(catalogue->file_backed);
	free(catalogue->causes);
	free(catalogue->page_causes);
	map_clear(&catalogue->symbols);
}
