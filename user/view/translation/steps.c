// SPDX-License-Identifier: MIT
/* Each address worked through, as a textbook does it, or as a row for a program. */
#include "view/translation/results.h"
#include "view/translation/words.h"

#define LABEL_WIDTH 12

static const char *const operations[] = {
	[PT_READ] = "read", [PT_WRITE] = "write", [PT_FETCH] = "fetch", [PT_TOUCH] = "touch"
};

/* "7", or "0x2a (42)" where the two differ. */
static struct prose both_bases(uint64_t value)
{
	return value < 10 ? prose_of("%" PRIu64, value)
			  : prose_of("0x%" PRIx64 " (%" PRIu64 ")", value, value);
}

static struct prose page_name(const struct step_view *view, const struct pt_page *page)
{
	struct prose name = prose_of(page->number < 10 ? "%" PRIu64 : "0x%" PRIx64, page->number);

	if (view->info->space_count < 2)
		return name;
	return prose_of("%" PRIu32 ":%s", view->info->spaces[page->space].pid, name.text);
}

static void print_line(const struct step_view *view, const char *label, enum style style,
		       const char *text)
{
	print_styled(view->printer->out, style, prose_of("  %-*s", LABEL_WIDTH - 2, label).text);
	print_wrapped(view->printer->out, LABEL_WIDTH, LABEL_WIDTH, text);
}

static void print_virtual(const struct step_view *view, const struct translation_step *step)
{
	const struct table_layout *layout = view->setup->layout;
	struct prose split = split_address(layout, step->address);

	if (!step->has_offset)
		split.text[layout->address_bits - layout->offset_bits + layout->level_count - 1] =
			'\0';
	print_line(view, "virtual", STYLE_DIM,
		   prose_of("%s = page %s%s%s", split.text, both_bases(step->page.number).text,
			    step->has_offset ? ", offset " : "",
			    step->has_offset ? both_bases(step->offset).text : "")
			   .text);
}

static void print_tlb(const struct step_view *view, const struct translation_step *step)
{
	const struct translation_setup *setup = view->setup;
	const struct tlb_shape *shape = setup->tlbs[0];
	uint32_t sets = tlb_shape_sets(shape);
	bool entered = step->tlb_hit != 1 && step->frame != PT_NONE;
	bool listed = entered && shape->ways > 1 && shape->ways <= MAX_WAYS_LISTED;
	struct prose line = { "" };

	if (step->switched && setup->flush)
		say(line, "flushed for another process; ");
	if (sets > 1)
		say(line, "set %s, tag %s: ", both_bases(tlb_set_of(step->page.number, sets)).text,
		    both_bases(step->page.number / sets).text);
	say(line, "%s", step->tlb_hit == 1 ? "hit" : "miss");
	if (step->tlb_replaced)
		say(line, ", replaces page %s", page_name(view, step->tlb_replaced).text);
	for (uint32_t way = 0; listed && way < shape->ways; way++)
		say(line, "%s %s", way ? "" : "; now holds pages",
		    step->tlb_set[way] ? page_name(view, step->tlb_set[way]).text : "-");
	print_line(view, "TLB", step->tlb_hit == 1 ? STYLE_GREEN : STYLE_RED, line.text);
	if (setup->tlbs[1] && step->tlb_hit != 1)
		print_line(view, "TLB 2", step->tlb_hit ? STYLE_GREEN : STYLE_RED,
			   step->tlb_hit ? "hit" : "miss");
}

static void print_walk(const struct step_view *view, const struct translation_step *step)
{
	const struct table_layout *layout = view->setup->layout;
	struct prose line = { "" };

	if (layout->kind == TABLE_HASHED)
		say(line, "bucket %s", both_bases(step->bucket).text);
	if (layout->kind == TABLE_INVERTED)
		say(line, "search from frame 0");
	if (layout->kind == TABLE_LEVELS)
		say(line, "%s", layout->level_count > 1 ? "indices" : "entry");
	for (unsigned int level = 0; layout->kind == TABLE_LEVELS && level < layout->level_count;
	     level++)
		say(line, "%s %s", level ? "," : "",
		    both_bases(layout_index(layout, step->page.number, level)).text);
	if (step->fault)
		say(line, ": %s", layout->kind == TABLE_LEVELS ? "invalid" : "not found");
	else
		say(line, ": frame %s", both_bases(step->frame).text);
	say(line, "; %s", count_of(step->walk_accesses, "access", "accesses").text);
	print_line(view, "walk", STYLE_DIM, line.text);
}

static void print_eviction(const struct step_view *view, const struct translation_step *step)
{
	struct prose line = { "" };

	say(line, "page %s", page_name(view, step->victim).text);
	if (*step->reason)
		say(line, ", because %s", step->reason);
	if (step->dirty_victim)
		say(line, "; it is dirty and is written back");
	if (step->victim_in_tlb)
		say(line, "; its TLB entry is dropped");
	if (step->evictions > 1)
		say(line, "; and %s", format_amount(step->evictions - 1, "more page").text);
	print_line(view, "victim", STYLE_RED, line.text);
}

static void print_fault(const struct step_view *view, const struct translation_step *step)
{
	struct prose line = { "" };

	if (step->frame == PT_NONE)
		say(line, "the page is not in memory, so there is no physical address");
	else
		say(line, "the page is loaded into frame %s", both_bases(step->frame).text);
	if (step->new_tables && view->setup->layout->level_count > 1)
		say(line, "; %s", format_amount(step->new_tables, "new table").text);
	print_line(view, "fault", STYLE_RED, line.text);
}

/* Wide enough for any frame that there is, or, in unlimited memory, for this one. */
static unsigned int frame_bits(const struct translation_setup *setup, uint32_t frame)
{
	uint32_t frames = MAX(setup->frames, given_frames_named(setup->given));

	return 32 - (unsigned int)__builtin_clz((frames ? frames - 1 : 0) | frame | 1);
}

static void print_physical(const struct step_view *view, const struct translation_step *step)
{
	unsigned int bits = frame_bits(view->setup, step->frame);
	unsigned int offset_bits = view->setup->layout->offset_bits;
	struct prose frame = prose_of("frame %s", both_bases(step->frame).text);

	if (step->has_offset)
		frame = prose_of(
			"%s %s = %s, offset %s = %s (%" PRIu64 ")", binary(step->frame, bits).text,
			binary(step->offset, offset_bits).text, frame.text,
			both_bases(step->offset).text,
			hexadecimal(step->physical, bits + offset_bits).text, step->physical);
	print_line(view, "physical", STYLE_BOLD, frame.text);
}

static void print_worked(const struct step_view *view, const struct translation_step *step)
{
	struct prose title = { "" };

	say(title, "%" PRIu64 ". %s ", step->number, operations[step->kind]);
	if (step->has_offset)
		say(title, "%s (%" PRIu64 ")",
		    hexadecimal(step->address, view->setup->layout->address_bits).text,
		    step->address);
	else
		say(title, "page %s", both_bases(step->page.number).text);
	if (view->info->space_count > 1)
		say(title, " in process %" PRIu32, view->info->spaces[step->page.space].pid);
	print_styled(view->printer->out, STYLE_BOLD, title.text);
	fputc('\n', view->printer->out);
	print_virtual(view, step);
	if (view->setup->tlbs[0])
		print_tlb(view, step);
	if (!step->tlb_hit)
		print_walk(view, step);
	if (step->victim)
		print_eviction(view, step);
	if (step->fault)
		print_fault(view, step);
	if (step->frame != PT_NONE)
		print_physical(view, step);
	fputc('\n', view->printer->out);
}

static void put_step(const struct step_view *view, const struct translation_step *step)
{
	const struct table_layout *layout = view->setup->layout;
	struct printer *printer = view->printer;

	PUT_COUNT(printer, "step", NULL, step->number);
	PUT_NUMBER(printer, "virtual", NULL, step->address);
	PUT_NUMBER(printer, "page", NULL, step->page.number);
	PUT_NUMBER(printer, "offset", NULL, step->offset);
	PUT_NUMBER(printer, "tlb", NULL, step->tlb_hit);
	PUT_NUMBER(printer, "fault", NULL, step->fault);
	PUT_NUMBER(printer, "frame", NULL, step->frame, .absent = step->frame == PT_NONE);
	PUT_NUMBER(printer, "physical", NULL, step->physical, .absent = step->frame == PT_NONE);
	if (printer->format != FORMAT_JSON)
		return;
	PUT_TEXT(printer, "operation", NULL, operations[step->kind]);
	PUT_NUMBER(printer, "pid", NULL, view->info->spaces[step->page.space].pid);
	PUT_COUNT(printer, "walk_accesses", NULL, step->walk_accesses);
	PUT_NUMBER(printer, "victim", NULL, step->victim ? step->victim->number : 0,
		   .absent = !step->victim);
	PUT_FLAG(printer, "dirty_victim", NULL, step->dirty_victim);
	begin_list(printer, "indices");
	for (unsigned int level = 0; layout->kind == TABLE_LEVELS && level < layout->level_count;
	     level++)
		PUT_NUMBER(printer, NULL, NULL, layout_index(layout, step->page.number, level));
	end_list(printer);
}

void put_translation_step(void *context, const struct translation_step *step)
{
	const struct step_view *view = context;
	struct printer *printer = view->printer;

	if (printer->format == FORMAT_TABLE) {
		print_worked(view, step);
		return;
	}
	if (step->number == 1) {
		printer->one_line_rows = true;
		begin_object(printer, NULL);
		begin_list(printer, "steps");
	}
	begin_row(printer);
	put_step(view, step);
	end_row(printer);
}
