/* SPDX-License-Identifier: MIT */
/*
 * The records in the bodies of all blocks but those of events. Taking one fails the cursor if it
 * refers to anything that known, the catalogue so far, lacks. Its strings point into the body.
 */
#ifndef TRACE_PGT_RECORDS_H
#define TRACE_PGT_RECORDS_H

#include "trace/pgt/buffer.h"
#include "trace/source.h"

void put_origin(struct buffer *out, const struct pt_origin *origin);
struct pt_origin take_origin(struct cursor *in);

void put_space(struct buffer *out, const struct pt_space *space);
struct pt_space take_space(struct cursor *in, const struct pt_trace_info *known);

void put_region(struct buffer *out, const struct pt_region *region);
struct pt_region take_region(struct cursor *in, const struct pt_trace_info *known);

/* Pages and run events are stored against the one before, which is all zero for a block's first. */
void put_page(struct buffer *out, const struct pt_page *page, const struct pt_page *before);
struct pt_page take_page(struct cursor *in, const struct pt_page *before,
			 const struct pt_trace_info *known);

void put_run_event(struct buffer *out, const struct pt_run_event *event, uint64_t time_before);
struct pt_run_event take_run_event(struct cursor *in, uint64_t time_before,
				   const struct pt_trace_info *known);

void put_run(struct buffer *out, const struct pt_run *run);
struct pt_run take_run(struct cursor *in);

void put_sample(struct buffer *out, const struct pt_sample *sample);
struct pt_sample take_sample(struct cursor *in, const struct pt_sample *before);
bool sample_is_sound(const struct pt_sample *sample, const struct pt_sample *before);

void put_settings(struct buffer *out, const struct pt_kernel_settings *settings);
struct pt_kernel_settings take_settings(struct cursor *in);
void put_accounts(struct buffer *out, const struct pt_accounts *accounts);
struct pt_accounts take_accounts(struct cursor *in);

#define MOST_CAUSES (UINT32_C(1) << 28)
void put_cause(struct buffer *out, const struct cause *cause);
struct cause take_cause(struct cursor *in);

void put_note(struct buffer *out, const struct sharing_note *note);
struct sharing_note take_note(struct cursor *in, const struct pt_trace_info *known);
bool note_is_sound(const struct sharing_note *note, const struct pt_trace_info *known);

/* A trace that names no space has one, without a process. */
static inline bool space_is_known(uint32_t space, const struct pt_trace_info *known)
{
	return space < MAX(known->space_count, 1);
}

static inline bool page_is_sound(const struct pt_page *page, const struct pt_trace_info *known)
{
	return space_is_known(page->space, known) &&
	       (page->region == PT_NONE || page->region < known->region_count);
}

static inline bool run_event_is_sound(const struct pt_run_event *event, uint64_t time_before,
				      const struct pt_trace_info *known)
{
	if (event->time_us < time_before || event->kind > PT_RUN_RECLAIM)
		return false;
	return event->kind >= PT_RUN_RESIDENT || event->value == PT_NONE ||
	       event->value < known->pages;
}

#endif
