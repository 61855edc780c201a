// SPDX-License-Identifier: MIT
#include "view/text/step_table.h"

#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

/* In the table's order. There is a LINE_FRAME for each frame. */
enum step_line {
	LINE_NUMBER,
	LINE_REFERENCE,
	LINE_FRAME,
	LINE_RESULT,
	LINE_VICTIM,
	LINE_STATE,
};

struct step_sheet {
	const struct steps *steps;
	struct pt_trace *trace;
	enum step_detail detail;
	uint32_t rows;
	bool has_hand, has_dirty, has_victim, has_state;
};

const char *page_label(uint32_t page, struct pt_trace *trace, char label[PT_LABEL_SIZE])
{
	if (trace)
		return pt_trace_label(trace, page, label);
	snprintf(label, PT_LABEL_SIZE, "%" PRIu32, page);
	return label;
}

const char *event_label(pt_event event, struct pt_trace *trace, char label[PT_LABEL_SIZE])
{
	enum pt_kind kind = pt_event_kind(event);
	char page[PT_LABEL_SIZE];

	page_label(pt_event_operand(event), trace, page);
	snprintf(label, PT_LABEL_SIZE, "%s%.*s%s", kind == PT_MARK ? "#" : "", PT_LABEL_SIZE - 3,
		 page, kind == PT_WRITE ? "w" : "");
	return label;
}

struct reference_string example_string(const struct example *example, struct pt_trace *trace)
{
	struct reference_string string = { "" };
	char label[PT_LABEL_SIZE];

	for (size_t i = 0; i < example->sequence.count; i++) {
		pt_event event = example->sequence.events[i];

		if (pt_event_kind(event) != PT_TICK)
			text_append(string.text, sizeof(string.text),
				    pt_event_kind(event) == PT_FREE ? "%sfree(%s)" : "%s%s",
				    *string.text ? " " : "", event_label(event, trace, label));
	}
	return string;
}

static const char *step_result(const struct step *step)
{
	if (step->outcome.reference)
		return step->outcome.fault ? "fault" : "hit";
	return pt_event_kind(step->event) == PT_FREE ? "free" : "mark";
}

static struct step_sheet survey(const struct steps *steps, struct pt_trace *trace,
				enum step_detail detail)
{
	struct step_sheet sheet = { steps, trace, detail, steps->rows };

	if (detail == STEPS_BLANK) {
		/* A spare row, so that the grid does not give away how far the memory grows. */
		sheet.rows += (steps->spec.policy->flags & PT_VARIABLE_SIZE) != 0;
		sheet.has_victim = true;
		return sheet;
	}
	for (const struct step *step = steps->steps; step < steps->steps + steps->count; step++) {
		sheet.has_hand |= detail == STEPS_WITH_STATE && step->hand != PT_NONE;
		sheet.has_state |= detail == STEPS_WITH_STATE && *step->state;
		sheet.has_victim |= step->outcome.evictions > 0;
		for (uint32_t frame = 0; frame < steps->rows; frame++)
			sheet.has_dirty |= step->cells[frame].dirty;
	}
	return sheet;
}

static enum step_line kind_of_line(const struct step_sheet *sheet, size_t line)
{
	size_t result = LINE_FRAME + sheet->rows;

	if (line < result)
		return (enum step_line)MIN(line, LINE_FRAME);
	if (line == result)
		return LINE_RESULT;
	return line == result + 1 && sheet->has_victim ? LINE_VICTIM : LINE_STATE;
}

static enum style frame_cell(const struct step_sheet *sheet, const struct step *step,
			     uint32_t frame, char text[GRID_CELL_SIZE])
{
	const struct step_cell *cell = &step->cells[frame];
	char label[PT_LABEL_SIZE];

	if (sheet->has_hand)
		text[0] = step->hand == frame ? '>' : ' ';
	if (cell->page == PT_NONE) {
		text_append(text, GRID_CELL_SIZE, ".");
	} else {
		text_append(text, GRID_CELL_SIZE, "%s%s",
			    page_label(cell->page, sheet->trace, label), cell->dirty ? "*" : "");
		if (*cell->state && sheet->detail == STEPS_WITH_STATE)
			text_append(text, GRID_CELL_SIZE, " %s", cell->state);
	}
	if (frame != step->outcome.frame || !step->outcome.reference)
		return STYLE_PLAIN;
	return step->outcome.fault ? STYLE_RED : STYLE_GREEN;
}

static void victim_cell(const struct step_sheet *sheet, const struct pt_step *outcome,
			char text[GRID_CELL_SIZE])
{
	char label[PT_LABEL_SIZE];

	if (outcome->evictions)
		text_append(text, GRID_CELL_SIZE, "%s%s",
			    page_label(outcome->victim, sheet->trace, label),
			    outcome->dirty_victim ? "*" : "");
	if (outcome->evictions > 1)
		text_append(text, GRID_CELL_SIZE, " +%" PRIu32, outcome->evictions - 1);
}

static enum style title_cell(enum step_line kind, size_t line, char text[GRID_CELL_SIZE])
{
	static const char *const titles[] = { "step",	"reference", "frame",
					      "result", "victim",    "state" };

	text_append(text, GRID_CELL_SIZE, "%s", titles[kind]);
	if (kind == LINE_FRAME)
		text_append(text, GRID_CELL_SIZE, " %zu", line - LINE_FRAME);
	return STYLE_DIM;
}

static enum style sheet_cell(const void *context, size_t line, size_t column,
			     char text[GRID_CELL_SIZE])
{
	const struct step_sheet *sheet = context;
	enum step_line kind = kind_of_line(sheet, line);
	char label[PT_LABEL_SIZE];
	const struct step *step;

	if (!column)
		return title_cell(kind, line, text);
	if (sheet->detail == STEPS_BLANK && kind >= LINE_FRAME)
		return STYLE_PLAIN;
	step = &sheet->steps->steps[column - 1];
	/* Where there is a hand, every cell keeps a place for it. */
	text_append(text, GRID_CELL_SIZE, "%s", sheet->has_hand ? " " : "");
	switch (kind) {
	case LINE_NUMBER:
		text_append(text, GRID_CELL_SIZE, "%zu", column);
		return STYLE_DIM;
	case LINE_REFERENCE:
		text_append(text, GRID_CELL_SIZE, "%s",
			    event_label(step->event, sheet->trace, label));
		return STYLE_BOLD;
	case LINE_FRAME:
		return frame_cell(sheet, step, (uint32_t)line - LINE_FRAME, text);
	case LINE_RESULT:
		text_append(text, GRID_CELL_SIZE, "%s",
			    step->outcome.fault ? "F" : step_result(step));
		if (!step->outcome.reference)
			return STYLE_DIM;
		return step->outcome.fault ? STYLE_RED : STYLE_GREEN;
	case LINE_VICTIM:
		victim_cell(sheet, &step->outcome, text);
		return STYLE_PLAIN;
	default:
		text_append(text, GRID_CELL_SIZE, "%s", step->state);
		return STYLE_PLAIN;
	}
}

static void print_caption(struct document *document, const struct step_sheet *sheet)
{
	const struct steps *steps = sheet->steps;
	const struct pt_counts *counts = &steps->steps[steps->count - 1].counts;
	struct figure frames = format_amount(steps->frames, "frame");

	if (sheet->detail == STEPS_BLANK && steps->spec.policy->flags & PT_VARIABLE_SIZE)
		document_paragraph(document, "%s:", steps->spec.text);
	else if (sheet->detail == STEPS_BLANK)
		document_paragraph(document, "%s, %s:", steps->spec.text, frames.text);
	else
		document_paragraph(document, "%s, %s: %s, %s, %s, %s", steps->spec.text,
				   frames.text, format_amount(counts->faults, "fault").text,
				   format_amount(counts->hits, "hit").text,
				   format_amount(counts->evictions, "eviction").text,
				   format_amount(counts->writebacks, "write-back").text);
}

void print_steps(struct document *document, const struct steps *steps, struct pt_trace *trace,
		 enum step_detail detail)
{
	const struct step_sheet sheet = survey(steps, trace, detail);
	const char *legend = detail == STEPS_WITH_STATE ? steps->spec.policy->legend : NULL;
	const struct grid grid = {
		.lines = LINE_FRAME + sheet.rows + 1 + sheet.has_victim + sheet.has_state,
		.columns = 1 + steps->count,
		.context = &sheet,
		.cell = sheet_cell,
		.to_fill_in = detail == STEPS_BLANK,
	};

	if (!steps->count)
		return;
	print_caption(document, &sheet);
	print_grid(document, &grid);
	if (detail != STEPS_BLANK)
		document_paragraph(
			document,
			"Each column is the memory after its reference. F is a fault%s%s%s%s.",
			sheet.has_dirty ? "; * is the dirty bit (M)" : "",
			sheet.has_hand ? "; > is the hand" : "", legend ? "; " : "",
			legend ? legend : "");
}

static void put_page(struct printer *printer, const char *key, uint32_t page,
		     struct pt_trace *trace)
{
	char label[PT_LABEL_SIZE];

	PUT_TEXT(printer, key, NULL, page == PT_NONE ? NULL : page_label(page, trace, label));
}

static void put_memory(struct printer *printer, const struct step_cell *cells, uint32_t count,
		       struct pt_trace *trace)
{
	begin_list(printer, "memory");
	for (const struct step_cell *cell = cells; cell < cells + count; cell++) {
		if (cell->page == PT_NONE) {
			PUT_NULL(printer, NULL);
			continue;
		}
		begin_object(printer, NULL);
		put_page(printer, "page", cell->page, trace);
		PUT_FLAG(printer, "dirty", NULL, cell->dirty);
		PUT_TEXT(printer, "state", NULL, cell->state);
		end_object(printer);
	}
	end_list(printer);
}

/* CSV has two fields for all the frames, so that every policy and size has the same columns. */
static void put_joined_memory(struct printer *printer, const struct step_cell *cells,
			      uint32_t count, struct pt_trace *trace)
{
	AUTO_FREE char *pages = xcalloc(count, PT_LABEL_SIZE + sizeof("* "));
	AUTO_FREE char *states = xcalloc(count, sizeof(cells->state));
	char label[PT_LABEL_SIZE], *page = pages, *state = states;

	for (const struct step_cell *cell = cells; cell < cells + count; cell++) {
		if (cell > cells) {
			*page++ = ' ';
			*state++ = '|';
		}
		page = stpcpy(page,
			      cell->page == PT_NONE ? "." : page_label(cell->page, trace, label));
		page = stpcpy(page, cell->dirty ? "*" : "");
		state = stpcpy(state, cell->state);
	}
	PUT_TEXT(printer, "memory", NULL, pages);
	PUT_TEXT(printer, "frame_states", NULL, states);
}

void put_step(void *context, size_t index, const struct step *step)
{
	static const char *const operations[] = {
		[PT_READ] = "read",   [PT_WRITE] = "write", [PT_FETCH] = "fetch",
		[PT_TOUCH] = "touch", [PT_MARK] = "mark",   [PT_FREE] = "free",
	};
	const struct step_output *output = context;
	const struct steps *steps = output->steps;
	const struct pt_step *outcome = &step->outcome;
	struct printer *printer = output->printer;
	struct pt_trace *trace = output->trace;

	begin_row(printer);
	PUT_TEXT(printer, "policy", NULL, steps->spec.text);
	PUT_COUNT(printer, "frames", NULL, steps->frames);
	PUT_COUNT(printer, "step", NULL, index + 1);
	put_page(printer, "page", pt_event_operand(step->event), trace);
	PUT_TEXT(printer, "operation", NULL, operations[pt_event_kind(step->event)]);
	PUT_TEXT(printer, "result", NULL, step_result(step));
	PUT_NUMBER(printer, "frame", NULL, outcome->frame, .absent = outcome->frame == PT_NONE);
	put_page(printer, "victim", outcome->victim, trace);
	PUT_COUNT(printer, "evictions", NULL, outcome->evictions);
	PUT_COUNT(printer, "writebacks", NULL, outcome->writebacks);
	PUT_COUNT(printer, "faults", NULL, step->counts.faults);
	PUT_NUMBER(printer, "hand", NULL, step->hand, .absent = step->hand == PT_NONE);
	PUT_TEXT(printer, "state", NULL, step->state);
	PUT_TEXT(printer, "reason", NULL, outcome->reason);
	if (printer->format == FORMAT_JSON)
		put_memory(printer, step->cells, steps->rows, trace);
	else
		put_joined_memory(printer, step->cells, steps->rows, trace);
	end_row(printer);
}

void put_steps(struct printer *printer, const struct steps *steps, struct pt_trace *trace)
{
	for (size_t i = 0; i < steps->count; i++)
		put_step(&(struct step_output){ printer, steps, trace }, i, &steps->steps[i]);
}
