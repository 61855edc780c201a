// SPDX-License-Identifier: MIT
#include "view/text/prediction_table.h"

#include <string.h>

#include "policy/kernel_memory.h"
#include "replay/model_settings.h"
#include "util/text.h"
#include "view/text/doubt_words.h"
#include "view/text/table.h"

static uint64_t frames_of(const struct forecast *forecast, const struct prediction *prediction)
{
	return prediction->limit_bytes / forecast->info->origin.page_size;
}

static doubt_set doubts_of_limit(const struct forecast *forecast,
				 const struct prediction *prediction)
{
	return doubts_of_size(forecast->info, frames_of(forecast, prediction));
}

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

	text_append(name.text, sizeof(name.text), "Linux %s (%s)", version_of(model).text,
		    strcmp(model->policy->name, "mglru") ? "two-list LRU" : "MGLRU");
	return name;
}

static void describe_model(FILE *out, const struct forecast *forecast)
{
	struct pt_spec model = model_for_trace(forecast->model, forecast->info);
	char swap[64] = "no swap";

	if (!forecast->predictions->no_swap)
		snprintf(swap, sizeof(swap), "swap and swappiness %" PRIu64,
			 model.options[OPTION_SWAPPINESS]);
	print_paragraph(out, "Predicted by the model of %s, with %s:", name_model(&model).text,
			swap);
	fputc('\n', out);
}

static void add_row(struct table *table, const struct forecast *forecast,
		    const struct prediction *prediction)
{
	const uint64_t counts[] = { prediction->major_faults, prediction->evictions,
				    prediction->read_back, prediction->writebacks };
	bool has_error = forecast->info->sample && !prediction->killed;

	table_add(table, "%s%s", format_size(prediction->limit_bytes).text,
		  doubts_mark(doubts_of_limit(forecast, prediction)));
	table_add(table, "%s", prediction->killed ? "" : format_count(prediction->refaults).text);
	table_add(table, "%s%s", has_error ? "±" : "",
		  has_error ? format_count(prediction_error(prediction)).text : "");
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		table_add(table, "%s", prediction->killed ? "" : format_count(counts[i]).text);
	table_add(table, "%s", prediction->killed ? "killed" : "finishes");
}

static void print_notes(FILE *out, const struct forecast *forecast)
{
	const struct pt_trace_info *info = forecast->info;
	doubt_set of_model = doubts_of_policy(info, forecast->model);
	struct doubts doubts = trace_doubts(info);
	bool finishes = false;

	/* The table has no hits, and its model is not ranked. */
	doubts.set = (doubts.set | of_model) & ~(DOUBT(TICKS) | DOUBTS_OF_POLICY);
	for (size_t i = 0; i < forecast->count; i++) {
		const struct prediction *prediction = &forecast->predictions[i];

		doubts_add_row(&doubts, doubts_of_limit(forecast, prediction),
			       frames_of(forecast, prediction));
		finishes |= !prediction->killed;
	}
	fputc('\n', out);
	if (finishes)
		print_paragraph(
			out,
			"A refault is a fault on an evicted page, and a major fault waits for the disk. "
			"Pages that were read back or written are counted whether or not the program waited.");
	if (finishes && of_model & DOUBTS_OF_POLICY)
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
	print_doubts(out, doubts);
}

int print_forecast(FILE *out, const struct forecast *forecast, struct pt_error *error)
{
	static const struct column columns[] = {
		{ "limit" },
		{ "refaults" },
		{ "error" },
		{ "major faults" },
		{ "evictions", .expendable = 2 },
		{ "read back", .expendable = 1 },
		{ "written", .expendable = 3 },
		{ "outcome", true },
	};
	struct table table = { columns, ARRAY_SIZE(columns) };
	int status;

	describe_model(out, forecast);
	for (size_t i = 0; i < forecast->count; i++)
		add_row(&table, forecast, &forecast->predictions[i]);
	status = table_print(&table, out, error);
	if (!status)
		print_notes(out, forecast);
	return status;
}

static json_t *count_unless_killed(const struct prediction *prediction, uint64_t count)
{
	return prediction->killed ? json_null() : json_count(count);
}

static json_t *json_prediction(const struct forecast *forecast, const struct prediction *prediction)
{
	struct pt_spec model = model_for_trace(forecast->model, forecast->info);
	const struct pt_sample *sample = forecast->info->sample;
	doubt_set doubts = doubts_of_limit(forecast, prediction) |
			   doubts_of_policy(forecast->info, forecast->model);
	struct prose note = doubts_note(doubts);
	const struct json_member members[] = {
		{ "policy", json_text(model.text) },
		{ "kernel", json_text(version_of(&model).text) },
		{ "limit_bytes", json_count(prediction->limit_bytes) },
		{ "swap", json_boolean(!prediction->no_swap) },
		{ "killed", json_boolean(prediction->killed) },
		{ "faults", count_unless_killed(prediction, prediction->faults) },
		{ "refaults", count_unless_killed(prediction, prediction->refaults) },
		{ "major_faults", count_unless_killed(prediction, prediction->major_faults) },
		{ "evictions", count_unless_killed(prediction, prediction->evictions) },
		{ "read_back", count_unless_killed(prediction, prediction->read_back) },
		{ "writebacks", count_unless_killed(prediction, prediction->writebacks) },
		{ "trusted", json_boolean(is_trusted(doubts)) },
		{ "error",
		  sample && !prediction->killed ? json_real(prediction->error) : json_null() },
		{ "sample_rate", sample ? json_count(sample->rate) : json_null() },
		{ "note", json_text(*note.text ? note.text : NULL) },
	};

	return json_members(members, ARRAY_SIZE(members));
}

json_t *json_forecast(const struct forecast *forecast)
{
	json_t *records = json_array();

	for (size_t i = 0; i < forecast->count; i++) {
		if (json_array_append_new(records,
					  json_prediction(forecast, &forecast->predictions[i]))) {
			json_decref(records);
			return NULL;
		}
	}
	return records;
}
