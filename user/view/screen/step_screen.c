// SPDX-License-Identifier: MIT
/*
 * Keys only move the step that is wanted. The stepper follows when no more keys are waiting, so
 * a key that is held down in a long trace never builds up a backlog.
 */
#include "view/screen/step_screen.h"

#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "view/screen/draw.h"
#include "view/screen/screen.h"
#include "view/text/step_table.h"

#define GUTTER 3
#define NARROWEST_PANE 16
#define LOWEST_WINDOW 10
#define ROOMY_WINDOW 20
#define LEAP 10
/* From this length on, a move can take long enough to be worth a word. */
#define LONG_TRACE 2000000

#define MARGIN 7     /* columns for a row's name */
#define HAND_WIDTH 2 /* columns for the hand */
#define GRID_EXTRA 3 /* rows for the references, the outcomes and the victims */
#define SENTENCE_SIZE 600
/* What the usual sentence takes. Keeping room for it stops the grid from changing height. */
#define SENTENCE_LENGTH 140
#define ROOMY_HEIGHT 15
#define ENOUGH_FRAMES 8
#define SIDE_EXTRA 5 /* rows for the heading, the policy's state and two gaps */

/* One policy's side of the screen: its frames over the last steps, and what just happened. */
struct step_pane {
	const struct stepper *stepper;
	const struct stepper_side *side;
	struct pt_trace *trace;
	int label_width;
	int64_t first_frame; /* on the screen; drawing brings it back into range */
	bool scrolled;	     /* by hand, so that it does not follow the frame in use */
};

struct step_view {
	struct stepper *stepper;
	struct pt_trace *trace;
	struct step_pane panes[MAX_SIDES];
	size_t wanted;
	uint64_t typed; /* the number typed so far, or 0 */
	bool helping, done;
	const char *message; /* lasts until the next key */
};

/* The textbook's table, with the current step in its last column. */
struct pane_grid {
	const struct step_pane *view;
	struct area area;
	size_t first_step, step;
	int rows, margin, pitch;
};

static const char *cell_label(const struct step_pane *view, uint32_t page,
			      char label[PT_LABEL_SIZE])
{
	return page == PT_NONE ? glyph("·", ".") : page_label(page, view->trace, label);
}

static void describe_step(char *text, const struct step_pane *view)
{
	size_t now = view->stepper->now.step;
	const struct pt_step *step = side_outcome(view->side, now);
	char label[PT_LABEL_SIZE];

	if (!now) {
		text_append(text, SENTENCE_SIZE, "Memory is empty.");
		return;
	}
	cell_label(view, pt_event_operand(stepper_event(view->stepper, now)), label);
	if (!step->reference)
		text_append(text, SENTENCE_SIZE, "Page %s becomes dirty without a reference.",
			    label);
	else if (!step->fault)
		text_append(text, SENTENCE_SIZE, "Hit: page %s is in frame %" PRIu32 ".", label,
			    step->frame);
	else
		text_append(text, SENTENCE_SIZE, "Fault: page %s takes %sframe %" PRIu32 ".", label,
			    step->evictions ? "" : "free ", step->frame);
	if (step->evictions)
		text_append(text, SENTENCE_SIZE, " Page %s goes",
			    cell_label(view, step->victim, label));
	if (step->evictions > 1)
		text_append(text, SENTENCE_SIZE, ", with %s,",
			    format_amount(step->evictions - 1, "other").text);
	if (step->evictions)
		text_append(text, SENTENCE_SIZE, " because %s.",
			    *step->reason ? step->reason : "the policy chose it");
	if (step->writebacks)
		text_append(text, SENTENCE_SIZE, " %s %s written back.",
			    format_amount(step->writebacks, "dirty page").text,
			    step->writebacks == 1 ? "is" : "are");
}

static void draw_heading(struct area area, const struct stepper_side *side)
{
	struct pt_counts counts = pt_simulator_counts(side->simulator);
	int column = draw_text(area, 0, 0, INK_BOLD, "%s", side->spec->text);
	struct figure writebacks;

	if (side->spec->policy->flags & PT_VARIABLE_SIZE)
		draw_text(
			area, 0, column, INK_PLAIN, ", holding %s",
			format_amount(pt_simulator_memory(side->simulator)->resident, "page").text);
	else
		draw_text(area, 0, column, INK_PLAIN, ", %s",
			  format_amount(side->frames, "frame").text);
	column = draw_text(area, 1, 0, INK_PLAIN, "%s, %s",
			   format_amount(counts.faults, "fault").text,
			   format_amount(counts.hits, "hit").text);
	if (!counts.writebacks)
		return;
	writebacks = format_amount(counts.writebacks, "write-back");
	if (column + 2 + (int)strlen(writebacks.text) <= area.width)
		draw_text(area, 1, column, INK_PLAIN, ", %s", writebacks.text);
	else
		draw_text(area, 2, 0, INK_PLAIN, "%s", writebacks.text);
}

/* The column after a step's cells. */
static int step_end(const struct pane_grid *grid, size_t step)
{
	return grid->margin + (int)(step + 1 - grid->first_step) * grid->pitch - 1;
}

static enum ink cell_ink(const struct pt_step *outcome, uint32_t frame, bool current)
{
	if (outcome->frame != frame)
		return current ? INK_BOLD : INK_DIM;
	if (current)
		return outcome->fault ? INK_BAD_BAR : INK_GOOD_BAR;
	return outcome->fault ? INK_BAD : INK_GOOD;
}

static void draw_step(const struct pane_grid *grid, size_t step)
{
	const struct step_pane *view = grid->view;
	const struct pt_step *outcome = side_outcome(view->side, step);
	int end = step_end(grid, step);
	char label[PT_LABEL_SIZE];

	draw_right(grid->area, 0, end, step == grid->step ? INK_BAR : INK_ACCENT, "%s",
		   event_label(stepper_event(view->stepper, step), view->trace, label));
	for (int row = 0; row < grid->rows; row++) {
		uint32_t frame = (uint32_t)(view->first_frame + row);

		draw_right(grid->area, 1 + row, end, cell_ink(outcome, frame, step == grid->step),
			   "%s", cell_label(view, side_page(view->side, step, frame), label));
	}
	if (outcome->fault)
		draw_right(grid->area, 1 + grid->rows, end, INK_BAD, "F");
	if (outcome->evictions)
		draw_right(grid->area, 2 + grid->rows, end, INK_PLAIN, "%s",
			   cell_label(view, outcome->victim, label));
}

/* Beside the current step: each frame's dirty bit, what the policy knows of it, and the hand. */
static void draw_frames(const struct pane_grid *grid)
{
	const struct pt_simulator *simulator = grid->view->side->simulator;
	const struct pt_memory *memory = pt_simulator_memory(simulator);
	int end = step_end(grid, grid->step);

	for (int row = 0; row < grid->rows; row++) {
		uint32_t frame = (uint32_t)(grid->view->first_frame + row);
		struct pt_view state;
		int column;

		pt_simulator_view(simulator, frame, &state);
		draw_right(grid->area, 1 + row, grid->margin - 1, INK_DIM, "%" PRIu32, frame);
		if (frame < memory->used && memory->dirty[frame])
			draw_text(grid->area, 1 + row, end, INK_WARNING, "*");
		column = draw_text(grid->area, 1 + row, end + 2, INK_ACCENT, "%s", state.frame);
		if (state.hand == frame)
			draw_text(grid->area, 1 + row, column + 1, INK_BOLD, "%s", glyph("←", "<"));
	}
}

static int state_width(const struct step_pane *view, int rows)
{
	struct pt_view state = { .hand = PT_NONE };
	size_t width = 0;

	for (int row = 0; row < rows; row++) {
		pt_simulator_view(view->side->simulator, (uint32_t)(view->first_frame + row),
				  &state);
		width = MAX(width, text_width(state.frame));
	}
	return 2 + (int)width + (state.hand == PT_NONE ? 0 : HAND_WIDTH);
}

static void scroll_frames(struct step_pane *view, int rows)
{
	size_t step = view->stepper->now.step;
	int64_t frame = step ? side_outcome(view->side, step)->frame : 0;

	if (!view->scrolled && (frame < view->first_frame || frame >= view->first_frame + rows))
		view->first_frame = frame - rows / 2;
	view->first_frame = MAX(MIN(view->first_frame, (int64_t)view->side->rows - rows), 0);
}

static void draw_grid(struct area area, struct step_pane *view)
{
	struct pane_grid grid = {
		.view = view,
		.area = area,
		.step = view->stepper->now.step,
		.rows = MAX(area.height - GRID_EXTRA, 1),
		.margin = MAX(MARGIN, snprintf(NULL, 0, "%" PRIu32 " ", view->side->rows)),
		.pitch = MAX(view->label_width, 2) + 1,
	};
	int columns;

	scroll_frames(view, grid.rows);
	columns = (area.width - grid.margin - state_width(view, grid.rows)) / grid.pitch;
	columns = MIN(MAX(columns, 1), STEPPER_HISTORY);
	grid.first_step = grid.step - MIN(grid.step, (size_t)columns) + 1;
	draw_right(area, 0, grid.margin - 1, INK_DIM, "%sframe",
		   (uint32_t)grid.rows < view->side->rows ? glyph("↕", "+") : "");
	draw_right(area, 1 + grid.rows, grid.margin - 1, INK_DIM, "fault");
	draw_right(area, 2 + grid.rows, grid.margin - 1, INK_DIM, "victim");
	for (size_t step = grid.first_step; step <= grid.step; step++)
		draw_step(&grid, step);
	draw_frames(&grid);
}

static int sentence_rows(int width)
{
	return SENTENCE_LENGTH / width + 1;
}

/* The height that shows all of a small memory, or enough of a large one. */
static int pane_height(const struct stepper_side *side, int width)
{
	return SIDE_EXTRA + GRID_EXTRA + (int)MIN(side->frames, ENOUGH_FRAMES) +
	       sentence_rows(width);
}

static void draw_pane(struct area area, struct step_pane *view)
{
	const struct stepper_side *side = view->side;
	int gap = area.height >= ROOMY_HEIGHT, below, rows;
	char sentence[SENTENCE_SIZE] = "";
	struct pt_view state;

	describe_step(sentence, view);
	pt_simulator_view(side->simulator, PT_NONE, &state);
	draw_heading(area_take(&area, 2 + gap), side);
	below = draw_wrapped((struct area){ .width = area.width }, INK_PLAIN, sentence);
	below = MAX(below, sentence_rows(area.width));
	rows = MAX(area.height - GRID_EXTRA - !!*state.state - gap - below, 1);
	draw_grid(area_take(&area, GRID_EXTRA + (int)MIN((uint32_t)rows, side->rows)), view);
	draw_text(area_take(&area, !!*state.state), 0, 0, INK_ACCENT, "%s", state.state);
	area_take(&area, gap);
	draw_wrapped(area, INK_PLAIN, sentence);
}

/* The references around the current one, which stays in the middle. */
static void draw_tape(struct area area, const struct step_view *view)
{
	const struct stepper *stepper = view->stepper;
	int left = area.width / 2 - 1, right;
	size_t now = stepper->now.step;
	char label[PT_LABEL_SIZE] = "start";

	if (now)
		event_label(stepper_event(stepper, now), view->trace, label);
	left -= (int)text_width(label) / 2;
	right = draw_text(area, 0, left, INK_BAR, " %s ", label);
	for (size_t step = now; step-- > 1;) {
		event_label(stepper_event(stepper, step), view->trace, label);
		left -= (int)text_width(label) + 1;
		draw_text(area, 0, left, INK_DIM, "%s", label);
		if (left < 0)
			break;
	}
	for (size_t step = now + 1; step <= stepper->step_count && right < area.width; step++)
		right = draw_text(area, 0, right + 1, INK_PLAIN, "%s",
				  event_label(stepper_event(stepper, step), view->trace, label));
}

/* Draws what the policies' marks mean, and returns the rows that all of it would take. */
static int draw_legends(struct area area, const struct stepper *stepper)
{
	int rows = 0;

	for (size_t i = 0; i < stepper->side_count; i++) {
		const struct pt_policy *policy = stepper->sides[i].spec->policy;
		char text[2 * PT_TEXT_SIZE] = "";
		int taken;

		if (!policy->legend || (i && policy == stepper->sides->spec->policy))
			continue;
		text_append(text, sizeof(text), "%s: %s", policy->name, policy->legend);
		taken = draw_wrapped(area, INK_DIM, text);
		area_take(&area, taken);
		rows += taken;
	}
	return rows;
}

static void draw_panes(struct area area, struct step_view *view)
{
	const struct stepper *stepper = view->stepper;
	int count = (int)stepper->side_count, width = (area.width - GUTTER * (count - 1)) / count;
	int legend_rows = draw_legends((struct area){ .width = area.width }, stepper), wanted = 0;

	for (int i = 0; i < count; i++)
		wanted = MAX(wanted, pane_height(&stepper->sides[i], width));
	if (wanted + legend_rows <= area.height)
		draw_legends(area_take_last(&area, legend_rows), stepper);
	for (int i = 0; i < count; i++) {
		int left = i * (width + GUTTER);

		draw_pane(area_columns(area, left, width), &view->panes[i]);
		for (int row = 0; i && row < area.height; row++)
			draw_text(area, row, left - GUTTER + 1, INK_DIM, "%s", glyph("│", "|"));
	}
}

static void draw_help(struct area area, const struct stepper *stepper)
{
	const char *const lines[][2] = {
		{ "right, space, l", "next step" },
		{ "left, backspace, h", "previous step" },
		{ "page down, page up", "ten steps on, or back" },
		{ "home, end", "before the first step, or the last step (also g and G)" },
		{ "NUMBER enter", "go to that step" },
		{ "f, F", "next or previous fault, on either side" },
		{ "d, D", "next or previous disagreement on a fault or a victim" },
		{ "down, up, j, k", "scroll the frames" },
		{ "q", "quit" },
		{ "", "" },
		{ "3w", "a write to page 3" },
		{ "3*", "page 3 is dirty" },
		{ glyph("←", "<"), "the policy's hand" },
	};
	const int indent = 20;

	for (int row = 0; row < (int)ARRAY_SIZE(lines); row++) {
		draw_text(area, row, 0, INK_ACCENT, "%s", lines[row][0]);
		draw_text(area, row, indent, INK_PLAIN, "%s", lines[row][1]);
	}
	area_take(&area, ARRAY_SIZE(lines) + 1);
	draw_legends(area, stepper);
}

static void draw_message(struct area area, const struct step_view *view)
{
	if (view->typed)
		draw_text(area, 0, 0, INK_BOLD, "Go to step %" PRIu64 " (enter)", view->typed);
	else if (view->message)
		draw_text(area, 0, 0, INK_WARNING, "%s", view->message);
	else if (stepper_disagrees(view->stepper))
		draw_text(area, 0, 0, INK_WARNING, "The two disagree here.");
}

static void draw(struct step_view *view)
{
	const char *const keys[] = { "q",    "quit", "?",     "help", glyph("← →", "left right"),
				     "step", "f F",  "fault", "d D",  "disagreement",
				     "g G",  "ends", NULL };
	const struct stepper *stepper = view->stepper;
	struct area area = draw_begin();
	int gap = area.height >= ROOMY_WINDOW;
	char status[2 * sizeof(struct figure)] = "";

	if (area.height < LOWEST_WINDOW || area.width < NARROWEST_PANE * (int)stepper->side_count) {
		draw_wrapped(area, INK_PLAIN, "The window is too small. q quits.");
		draw_show();
		return;
	}
	text_append(status, sizeof(status), "step %s of %s", format_count(stepper->now.step).text,
		    format_count(stepper->step_count).text);
	draw_title(area_take(&area, 1 + gap), "step", pt_trace_info(view->trace)->name, status);
	area = area_columns(area, 1, area.width - 2);
	draw_keys(area_take_last(&area, 1), keys);
	draw_message(area_take_last(&area, 1), view);
	if (view->helping) {
		draw_help(area, stepper);
	} else {
		draw_tape(area_take(&area, 1 + gap), view);
		draw_panes(area, view);
	}
	draw_show();
}

static void say_busy(struct step_view *view)
{
	const char *message = view->message;

	if (view->stepper->step_count < LONG_TRACE)
		return;
	view->message = "Replaying...";
	draw(view);
	view->message = message;
}

static int find(struct step_view *view, enum landmark landmark, bool forwards,
		struct pt_error *error)
{
	static const char *const failures[][2] = {
		{ "There is no earlier fault.", "There is no later fault." },
		{ "There is no earlier disagreement.", "There is no later disagreement." },
	};
	int found;

	say_busy(view);
	found = stepper_find(view->stepper, landmark, forwards, &view->wanted, error);
	if (!found)
		view->message = failures[landmark == LANDMARK_DISAGREEMENT][forwards];
	return MIN(found, 0);
}

static void move_by(struct step_view *view, int64_t steps)
{
	int64_t step = MAX((int64_t)view->wanted + steps, 0);

	view->wanted = MIN((size_t)step, view->stepper->step_count);
}

static void scroll_by(struct step_view *view, int frames)
{
	for (size_t i = 0; i < view->stepper->side_count; i++) {
		view->panes[i].first_frame += frames;
		view->panes[i].scrolled = true;
	}
}

/* Whether the key belonged to the number of a step. */
static bool type_number(struct step_view *view, int key)
{
	uint64_t typed = view->typed;

	view->typed = 0;
	if (key >= '0' && key <= '9')
		view->typed = typed > UINT32_MAX ? typed : typed * 10 + (uint64_t)(key - '0');
	else if (typed && key == SCREEN_BACKSPACE)
		view->typed = typed / 10;
	else if (typed && (key == '\n' || key == 'g' || key == 'G'))
		move_by(view, (int64_t)typed - (int64_t)view->wanted);
	else
		return false;
	return true;
}

static int handle_key(struct step_view *view, int key, struct pt_error *error)
{
	view->message = NULL;
	view->helping = key == '?' && !view->helping;
	if (type_number(view, key))
		return 0;
	if (key == 'f' || key == 'F')
		return find(view, LANDMARK_FAULT, key == 'f', error);
	if (key == 'd' || key == 'D')
		return find(view, LANDMARK_DISAGREEMENT, key == 'd', error);
	if (key == SCREEN_RIGHT || key == 'l' || key == ' ' || key == '\n')
		move_by(view, 1);
	else if (key == SCREEN_LEFT || key == 'h' || key == SCREEN_BACKSPACE)
		move_by(view, -1);
	else if (key == SCREEN_PAGE_DOWN || key == SCREEN_PAGE_UP)
		move_by(view, key == SCREEN_PAGE_DOWN ? LEAP : -LEAP);
	else if (key == SCREEN_HOME || key == 'g')
		view->wanted = 0;
	else if (key == SCREEN_END || key == 'G')
		view->wanted = view->stepper->step_count;
	else if (key == SCREEN_DOWN || key == 'j')
		scroll_by(view, 1);
	else if (key == SCREEN_UP || key == 'k')
		scroll_by(view, -1);
	view->done = key == 'q' || key == 'Q' || key == SCREEN_GONE;
	return 0;
}

static int catch_up(struct step_view *view, struct pt_error *error)
{
	if (view->wanted == view->stepper->now.step)
		return 0;
	for (size_t i = 0; i < view->stepper->side_count; i++)
		view->panes[i].scrolled = false;
	if (view->wanted - view->stepper->now.step > LEAP)
		say_busy(view);
	return stepper_seek(view->stepper, view->wanted, error);
}

static int follow_keys(struct step_view *view, struct pt_error *error)
{
	int status = 0;

	while (!status && !view->done && !(status = catch_up(view, error))) {
		draw(view);
		for (int key = screen_key(-1); key != SCREEN_NOTHING; key = screen_key(0)) {
			status = handle_key(view, key, error);
			if (status || view->done)
				break;
		}
	}
	return status;
}

/* The widest that a page or a reference is written. */
static int label_width(const struct stepper *stepper, struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	char label[PT_LABEL_SIZE];
	size_t width = 0;

	for (uint32_t page = 0; page < info->pages; page++)
		width = MAX(width, text_width(pt_trace_label(trace, page, label)));
	return (int)width + (info->writes || stepper->step_count > info->references);
}

int step_screen(struct stepper *stepper, struct pt_trace *trace, size_t step,
		struct pt_error *error)
{
	struct step_view view = { .stepper = stepper, .trace = trace };
	int width = label_width(stepper, trace), status;

	for (size_t i = 0; i < MAX_SIDES; i++)
		view.panes[i] = (struct step_pane){ stepper, &stepper->sides[i], trace, width };
	view.wanted = MIN(step, stepper->step_count);
	status = screen_open(error);
	if (status)
		return status;
	status = follow_keys(&view, error);
	screen_close(false);
	return status;
}
