/* SPDX-License-Identifier: MIT */
/* The textbook's table: a column for each reference and a row for each frame. */
#ifndef VIEW_TEXT_STEP_TABLE_H
#define VIEW_TEXT_STEP_TABLE_H

#include "analysis/steps.h"
#include "lab/example.h"
#include "view/text/document.h"
#include "view/text/fields.h"

enum step_detail {
	STEPS_WITH_STATE, /* also the policy's bits, counters and hand */
	STEPS_PLAIN,
	STEPS_BLANK, /* only the references, for a student to fill in the rest */
};

/* In each, trace names the pages; without one they are shown by their ids. */
void print_steps(struct document *document, const struct steps *steps, struct pt_trace *trace,
		 enum step_detail detail);
/* For CSV and JSON: a row for each step, in a list that the caller begins and ends. */
void put_steps(struct printer *printer, const struct steps *steps, struct pt_trace *trace);

/* One such row, as a step_function whose context is a struct step_output. */
struct step_output {
	struct printer *printer;
	const struct steps *steps;
	struct pt_trace *trace;
};
void put_step(void *context, size_t index, const struct step *step);

/* The event as a reference string would have it: "7", "7w", "#7". Returns label. */
const char *event_label(pt_event event, struct pt_trace *trace, char label[PT_LABEL_SIZE]);
const char *page_label(uint32_t page, struct pt_trace *trace, char label[PT_LABEL_SIZE]);

/* Returned by value, for use within one expression. */
struct reference_string {
	char text[16384];
};

/* A short example's events as "1 2w 3", where a free is "free(2)". trace may be NULL. */
struct reference_string example_string(const struct example *example, struct pt_trace *trace);

#endif
