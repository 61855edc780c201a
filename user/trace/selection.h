/* SPDX-License-Identifier: MIT */
/* What part of a counted trace the options ask for. Asking for what it lacks is an error. */
#ifndef TRACE_SELECTION_H
#define TRACE_SELECTION_H

#include "trace/source.h"

struct selection {
	bool *spaces, *regions; /* by index; NULL keeps all */
	bool unplaced;		/* the pages that have no region */
	bool *objects;		/* by cause: kept in any region. NULL if none was named. */
	uint64_t first, end;	/* the range of events */
};

static inline bool selection_is_asked(const struct pt_trace_options *options)
{
	return options->regions || options->process || options->from_ns || options->to_ns;
}

/* The accounts are of the whole, and hold for a part only if it lacks nothing but the start. */
static inline bool selection_keeps_accounts(const struct pt_trace_options *options)
{
	return !options->regions && !options->process && !options->to_ns;
}

/* This may read the trace; events is room for a block. Free the selection always. */
int selection_make(struct selection *selection, struct pt_trace *trace,
		   const struct pt_trace_options *options, pt_event *events,
		   struct pt_error *error);
void selection_free(struct selection *selection);
/* Checks --region's list, and returns 1 if it names an object. The causes must be in the table. */
int selection_names_object(struct pt_trace *trace, const char *names, struct pt_error *error);

static inline bool selection_has_region(const struct selection *selection, uint32_t region)
{
	return region == PT_NONE ? selection->unplaced : selection->regions[region];
}

/* Where objects are named, any page may hold one, and each reference has to be looked at. */
static inline bool selection_has(const struct selection *selection, const struct pt_page *page)
{
	if (selection->spaces && !selection->spaces[page->space])
		return false;
	return !selection->regions || selection->objects ||
	       selection_has_region(selection, page->region);
}

#endif
