// SPDX-License-Identifier: MIT
#include "view/text/prediction_table.h"

#include <string.h>

#include "policy/kernel_memory.h"
#include "replay/model_settings.h"
#include "view/text/doubt_words.h"

/* As in "6.12". */
static struct figure version_of(const struct pt_spec *model)
{
	const char *rest = model->policy->options[OPTION_KERNEL].choices;
	struct figure version = { "" };

	for (uint64_t i = 0; i <= model->options[OPTION_KERNEL]; i++)
		text_next_item(&rest, '|', version.text, sizeof(version.text));
	return version;
}

struct figure name_model(const struct pt_spec *model)
{
	struct figure name = { "" };

	say(name, "Linux %s (%s)", version_of(model).text,
	    strcmp(model->policy->name, "mglru") ? "two-list LRU" : "MGLRU");
	return name;
}

static void put_prediction(struct printer *printer, const struct prediction *prediction,
			   const struct pt_spec *model, uint32_t rate, doubt_set doubts)
{
	struct prose note = doubts_note(doubts);
	bool killed = prediction->killed;

	begin_row(printer);
	PUT_TEXT(printer, "policy", NULL, model->text);
	PUT_TEXT(printer, "kernel", NULL, version_of(model).text);
	PUT_SIZE(printer, "limit_bytes", "limit", prediction->limit_bytes,
		 .shown = formatted(printer, "%s%s", format_size(prediction->limit_bytes).text,
				    doubts_mark(doubts & DOUBTS_OF_SIZE)));
	PUT_FLAG(printer, "swap", NULL, !prediction->no_swap);
	PUT_FLAG(printer, "killed", NULL, killed);
	PUT_COUNT(printer, "faults", NULL, prediction->faults, .absent = killed);
	PUT_COUNT(printer, "refaults", "refaults", prediction->refaults, .absent = killed);
	PUT_COUNT(printer, NULL, "error", 0, .absent = killed || !rate,
		  .shown = formatted(printer, "±%s",
				     format_count(prediction_error(prediction)).text));
	PUT_COUNT(printer, "major_faults", "major faults", prediction->major_faults,
		  .absent = killed);
	PUT_COUNT(printer, "evictions", "evictions", prediction->evictions, .absent = killed,
		  .expendable = 2);
	PUT_COUNT(printer, "read_back", "read back", prediction->read_back, .absent = killed,
		  .expendable = 1);
	PUT_COUNT(printer, "writebacks", "written", prediction->writebacks, .absent = killed,
		  .expendable = 3);
	PUT_TEXT(printer, NULL, "outcome", killed ? "killed" : "finishes");
	PUT_FLAG(printer, "trusted", NULL, is_trusted(doubts));
	PUT_REAL(printer, "error", NULL, prediction->error, .absent = killed || !rate);
	PUT_COUNT(printer, "sample_rate", NULL, rate, .absent = !rate);
	PUT_TEXT(printer, "note", NULL, note.text, .absent = !*note.text);
	end_row(printer);
}

static void print_notes(FILE *out, const struct forecast *forecast, struct doubts doubts)
{
	const struct pt_trace_info *info = forecast->info;
	bool finishes = false;

	for (size_t i = 0; i < forecast->count; i++)
		finishes |= !forecast->predictions[i].killed;
	fputc('\n', out);
	if (finishes)
		print_paragraph(
			out,
			"A refault is a fault on an evicted page, and a major fault waits for the disk. "
			"Pages that were read back or written are counted whether or not the program waited.");
	if (finishes && doubts_of_policy(info, forecast->model) & DOUBTS_OF_POLICY)
		print_paragraph(
			out,
			"The counts are rough: the model depends on repeated uses of a page, "
			"and the recording lists a page only once per tick (a short interval).");
	print_paragraph(out,
			"The limit covers page tables too%s, but not the C library, which other "
			"programs keep in memory.",
			forecast->with_cache ? ", and the page cache of system calls" : "");
	if (info->origin.flags & PT_TRACE_ATTACHED)
		print_paragraph(out, "Pages that the program did not use while it was recorded are "
				     "left out. They need swap, or room of their own.");
	/* The table has no hits, and ranks nothing. */
	doubts.set &= ~(DOUBT(TICKS) | DOUBTS_OF_POLICY);
	print_doubts(out, doubts);
}

void put_forecast(struct printer *printer, const struct forecast *forecast)
{
	const struct pt_trace_info *info = forecast->info;
	struct pt_spec model = model_for_trace(forecast->model, info);
	struct prose swap =
		prose_of("swap and swappiness %" PRIu64, model.options[OPTION_SWAPPINESS]);
	struct doubts doubts = trace_doubts(info);

	if (printer->format == FORMAT_TABLE) {
		print_paragraph(printer->out,
				"Predicted by the model of %s, with %s:", name_model(&model).text,
				forecast->predictions->no_swap ? "no swap" : swap.text);
		fputc('\n', printer->out);
	}
	begin_list(printer, "predictions");
	for (size_t i = 0; i < forecast->count; i++) {
		uint64_t frames = forecast->predictions[i].limit_bytes / info->origin.page_size;
		doubt_set of_row =
			doubts_of_size(info, frames) | doubts_of_policy(info, forecast->model);

		put_prediction(printer, &forecast->predictions[i], &model,
			       info->sample ? info->sample->rate : 0, of_row);
		doubts_add_row(&doubts, of_row, frames);
	}
	end_list(printer);
	if (printer->format == FORMAT_TABLE)
		print_notes(printer->out, forecast, doubts);
}
