// SPDX-License-Identifier: MIT
#include "trace/selection.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/number.h"
#include "util/text.h"

#define KERNEL_NAME_LENGTH 15 /* the kernel keeps no more of a program's name */
#define OBJECT_PREFIX "object:"
#define BLANKS " \t"

/* What there is to choose from, for a message. */
struct listing {
	char text[400];
	bool full;
};

static void list(struct listing *listing, const char *item)
{
	size_t length = strlen(item);

	for (const char *at = listing->text; length && (at = strstr(at, item)); at++)
		if ((at == listing->text || at[-1] == ' ') && (!at[length] || at[length] == ','))
			return;
	if (listing->full || !length)
		return;
	listing->full = strlen(listing->text) + length + sizeof(", , ...") > sizeof(listing->text);
	text_append(listing->text, sizeof(listing->text), "%s%s", listing->text[0] ? ", " : "",
		    listing->full ? "..." : item);
}

/* The libraries have hundreds of variables, and mappings without an address are regions too. */
static bool is_worth_listing(const struct cause *cause)
{
	if (cause->kind == OBJECT_VARIABLE)
		return !*cause->library;
	return cause->kind == OBJECT_ALLOCATION || strstr(cause->object, " 0x");
}

/* The objects that the program's own code reached come first. */
static void list_objects(struct listing *listing, struct suggestion *suggestion,
			 const struct catalogue *catalogue)
{
	const uint32_t end =
		catalogue->stored_causes ? unknown_cause(catalogue) : catalogue->cause_count;

	for (int own = 1; own >= 0; own--) {
		for (uint32_t i = 1; i < end; i++) {
			const struct cause *cause = &catalogue->causes[i];

			if (own != !*cause->library)
				continue;
			if (is_worth_listing(cause))
				list(listing, cause->object);
			suggestion_offer(suggestion, "", cause->object);
		}
	}
}

static int refuse_region(const struct pt_trace *trace, const char *name, struct pt_error *error)
{
	const struct pt_trace_info *info = &trace->info;
	struct listing regions = { 0 }, objects = { 0 };
	struct suggestion suggestion = { name };

	for (uint32_t i = 0; i < info->region_count; i++)
		list(&regions, pt_region_kind_name(info->regions[i].kind));
	for (uint32_t i = 0; i < info->region_count; i++)
		list(&regions, basename(info->regions[i].path));
	list_objects(&objects, &suggestion, &trace->catalogue);
	if (!*objects.text)
		return fail(error, ENOENT, "%s has no region '%.80s'; it has %s", trace->subject,
			    name, regions.text);
	return fail(
		error, ENOENT,
		"%s has no region or object '%.80s'; it has the regions %s; and objects such as %s%s",
		trace->subject, name, regions.text, objects.text, suggestion.hint);
}

/* -1 for none. In an older recording, "cache" and "shared" can only be parts of paths. */
static int kind_named(const struct pt_trace_info *info, const char *name)
{
	int kind = (int)last_region_kind(&info->origin);

	while (kind >= 0 && strcasecmp(name, pt_region_kind_name(kind)) != 0)
		kind--;
	return kind;
}

static bool is_in_a_path(const struct pt_trace_info *info, const char *name)
{
	for (uint32_t i = 0; i < info->region_count; i++)
		if (strstr(info->regions[i].path, name))
			return true;
	return false;
}

/* A kind's name means the kind, even where a path has the same word in it. */
static bool select_region(struct selection *selection, const struct pt_trace_info *info,
			  const char *name)
{
	int kind = kind_named(info, name);
	bool found = false;

	for (uint32_t i = 0; i < info->region_count; i++) {
		const struct pt_region *region = &info->regions[i];

		if (kind >= 0 ? (int)region->kind == kind : *name && strstr(region->path, name))
			found = selection->regions[i] = true;
	}
	if (kind == PT_REGION_OTHER)
		found = selection->unplaced = true;
	return found;
}

/* The first cause with the longest object that starts the list, since a name may hold commas. */
static uint32_t leading_object(const struct catalogue *catalogue, const char *names)
{
	uint32_t found = NO_CAUSE;
	size_t longest = 0;

	for (uint32_t i = 1; i < catalogue->cause_count; i++) {
		size_t length = strlen(catalogue->causes[i].object);
		const char *after;

		if (length <= longest || strncmp(names, catalogue->causes[i].object, length) != 0)
			continue;
		after = names + length + strspn(names + length, BLANKS);
		if (!*after || *after == ',') {
			found = i;
			longest = length;
		}
	}
	return found;
}

/*
 * What the name of this cause's object means first, or NULL. A kind comes before an object. So does
 * a part of a path, unless the object is one that the recording stored.
 */
static const char *other_meaning(const struct pt_trace *trace, uint32_t cause)
{
	const char *name = trace->catalogue.causes[cause].object;

	if (kind_named(&trace->info, name) >= 0)
		return "a kind of region";
	if (cause > trace->catalogue.stored_causes && is_in_a_path(&trace->info, name))
		return "a part of a path";
	return NULL;
}

/* If the list starts with an object, takes that off it and returns its name. */
static const char *take_object(const struct pt_trace *trace, const char **names)
{
	const struct catalogue *catalogue = &trace->catalogue;
	const char *at = *names + strspn(*names, BLANKS), *object;
	bool insists = STARTS_WITH(at, OBJECT_PREFIX);
	uint32_t cause;

	at += insists ? strlen(OBJECT_PREFIX) : 0;
	cause = leading_object(catalogue, at);
	if (cause == NO_CAUSE || (!insists && other_meaning(trace, cause)))
		return NULL;
	object = catalogue->causes[cause].object;
	at = strchr(at + strlen(object), ',');
	*names = at ? at + 1 : NULL;
	return object;
}

static int select_object(struct selection *selection, const struct catalogue *catalogue,
			 const char *object, struct pt_error *error)
{
	if (!selection->objects)
		selection->objects = calloc(catalogue->cause_count, sizeof(bool));
	if (!selection->objects)
		return fail_memory(error);
	for (uint32_t i = 1; i < catalogue->cause_count; i++)
		selection->objects[i] |= !strcmp(catalogue->causes[i].object, object);
	return 0;
}

static int select_regions(struct selection *selection, const struct pt_trace *trace,
			  const char *names, struct pt_error *error)
{
	if (!trace->info.region_count)
		return fail(error, ENOENT, "%s has no regions: only a recording has them",
			    trace->subject);
	selection->regions = calloc(trace->info.region_count, sizeof(bool));
	if (!selection->regions)
		return fail_memory(error);
	while (names) {
		const char *object = take_object(trace, &names);
		char name[PATH_MAX];

		if (object) {
			if (select_object(selection, &trace->catalogue, object, error))
				return -ENOMEM;
		} else if (!text_next_item(&names, ',', name, sizeof(name))) {
			return fail_usage(error, "a region's name is longer than any path");
		} else if (!select_region(selection, &trace->info, name)) {
			return refuse_region(trace, name, error);
		}
	}
	return 0;
}

/* A variable may be called "data" or "heap", and then the user may have meant that. */
static int tell_of_hidden_objects(struct pt_trace *trace, const char *names, struct pt_error *error)
{
	const struct catalogue *catalogue = &trace->catalogue;
	char name[PATH_MAX];

	while (names && text_next_item(&names, ',', name, sizeof(name))) {
		uint32_t cause = leading_object(catalogue, name);

		if (catalogue->causes[cause].kind == OBJECT_VARIABLE &&
		    other_meaning(trace, cause) &&
		    catalogue_add_notice(trace, error,
					 "--region takes '%s' as %s; for the variable, "
					 "give " OBJECT_PREFIX "%s",
					 name, other_meaning(trace, cause), name))
			return -ENOMEM;
	}
	return 0;
}

int selection_names_object(struct pt_trace *trace, const char *names, struct pt_error *error)
{
	struct selection selection = { 0 };
	int status = select_regions(&selection, trace, names, error);
	bool found = selection.objects;

	selection_free(&selection);
	if (!status)
		status = tell_of_hidden_objects(trace, names, error);
	return status ? status : found;
}

static bool is_process(const struct pt_space *space, const char *process)
{
	uint64_t pid;

	if (parse_number(process, &pid) && pid == space->pid)
		return true;
	if (!space->name[0])
		return false;
	if (strlen(space->name) == KERNEL_NAME_LENGTH)
		return !strncmp(space->name, basename(process), KERNEL_NAME_LENGTH);
	return !strcmp(basename(space->name), basename(process));
}

static int select_process(struct selection *selection, const struct pt_trace *trace,
			  const char *process, struct pt_error *error)
{
	const struct pt_trace_info *info = &trace->info;
	struct listing listing = { 0 };
	bool found = false;

	selection->spaces = calloc(info->space_count, sizeof(bool));
	if (!selection->spaces)
		return fail_memory(error);
	for (uint32_t i = 0; i < info->space_count; i++) {
		const struct pt_space *space = &info->spaces[i];
		char item[64];

		selection->spaces[i] = is_process(space, process);
		found |= selection->spaces[i];
		snprintf(item, sizeof(item), *space->name ? "%" PRIu32 " (%.40s)" : "%" PRIu32,
			 space->pid, space->name);
		list(&listing, item);
	}
	if (found)
		return 0;
	if (!strcmp(listing.text, "0"))
		return fail(error, ENOENT, "%s does not say which process made its references",
			    trace->subject);
	return fail(error, ENOENT, "%s has no process '%.80s'; it has %s", trace->subject, process,
		    listing.text);
}

/* A tick's events come before the event that ends it, so the span is found in a pass of its own. */
static int select_span(struct selection *selection, struct pt_trace *trace, uint64_t from,
		       uint64_t to, pt_event *events, struct pt_error *error)
{
	const struct pt_trace_info *info = &trace->info;
	uint64_t now = 0, index = 0;
	ssize_t count = 0;

	if (!info->ticks)
		return fail(error, ENOENT, "%s has no times: only a recording has them",
			    trace->subject);
	selection->end = 0;
	while (now <= to && (count = pt_trace_read(trace, events, error)) > 0) {
		for (ssize_t i = 0; i < count; i++) {
			index++;
			if (pt_event_kind(events[i]) != PT_TICK)
				continue;
			now += pt_event_operand(events[i]) * NS_PER_US;
			selection->first = now < from ? index : selection->first;
			selection->end = now <= to ? index : selection->end;
		}
	}
	if (count < 0)
		return (int)count;
	if (info->duration_ns <= to)
		selection->end = info->events; /* with whatever follows the last tick */
	if (from > info->duration_ns || selection->first >= selection->end)
		return fail(error, ENOENT, "no tick of %s ends within that span; it has %s in %s",
			    trace->subject, format_amount(info->ticks, "tick").text,
			    format_duration((double)info->duration_ns).text);
	return 0;
}

int selection_make(struct selection *selection, struct pt_trace *trace,
		   const struct pt_trace_options *options, pt_event *events, struct pt_error *error)
{
	uint64_t to = options->to_ns ? options->to_ns : UINT64_MAX;
	int status = 0;

	*selection = (struct selection){ .end = trace->info.events };
	if (options->from_ns > to)
		return fail_usage(error, "the span of time ends before it starts");
	if (options->regions)
		status = select_regions(selection, trace, options->regions, error);
	if (!status && options->process)
		status = select_process(selection, trace, options->process, error);
	if (!status && (options->from_ns || options->to_ns))
		status = select_span(selection, trace, options->from_ns, to, events, error);
	return status;
}

void selection_free(struct selection *selection)
{
	free(selection->spaces);
	free(selection->regions);
	free(selection->objects);
}
