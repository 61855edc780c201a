// SPDX-License-Identifier: MIT
/* A study as JSON for the report's scripts. This is no interface: it changes with the page. */
#include <math.h>
#include <stdlib.h>

#include "view/chart/look.h"
#include "view/report/caveats.h"
#include "view/report/report.h"
#include "view/text/kernel_table.h"
#include "view/text/prose.h"
#include "view/text/results.h"
#include "view/text/step_table.h"

/* Turns a list of like objects, which it releases, into { columns, rows } without one key. */
static json_t *tabulate(json_t *records, const char *unwanted)
{
	json_t *columns, *rows, *record, *value;
	const char *key;
	size_t index;

	if (!records)
		return NULL;
	columns = json_array();
	rows = json_array();
	json_array_foreach(records, index, record)
	{
		json_t *row = json_array();

		json_object_del(record, unwanted);
		json_object_foreach(record, key, value)
		{
			if (!index)
				json_array_append_new(columns, json_string(key));
			json_array_append(row, value);
		}
		json_array_append_new(rows, row);
	}
	json_decref(records);
	return json_pack("{s:o, s:o}", "columns", columns, "rows", rows);
}

static json_t *json_counts(const uint64_t *counts, size_t count)
{
	json_t *list = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, json_count(counts[i]));
	return list;
}

static json_t *json_sizes(const uint32_t *frames, size_t count)
{
	json_t *list = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, json_count(frames[i]));
	return list;
}

static json_t *json_fault_times(const struct rows *rows)
{
	json_t *list = json_array();

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		json_array_append_new(list, row->spec ? json_real(row->fault_ns) : json_null());
	return list;
}

static json_t *json_policy(const struct pt_spec *spec, const struct look *look)
{
	return json_pack("{s:o, s:o, s:o, s:b, s:b, s:{s:s, s:s, s:s}}", "name",
			 json_text(spec->text), "summary", json_text(spec->policy->summary),
			 "legend", json_text(spec->policy->legend), "optimal",
			 spec->policy->flags & PT_NEEDS_FUTURE, "variable",
			 spec->policy->flags & PT_VARIABLE_SIZE, "look", "colour", look->colour,
			 "dash", look->dash, "marker", look->marker);
}

static json_t *json_policies(const struct pt_plan *plan)
{
	struct look *looks = calloc(plan->spec_count, sizeof(*looks));
	json_t *list;

	if (!looks)
		return NULL;
	list = json_array();
	choose_looks(plan->specs, plan->spec_count, looks);
	for (size_t i = 0; i < plan->spec_count; i++)
		json_array_append_new(list, json_policy(&plan->specs[i], &looks[i]));
	free(looks);
	return list;
}

static json_t *json_ranking(const struct ranking *ranking)
{
	json_t *places = json_array();

	for (size_t i = 0; i < ranking->count; i++) {
		const struct ranked_policy *place = &ranking->places[i];

		json_array_append_new(
			places,
			json_pack("{s:o, s:f, s:o, s:o, s:f}", "policy",
				  json_text(place->spec->text), "faults", place->faults, "over_opt",
				  isnan(place->over_opt) ? json_null() : json_real(place->over_opt),
				  "wins", json_count(place->wins), "error", place->error));
	}
	return json_pack("{s:o, s:o, s:o}", "sizes", json_count(ranking->sizes), "distorted",
			 json_count(ranking->distorted), "places", places);
}

static json_t *json_reuse(const struct locality *locality)
{
	json_t *list = json_array();

	for (const struct reuse_bin *bin = locality->reuse;
	     bin < locality->reuse + locality->reuse_count; bin++)
		json_array_append_new(list,
				      json_pack("{s:o, s:o, s:o}", "least", json_count(bin->least),
						"most", json_count(bin->most), "references",
						json_count(bin->references)));
	return list;
}

/* The symbols are those of a band's first page, and so are given only where that is all of it. */
static json_t *json_band(const struct heat_band *band, struct pt_trace *trace)
{
	uint32_t rate = trace_totals(pt_trace_info(trace)).rate;
	char first[PT_LABEL_SIZE], last[PT_LABEL_SIZE];

	return json_pack(
		"{s:o, s:o, s:o, s:o, s:o}", "first",
		json_text(pt_trace_label(trace, band->first, first)), "last",
		json_text(pt_trace_label(trace, band->last, last)), "pages",
		json_count((uint64_t)band->pages * rate), "zone", json_count(band->zone), "symbols",
		json_text(band->pages * rate == 1 ? pt_trace_symbols(trace, band->first) : NULL));
}

static json_t *json_heat_rows(const struct bands *bands, struct pt_trace *trace)
{
	json_t *rows = json_array(), *zones = json_array();

	for (size_t i = 0; i < bands->count; i++)
		json_array_append_new(rows, json_band(&bands->bands[i], trace));
	for (size_t i = 0; i < bands->zone_count; i++)
		json_array_append_new(zones, json_text(bands->zones[i].name));
	return json_pack("{s:o, s:o}", "bands", rows, "zones", zones);
}

static json_t *json_timeline(const struct timeline *timeline, size_t bands)
{
	json_t *slices = json_array();

	for (const struct slice *slice = timeline->slices;
	     slice < timeline->slices + timeline->count; slice++)
		json_array_append_new(slices,
				      json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "ticks",
						json_count(slice->ticks), "end",
						json_count(slice->end), "first_touches",
						json_count(slice->first_touches), "faults",
						json_counts(slice->faults, timeline->frame_count),
						"working_set", json_count(slice->working_set),
						"resident", json_count(slice->resident), "heat",
						json_counts(slice->heat, bands)));
	return json_pack("{s:b, s:o, s:o, s:o}", "timed", timeline->timed, "window",
			 json_count(timeline->window), "frames",
			 json_sizes(timeline->frames, timeline->frame_count), "slices", slices);
}

static json_t *json_run_timelines(const struct study *study)
{
	json_t *list = json_array();

	for (size_t i = 0; i < study->comparisons.count; i++) {
		const struct run_timeline *timeline = &study->run_timelines[i];

		json_array_append_new(
			list,
			json_pack("{s:o, s:o, s:o}", "slice_us", json_count(timeline->slice_us),
				  "faults", json_counts(timeline->faults, timeline->count),
				  "resident", json_sizes(timeline->resident, timeline->count)));
	}
	return list;
}

static json_t *json_verdicts(const struct comparisons *comparisons)
{
	json_t *list = json_array();

	for (size_t i = 0; i < comparisons->count; i++) {
		const struct comparison *run = &comparisons->items[i];

		json_array_append_new(list,
				      json_pack("{so so so so so so}", "setting",
						json_text(prose_setting(run).text), "victims",
						json_text(prose_victims(run).text), "likeness",
						json_text(prose_likeness(run).text), "fetching",
						json_text(prose_fetching(run).text), "details",
						json_text(prose_run_details(run).text), "losses",
						json_text(prose_losses(run).text)));
	}
	return list;
}

static json_t *json_walks(const struct study *study)
{
	json_t *list = json_array();

	for (const struct steps *walk = study->walks; walk < study->walks + study->walk_count;
	     walk++)
		json_array_append_new(
			list, json_pack("{s:o, s:o, s:o}", "policy", json_text(walk->spec.text),
					"frames", json_count(walk->frames), "steps",
					tabulate(json_steps(walk, study->trace), "policy")));
	return list;
}

/* The size that the answer names. These curves leave out the page cache, and a hot set may not. */
static json_t *json_guide(const struct study *study)
{
	const struct sizing *sizing = &study->sizing;
	const char *name = "LRU levels off";
	uint64_t frames = study->locality.has_level ? study->locality.level.frames : 0;

	if (study_is_sized(study)) {
		name = "hot set";
		frames = sizing->verdict == HOT_FOUND ? sizing->hot_bytes / sizing->page_size : 0;
	}
	if (!frames || (study_is_sized(study) && frames > trace_totals(study->rows.info).pages))
		return json_null();
	return json_pack("{s:s,s:o}", "name", name, "x", json_count(frames));
}

json_t *json_study(const struct study *study)
{
	const struct rows *rows = &study->rows;
	const struct json_member parts[] = {
		{ "version", json_text(PAGETRACE_VERSION) },
		{ "trace", json_trace(rows->info) },
		{ "description", json_text(rows->info->description) },
		{ "seed", json_sprintf("%" PRIu64, study->plan.seed) },
		{ "policies", json_policies(&study->plan) },
		{ "frames", json_sizes(study->frames, study->plan.frame_count) },
		{ "focus_frames", json_count(study->focus) },
		{ "guide", json_guide(study) },
		{ "counts_hits", json_boolean(trace_counts_hits(rows->info)) },
		{ "steps_first", json_boolean(study->steps_first) },
		{ "results", tabulate(json_results(rows), "trace") },
		{ "fault_ns", json_fault_times(rows) },
		{ "ranking", json_ranking(&study->ranking) },
		{ "comparisons", json_comparisons(&study->comparisons, study->trace) },
		{ "verdicts", json_verdicts(&study->comparisons) },
		{ "warnings", json_warnings(rows->info) },
		{ "caveats", json_caveats(study) },
		{ "run_timelines", json_run_timelines(study) },
		{ "heat", json_heat_rows(&study->bands, study->trace) },
		{ "timeline", json_timeline(&study->timeline, study->bands.count) },
		{ "first_touches", json_count(study->demand.first_touches * study->demand.rate) },
		{ "reuse", json_reuse(&study->locality) },
		{ "walks", json_walks(study) },
	};

	return json_members(parts, ARRAY_SIZE(parts));
}
