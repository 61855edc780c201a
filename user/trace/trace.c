// SPDX-License-Identifier: MIT
/* The reading side of pagetrace/trace.h, over whichever source the trace has. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace/spool.h"
#include "trace/tally.h"
#include "util/text.h"

#define MAX_EXECS_COUNTED 999

struct pt_trace *trace_new(const char *name, bool is_path)
{
	struct pt_trace *trace = calloc(1, sizeof(*trace));
	struct pt_error ignored;

	if (!trace)
		return NULL;
	snprintf(trace->subject, sizeof(trace->subject), is_path ? "'%.290s'" : "%s", name);
	trace->info = (struct pt_trace_info){ .name = name, .format = "", .description = "" };
	if (catalogue_keep(trace, &trace->info.name, &ignored) ||
	    catalogue_set_origin(trace, &(struct pt_origin){ 0 }, &ignored)) {
		pt_trace_free(trace);
		return NULL;
	}
	return trace;
}

void *trace_attach(struct pt_trace *trace, const struct source *source, size_t state_size)
{
	trace->state = calloc(1, state_size);
	trace->source = source;
	return trace->state;
}

void *trace_wrap(struct pt_trace **trace, const struct source *source, size_t state_size)
{
	struct pt_trace *part = trace_new((*trace)->info.name, false);

	if (!part)
		return NULL;
	part->whole = *trace;
	*trace = part;
	return trace_attach(part, source, state_size);
}

int trace_load_causes(struct pt_trace *trace, struct pt_error *error)
{
	if (catalogue_add_cause(trace, (struct cause){ 0 }, error) < 0)
		return -ENOMEM;
	return trace->source->load_causes ? trace->source->load_causes(trace, error) : 0;
}

int trace_follow_causes(struct pt_trace *trace, struct pt_error *error)
{
	trace->event_causes = calloc(PT_BLOCK_EVENTS, sizeof(*trace->event_causes));
	return trace->event_causes ? 0 : fail_memory(error);
}

static int inherit_causes(struct pt_trace *trace, const struct pt_trace *whole,
			  struct pt_error *error)
{
	trace->catalogue.stored_causes = whole->catalogue.stored_causes;
	if (!whole->event_causes)
		return 0;
	for (uint32_t i = 0; i < whole->catalogue.cause_count; i++)
		if (catalogue_add_cause(trace, whole->catalogue.causes[i], error) < 0)
			return -ENOMEM;
	return trace_follow_causes(trace, error);
}

int trace_inherit(struct pt_trace *trace, struct pt_trace *whole, struct pt_error *error)
{
	const struct pt_trace_info *from = &whole->info;
	int status = pt_trace_rewind(whole, error);

	if (!status)
		status = trace_load_pages(whole, error);
	if (status)
		return status;
	memcpy(trace->subject, whole->subject, sizeof(trace->subject));
	trace->sample = whole->sample;
	trace->settings = whole->settings;
	trace->info.settings = from->settings ? &trace->settings : NULL;
	trace->accounts = whole->accounts;
	trace->info.accounts = from->accounts ? &trace->accounts : NULL;
	trace->info.format = from->format;
	trace->info.description = from->description;
	trace->info.file_bytes = from->file_bytes;
	trace->catalogue.stored_notices = whole->catalogue.stored_notices;
	if (catalogue_keep(trace, &trace->info.description, error))
		return -ENOMEM;
	status = catalogue_set_origin(trace, &from->origin, error);
	for (uint32_t i = 0; !status && i < from->space_count; i++)
		status = catalogue_add_space(trace, from->spaces[i], error);
	for (uint32_t i = 0; !status && i < from->region_count; i++)
		status = catalogue_add_region(trace, from->regions[i], error);
	for (uint32_t i = 0; !status && i < from->notice_count; i++)
		status = catalogue_add_notice(trace, error, "%s", from->notices[i]);
	return status ? status : inherit_causes(trace, whole, error);
}

void pt_trace_free(struct pt_trace *trace)
{
	if (!trace)
		return;
	if (trace->state)
		trace->source->close(trace->state);
	free(trace->state);
	pt_trace_free(trace->whole);
	catalogue_free(&trace->catalogue);
	free(trace->event_causes);
	free(trace);
}

const struct pt_trace_info *pt_trace_info(const struct pt_trace *trace)
{
	return &trace->info;
}

/* Keeps a failure for all later calls, and passes the status on. */
static int remember(struct pt_trace *trace, int status, const struct pt_error *error)
{
	if (status < 0) {
		trace->status = status;
		trace->failure = *error;
	}
	return status;
}

static int recall(const struct pt_trace *trace, struct pt_error *error)
{
	*error = trace->failure;
	return trace->status;
}

static int require_references(const struct pt_trace *trace, struct pt_error *error)
{
	if (trace->info.references)
		return 0;
	return fail(error, ENODATA, "%s holds no references%s", trace->subject,
		    trace->info.origin.flags & PT_TRACE_INCOMPLETE ? ": it was cut short" : "");
}

static void fill_causes(struct pt_trace *trace, const pt_event *events, size_t count)
{
	const uint32_t *of_page = trace->catalogue.page_causes;
	const uint32_t unknown = unknown_cause(&trace->catalogue);
	uint32_t *causes = trace->event_causes;

	for (size_t i = 0; i < count; i++) {
		if (!event_has_cause(events[i]))
			causes[i] = NO_CAUSE;
		else if (causes[i] == NO_CAUSE)
			causes[i] = of_page ? of_page[pt_event_operand(events[i])] : unknown;
	}
}

ssize_t pt_trace_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	ssize_t count;

	if (trace->status)
		return recall(trace, error);
	if (trace->info.counted && require_references(trace, error))
		return -ENODATA;
	count = trace->source->read(trace, events, error);
	if (count < 0)
		return remember(trace, (int)count, error);
	if (!count) {
		trace->info.counted = true;
		return require_references(trace, error);
	}
	if (!trace->info.counted)
		tally_into(&trace->info, events, (size_t)count);
	if (trace->fills_causes)
		fill_causes(trace, events, (size_t)count);
	trace->position += (uint64_t)count;
	return count;
}

const struct cause *trace_causes(const struct pt_trace *trace, uint32_t *count)
{
	*count = trace->catalogue.cause_count;
	return trace->catalogue.causes;
}

const uint32_t *trace_event_causes(const struct pt_trace *trace)
{
	return trace->event_causes;
}

uint32_t trace_stored_causes(const struct pt_trace *trace)
{
	return trace->catalogue.stored_causes;
}

/* Reads an uncounted trace through, and makes a spool of its events the source. */
static int spool_trace(struct pt_trace *trace, struct pt_error *error)
{
	struct spool *spool = spool_new();
	ssize_t status = spool ? 0 : fail_memory(error);

	while (!status && (status = pt_trace_read(trace, spool_room(spool), error)) > 0)
		status = spool_keep(spool, NULL, (size_t)status, error);
	if (status) {
		spool_free(spool);
		return (int)status;
	}
	trace->source->close(trace->state);
	free(trace->state);
	trace->source = &spool_source;
	trace->state = spool;
	return 0;
}

int pt_trace_rewind(struct pt_trace *trace, struct pt_error *error)
{
	int status;

	if (trace->status)
		return recall(trace, error);
	if (trace->source->rewind)
		status = trace->source->rewind(trace, error);
	else if (trace->position)
		return fail(error, ESPIPE, "%s must be rewound before its first read",
			    trace->subject);
	else
		status = spool_trace(trace, error);
	trace->position = 0;
	return status < 0 ? remember(trace, status, error) : require_references(trace, error);
}

double pt_trace_progress(const struct pt_trace *trace)
{
	if (trace->info.counted)
		return ratio(trace->position, trace->info.events);
	return trace->source->progress ? trace->source->progress(trace) : -1;
}

int trace_load_pages(struct pt_trace *trace, struct pt_error *error)
{
	if (trace->catalogue.number_count == trace->info.pages)
		return 0;
	if (trace->status)
		return recall(trace, error);
	return remember(trace, trace->source->load_pages(trace, error), error);
}

struct pt_page pt_trace_page(struct pt_trace *trace, uint32_t page)
{
	const struct catalogue *catalogue = &trace->catalogue;
	struct pt_page entry = { .number = page, .region = PT_NONE };

	if (page >= catalogue->number_count && !trace->status) {
		struct pt_error error;

		/* There is no failing here: tell the user now, and fail the next read. */
		if (trace_load_pages(trace, &error))
			catalogue_add_notice(trace, &error, "pages are shown by index: %s",
					     trace->failure.message);
	}
	if (page < catalogue->number_count)
		entry.number = catalogue->numbers[page];
	if (page < catalogue->place_count) {
		entry.space = catalogue->places[page].space;
		entry.region = catalogue->places[page].region;
	}
	return entry;
}

bool pt_trace_is_file_backed(struct pt_trace *trace, uint32_t page)
{
	uint32_t region = pt_trace_page(trace, page).region;
	enum pt_region_kind kind =
		region == PT_NONE ? PT_REGION_OTHER : trace->info.regions[region].kind;

	if (page < trace->catalogue.backing_capacity)
		return trace->catalogue.file_backed[page];
	return kind == PT_REGION_TEXT || kind == PT_REGION_DATA || kind == PT_REGION_CACHE;
}

/* "12:" for a process, and "12.2:" for the second program that it ran. */
static void label_space(const struct pt_trace_info *info, uint32_t index, char *label)
{
	const struct pt_space *space = &info->spaces[index];
	unsigned int program = 1;

	if (info->space_count == 1 && (!space->pid || info->origin.flags & PT_TRACE_RECORDED))
		return;
	for (; space->parent != PT_NONE && info->spaces[space->parent].pid == space->pid &&
	       program < MAX_EXECS_COUNTED;
	     space = &info->spaces[space->parent])
		program++;
	if (program > 1)
		text_append(label, PT_LABEL_SIZE, "%" PRIu32 ".%u:", space->pid, program);
	else
		text_append(label, PT_LABEL_SIZE, "%" PRIu32 ":", space->pid);
}

static void label_name(uint64_t number, char first_letter, char *label)
{
	unsigned int letter = number % (1U << NAME_LETTER_BITS);
	uint64_t digits = number >> NAME_LETTER_BITS;

	if (letter)
		text_append(label, PT_LABEL_SIZE, "%c",
			    letter <= NAME_LETTERS ? first_letter + (int)letter - 1 : '?');
	if (!letter || digits)
		text_append(label, PT_LABEL_SIZE, "%" PRIu64, letter ? digits - 1 : digits);
}

const char *pt_trace_label(struct pt_trace *trace, uint32_t page, char label[PT_LABEL_SIZE])
{
	const struct pt_origin *origin = &trace->info.origin;
	struct pt_page entry = pt_trace_page(trace, page);

	label[0] = '\0';
	label_space(&trace->info, entry.space, label);
	if (labels_are_names(origin->labels))
		label_name(entry.number, origin->labels == PT_LABELS_UPPER_NAMES ? 'A' : 'a',
			   label);
	else if (origin->labels == PT_LABELS_HEXADECIMAL ||
		 (origin->labels == PT_LABELS_DEFAULT && origin->flags & PT_TRACE_RECORDED))
		text_append(label, PT_LABEL_SIZE, "0x%" PRIx64, entry.number);
	else
		text_append(label, PT_LABEL_SIZE, "%" PRIu64, entry.number);
	return label;
}

const char *pt_trace_symbols(struct pt_trace *trace, uint32_t page)
{
	uint32_t string = map_get(&trace->catalogue.symbols, 0, page);

	return string == MAP_MISSING ? NULL : trace->catalogue.strings.strings[string];
}

int pt_trace_run_events(struct pt_trace *trace, uint32_t run, struct pt_run_event **events,
			size_t *count, struct pt_error *error)
{
	*events = NULL;
	*count = 0;
	if (run >= trace->info.run_count)
		return fail(error, EINVAL, "%s has no run %" PRIu32, trace->subject, run);
	if (!trace->source->run_events)
		return 0;
	return trace->source->run_events(trace, run, events, count, error);
}

const char *pt_region_kind_name(enum pt_region_kind kind)
{
	static const char *const names[] = {
		[PT_REGION_ANONYMOUS] = "anonymous", [PT_REGION_HEAP] = "heap",
		[PT_REGION_STACK] = "stack",	     [PT_REGION_TEXT] = "text",
		[PT_REGION_DATA] = "data",	     [PT_REGION_OTHER] = "other",
		[PT_REGION_SHARED] = "shared",	     [PT_REGION_CACHE] = "cache",
	};

	return names[kind < ARRAY_SIZE(names) ? kind : PT_REGION_OTHER];
}
