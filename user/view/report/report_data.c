// SPDX-License-Identifier: MIT
/* A study as JSON for the report's scripts. This is no interface: it changes with the page. */
#include <jansson.h>

#include "replay/estimate.h"
#include "util/xalloc.h"
#include "view/chart/look.h"
#include "view/report/report.h"
#include "view/sizing/sizing.h"
#include "view/text/doubt_words.h"
#include "view/text/info.h"
#include "view/text/kernel_table.h"
#include "view/text/results.h"
#include "view/text/step_table.h"

/* These put the answer itself in doubt, and so stand at the top of the page. */
#define GRAVE_DOUBTS (DOUBTS_IN_NOTICES | DOUBT(ONLY_FAULTS) | DOUBT(SAMPLE) | DOUBT(UNSAMPLED))

#define PUT_SENTENCE(printer, ...) PUT_TEXT(printer, NULL, NULL, formatted(printer, __VA_ARGS__))

/* A list of counts, from an array of any type. */
#define PUT_COUNTS(printer, key, counts, length)                        \
	do {                                                            \
		begin_list(printer, key);                               \
		for (size_t item = 0; item < (length); item++)          \
			PUT_COUNT(printer, NULL, NULL, (counts)[item]); \
		end_list(printer);                                      \
	} while (0)

static void put_policies(struct printer *printer, const struct study *study)
{
	const struct pt_plan *plan = &study->plan;
	AUTO_FREE struct look *looks = xcalloc(plan->spec_count, sizeof(*looks));

	choose_looks(plan->specs, plan->spec_count, looks);
	begin_list(printer, "policies");
	for (size_t i = 0; i < plan->spec_count; i++) {
		const struct pt_spec *spec = &plan->specs[i];

		begin_row(printer);
		PUT_TEXT(printer, "name", NULL, spec->text);
		PUT_TEXT(printer, "summary", NULL, spec->policy->summary);
		PUT_TEXT(printer, "legend", NULL, spec->policy->legend);
		PUT_TEXT(printer, "mark", NULL,
			 doubts_mark(doubts_of_policy(study->rows.info, spec)));
		PUT_FLAG(printer, "optimal", NULL, spec->policy->flags & PT_NEEDS_FUTURE);
		PUT_FLAG(printer, "variable", NULL, spec->policy->flags & PT_VARIABLE_SIZE);
		begin_object(printer, "look");
		PUT_TEXT(printer, "colour", NULL, looks[i].colour);
		PUT_TEXT(printer, "dash", NULL, looks[i].dash);
		PUT_TEXT(printer, "marker", NULL, looks[i].marker);
		end_object(printer);
		end_row(printer);
	}
	end_list(printer);
}

/* What the page knows of each result beyond the columns of CSV. */
static void put_extras(struct printer *printer, const struct rows *rows)
{
	begin_list(printer, "extras");
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		begin_row(printer);
		PUT_REAL(printer, "fault_ns", NULL, row->fault_ns, .absent = !row->spec);
		PUT_TEXT(printer, "mark", NULL, row->spec ? doubts_mark(row->doubts) : "");
		end_row(printer);
	}
	end_list(printer);
}

static void put_ranking(struct printer *printer, const struct ranking *ranking)
{
	begin_object(printer, "ranking");
	PUT_COUNT(printer, "sizes", NULL, ranking->sizes);
	PUT_COUNT(printer, "distorted", NULL, ranking->distorted);
	begin_list(printer, "places");
	for (size_t i = 0; i < ranking->count; i++) {
		const struct ranked_policy *place = &ranking->places[i];

		begin_row(printer);
		PUT_TEXT(printer, "policy", NULL, place->spec->text);
		PUT_REAL(printer, "faults", NULL, place->faults);
		PUT_REAL(printer, "over_opt", NULL, place->over_opt);
		PUT_COUNT(printer, "wins", NULL, place->wins);
		PUT_REAL(printer, "error", NULL, place->error);
		end_row(printer);
	}
	end_list(printer);
	end_object(printer);
}

/* In bins of 1, 2, 3-4, 5-8 and so on: the references by their depth in LRU's stack. */
static void put_reuse(struct printer *printer, const struct demand *demand)
{
	const uint64_t *refaults = demand->refaults;

	PUT_COUNT(printer, "first_touches", NULL, demand->first_touches * demand->rate);
	begin_list(printer, "reuse");
	for (uint64_t below = 0, most = 1; below < demand->pages && refaults[below];
	     below = most, most *= 2) {
		begin_row(printer);
		PUT_COUNT(printer, "least", NULL, below * demand->rate + 1);
		PUT_COUNT(printer, "most", NULL, most * demand->rate);
		PUT_COUNT(printer, "references", NULL,
			  (refaults[below] - refaults[MIN(most, demand->pages)]) * demand->rate);
		end_row(printer);
	}
	end_list(printer);
}

static void put_heat_rows(struct printer *printer, const struct bands *bands,
			  struct pt_trace *trace)
{
	char label[PT_LABEL_SIZE];

	begin_object(printer, "heat");
	begin_list(printer, "bands");
	for (const struct heat_band *band = bands->bands; band < bands->bands + bands->count;
	     band++) {
		uint64_t pages = (uint64_t)band->pages * trace_totals(pt_trace_info(trace)).rate;

		begin_row(printer);
		PUT_TEXT(printer, "first", NULL, pt_trace_label(trace, band->first, label));
		PUT_TEXT(printer, "last", NULL, pt_trace_label(trace, band->last, label));
		PUT_COUNT(printer, "pages", NULL, pages);
		PUT_COUNT(printer, "zone", NULL, band->zone);
		/* They are those of its first page, so that must be all of it. */
		PUT_TEXT(printer, "symbols", NULL,
			 pages == 1 ? pt_trace_symbols(trace, band->first) : NULL);
		end_row(printer);
	}
	end_list(printer);
	begin_list(printer, "zones");
	for (size_t i = 0; i < bands->zone_count; i++)
		PUT_TEXT(printer, NULL, NULL, bands->zones[i].name);
	end_list(printer);
	end_object(printer);
}

static void put_timeline(struct printer *printer, const struct timeline *timeline)
{
	begin_object(printer, "timeline");
	PUT_FLAG(printer, "timed", NULL, timeline->timed);
	PUT_COUNT(printer, "window", NULL, timeline->window);
	PUT_COUNTS(printer, "frames", timeline->frames, timeline->frame_count);
	begin_list(printer, "slices");
	for (size_t i = 0; i < timeline->count; i++) {
		const struct slice *slice = &timeline->slices[i];

		begin_row(printer);
		PUT_COUNT(printer, "ticks", NULL, slice->ticks);
		PUT_COUNT(printer, "end", NULL, slice->end);
		PUT_COUNT(printer, "first_touches", NULL, slice->first_touches);
		PUT_COUNTS(printer, "faults", slice->faults, timeline->frame_count);
		PUT_COUNT(printer, "working_set", NULL, slice->working_set);
		PUT_COUNT(printer, "resident", NULL, slice->resident);
		PUT_COUNTS(printer, "heat", slice->heat, timeline->bands.count);
		end_row(printer);
	}
	end_list(printer);
	end_object(printer);
}

/* For each comparison: the verdict in words, and the run over time. */
static void put_runs(struct printer *printer, const struct study *study)
{
	begin_list(printer, "runs");
	for (size_t i = 0; i < study->comparisons.count; i++) {
		const struct comparison *run = &study->comparisons.items[i];
		const struct run_timeline *timeline = &study->run_timelines[i];

		begin_row(printer);
		PUT_TEXT(printer, "verdict", NULL, prose_verdict(run).text);
		PUT_TEXT(printer, "fetching", NULL, prose_fetching(run).text);
		PUT_TEXT(printer, "details", NULL, prose_run_details(run).text);
		PUT_TEXT(printer, "losses", NULL, prose_losses(run).text);
		PUT_COUNT(printer, "slice_us", NULL, timeline->slice_us);
		PUT_COUNTS(printer, "faults", timeline->faults, timeline->count);
		PUT_COUNTS(printer, "resident", timeline->resident, timeline->count);
		end_row(printer);
	}
	end_list(printer);
}

static void put_walks(struct printer *printer, const struct study *study)
{
	begin_list(printer, "walks");
	for (const struct steps *walk = study->walks; walk < study->walks + study->walk_count;
	     walk++) {
		begin_object(printer, NULL);
		PUT_TEXT(printer, "policy", NULL, walk->spec.text);
		PUT_COUNT(printer, "frames", NULL, walk->frames);
		begin_list(printer, "steps");
		put_steps(printer, walk, study->trace);
		end_list(printer);
		end_object(printer);
	}
	end_list(printer);
}

/* The size that the answer names. These curves leave out the page cache, and a hot set may not. */
static void put_guide(struct printer *printer, const struct study *study)
{
	const struct sizing *sizing = &study->sizing;
	uint64_t frames = study->locality.has_level ? study->locality.level.frames : 0;

	if (study_is_sized(study))
		frames = sizing->verdict == HOT_FOUND ? sizing->hot_bytes / sizing->page_size : 0;
	if (!frames || frames > trace_totals(study->rows.info).pages)
		return;
	begin_object(printer, "guide");
	PUT_TEXT(printer, "name", NULL, study_is_sized(study) ? "hot set" : "LRU levels off");
	PUT_COUNT(printer, "x", NULL, frames);
	end_object(printer);
}

static void put_doubts(struct printer *printer, struct doubts doubts, doubt_set wanted)
{
	struct doubt_text text;

	for (doubts.set &= wanted; doubts_take(&doubts, &text);)
		PUT_SENTENCE(printer, "%s%s %s", text.sentence.text, text.remedy.purpose,
			     text.remedy.command);
}

/* What the marks of the results and the policies stand for. */
static void put_marks(struct printer *printer, struct doubts doubts)
{
	struct doubt_text text;

	begin_list(printer, "marks");
	for (doubts.set &= DOUBTS_OF_SIZE | DOUBTS_OF_POLICY; doubts_take(&doubts, &text);) {
		begin_row(printer);
		PUT_TEXT(printer, "mark", NULL, text.mark);
		PUT_TEXT(printer, "meaning", NULL, text.sentence.text);
		end_row(printer);
	}
	end_list(printer);
}

static void put_sampling(struct printer *printer, const struct rows *rows)
{
	const struct pt_trace_info *info = rows->info;

	if (rows->tail_rate) {
		PUT_SENTENCE(printer,
			     "To save time, policies other than lru and opt ran on a sample of the "
			     "pages: 1 in %s, or more in a small memory. Their results carry an "
			     "error. All else is exact%s. For exact results throughout, give "
			     "--sample 1/1.",
			     format_count(rows->tail_rate).text,
			     info->run_count ? ", the comparison with the kernel included" : "");
		PUT_SENTENCE(printer, "The models of Linux are slow, so they run only if -a names "
				      "them, or to be compared with the kernel's runs. On a "
				      "recording they are never sampled.");
	}
	if (info->sample)
		PUT_SENTENCE(printer,
			     "The heat map, the working set and the reuse distances are scaled up "
			     "from the sample. A count of %s pages is good to %s, and a smaller "
			     "one less so.",
			     format_count(trace_totals(info).pages).text,
			     format_error(count_error(info->pages)).text);
}

/* What the trace cannot tell, and how the figures were made. */
static void put_caveats(struct printer *printer, const struct study *study, struct doubts doubts)
{
	const struct rows *rows = &study->rows;
	bool variable = false, dirty = rows->info->writes;
	struct sizing_warnings method = { 0 };

	for (size_t i = 0; i < rows->count; i++) {
		variable |= row_is_variable(&rows->rows[i]);
		dirty |= rows->rows[i].counts.writebacks > 0;
	}
	begin_list(printer, "caveats");
	for (uint32_t i = 0; i < rows->info->notice_count; i++)
		PUT_TEXT(printer, NULL, NULL, rows->info->notices[i]);
	put_doubts(printer, doubts, ~GRAVE_DOUBTS);
	if (study_is_sized(study)) {
		put_doubts(printer, sizing_doubts(&study->sizing), ~doubts.set);
		word_method(&method, &study->sizing, false);
	}
	for (size_t i = 0; i < method.count; i++)
		PUT_TEXT(printer, NULL, NULL, method.items[i].text);
	put_sampling(printer, rows);
	if (study->timeline.timed)
		PUT_SENTENCE(printer, "Times are those of the recorded run, which is slower than "
				      "the program alone.");
	if (!dirty)
		PUT_SENTENCE(printer,
			     "The trace has no writes, so there are no write-backs to compare.");
	PUT_SENTENCE(printer, "Replay starts with empty frames, counts first touches as faults, "
			      "and has no read-ahead.");
	PUT_SENTENCE(printer, "%s", prose_costs(rows).text);
	if (variable)
		PUT_SENTENCE(printer,
			     "For a policy of variable size, the frames set its window and "
			     "not its memory. It may even beat opt, and is not ranked.");
	end_list(printer);
}

static void put_study(struct printer *printer, const struct study *study)
{
	const struct rows *rows = &study->rows;
	struct doubts doubts = rows_doubts(rows);

	/* A curve has its policy's mark, whatever its sizes have. */
	doubts.set |= plan_doubts(rows->info, &study->plan).set;
	begin_object(printer, NULL);
	PUT_TEXT(printer, "version", NULL, PAGETRACE_VERSION);
	put_trace(printer, rows->info);
	PUT_TEXT(printer, "description", NULL, rows->info->description);
	PUT_TEXT(printer, "seed", NULL, formatted(printer, "%" PRIu64, study->plan.seed));
	PUT_COUNTS(printer, "frames", study->frames, study->plan.frame_count);
	PUT_COUNT(printer, "focus_frames", NULL, study->focus);
	PUT_COUNT(printer, "least_trusted", NULL, least_trusted_frames(rows->info));
	PUT_TEXT(printer, "untrusted_sizes", NULL, UNTRUSTED_SIZES);
	PUT_FLAG(printer, "counts_hits", NULL, trace_counts_hits(rows->info));
	PUT_FLAG(printer, "steps_first", NULL, study->steps_first);
	put_policies(printer, study);
	put_guide(printer, study);
	put_results(printer, rows, false);
	put_extras(printer, rows);
	put_ranking(printer, &study->ranking);
	put_comparisons(printer, &study->comparisons, study->trace);
	put_runs(printer, study);
	begin_list(printer, "warnings");
	put_doubts(printer, doubts, GRAVE_DOUBTS);
	end_list(printer);
	put_caveats(printer, study, doubts);
	put_marks(printer, doubts);
	put_heat_rows(printer, &study->timeline.bands, study->trace);
	put_timeline(printer, &study->timeline);
	put_reuse(printer, &study->demand);
	put_walks(printer, study);
	end_object(printer);
}

/* Turns a member that is a list of like objects into { columns, rows }, less one of their keys. */
static void tabulate(json_t *parent, const char *name, const char *unwanted)
{
	json_t *columns = json_array(), *rows = json_array(), *record, *value;
	const char *key;
	size_t index;
	int failed = 0;

	json_array_foreach(json_object_get(parent, name), index, record)
	{
		json_t *row = json_array();

		json_object_del(record, unwanted);
		json_object_foreach(record, key, value)
		{
			failed |= index ? 0 : json_array_append_new(columns, json_string(key));
			failed |= json_array_append(row, value);
		}
		failed |= json_array_append_new(rows, row);
	}
	if (failed || json_object_set_new(parent, name,
					  json_pack("{so so}", "columns", columns, "rows", rows)))
		out_of_memory();
}

char *study_as_json(const struct study *study)
{
	AUTO_FREE char *listed = NULL;
	size_t size;
	FILE *out = xcheck(open_memstream(&listed, &size));
	json_t *data;
	char *packed;

	put_study(&(struct printer){ out, FORMAT_JSON, .one_line_rows = true }, study);
	if (fclose(out))
		out_of_memory();
	data = xcheck(json_loads(listed, 0, NULL));
	tabulate(data, "results", "trace");
	tabulate(data, "extras", "");
	for (size_t i = 0; i < study->walk_count; i++)
		tabulate(json_array_get(json_object_get(data, "walks"), i), "steps", "policy");
	packed = xcheck(json_dumps(data, JSON_COMPACT | JSON_REAL_PRECISION(10)));
	json_decref(data);
	return packed;
}
