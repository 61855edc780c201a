// SPDX-License-Identifier: MIT
/* A sweep's rows for programs. Every row has every key, so that files of rows concatenate. */
#include "view/text/results.h"

#include "view/text/prose.h"

static json_t *count_if(bool applies, uint64_t count)
{
	return applies ? json_count(count) : json_null();
}

static json_t *real_if(bool applies, double real)
{
	return applies ? json_real(real) : json_null();
}

static void add_counts(json_t *record, const struct row *row)
{
	const struct pt_counts *counts = &row->counts;
	bool policy = !row->run, limited = row->run && row->run->limit_bytes;

	json_object_set_new(record, "policy", json_text(row->policy));
	json_object_set_new(record, "frames", json_count(row->frames));
	json_object_set_new(record, "references", count_if(policy, counts->references));
	json_object_set_new(record, "hits", count_if(policy, counts->hits));
	json_object_set_new(record, "faults", json_count(counts->faults));
	json_object_set_new(record, "evictions", count_if(policy || limited, counts->evictions));
	json_object_set_new(record, "writebacks", count_if(policy || limited, counts->writebacks));
	json_object_set_new(record, "miss_ratio",
			    real_if(policy, ratio(counts->faults, counts->references)));
	json_object_set_new(record, "hit_ratio",
			    real_if(policy, ratio(counts->hits, counts->references)));
	json_object_set_new(record, "opt_faults", count_if(row->opt_faults, row->opt_faults));
}

static void add_kernel(json_t *record, const struct row *row)
{
	static const struct pt_run none;
	const struct pt_run *run = row->run ? row->run : &none;

	json_object_set_new(record, "limit_bytes", count_if(run->limit_bytes, run->limit_bytes));
	json_object_set_new(record, "major_faults", count_if(row->run, run->major_faults));
	json_object_set_new(record, "pages_read", count_if(run->limit_bytes, run->pages_read));
	json_object_set_new(record, "peak_resident", count_if(row->run, run->peak_resident));
	json_object_set_new(record, "runs", count_if(row->run, row->runs.count));
	json_object_set_new(record, "least_faults", count_if(row->run, row->runs.least_faults));
	json_object_set_new(record, "most_faults", count_if(row->run, row->runs.most_faults));
}

const char *doubt_note(bool too_small, enum tick_error ticks)
{
	if (too_small)
		return "the sample is too small";
	if (ticks == TICK_ERROR_LARGE)
		return "distorted by ticks";
	return ticks == TICK_ERROR_UNMEASURED ? "error on ticks not measured" : NULL;
}

static json_t *json_note(const struct row *row)
{
	struct prose note = row->run ? prose_run_note(row->run) : (struct prose){ "" };

	if (row->unsure && !row->too_small && !row->tick_error)
		return json_text("the error is too large");
	if (row->on_edge && !row->tick_error)
		return json_text("on the edge of a cliff");
	return json_text(doubt_note(row->too_small, row->tick_error)
				 ?: *note.text ? note.text
					       : NULL);
}

static json_t *row_record(const struct rows *rows, const struct row *row)
{
	bool variable = row_is_variable(row);
	bool trusted = row_size_is_trusted(row) && row->tick_error != TICK_ERROR_LARGE;
	json_t *record = json_object();

	add_counts(record, row);
	json_object_set_new(
		record, "mean_resident",
		real_if(variable, ratio(row->counts.resident_sum, row->counts.references)));
	json_object_set_new(record, "access_ns", real_if(row->spec, row->access_ns));
	json_object_set_new(record, "time_ns",
			    real_if(row->spec && rows->plan->timed, row->policy_ns));
	json_object_set_new(record, "length", count_if(row->length, row->length));
	json_object_set_new(record, "trusted", row->spec ? json_boolean(trusted) : json_null());
	add_kernel(record, row);
	json_object_set_new(record, "note", json_note(row));
	json_object_set_new(record, "trace", json_text(rows->info->name));
	json_object_set_new(record, "refaults", count_if(row->has_refaults, row->refaults));
	json_object_set_new(record, "error", real_if(row->sample_rate, row->error));
	json_object_set_new(record, "sample_rate", count_if(row->sample_rate, row->sample_rate));
	json_object_set_new(record, "fetched",
			    count_if(row->fetching.active, row->fetching.fetched));
	return record;
}

void print_results_csv(FILE *out, const struct rows *rows, bool header)
{
	for (size_t i = 0; i < rows->count; i++) {
		json_t *record = row_record(rows, &rows->rows[i]);

		if (header && !i)
			csv_header(out, record);
		csv_row(out, record);
		json_decref(record);
	}
}

json_t *json_results(const struct rows *rows)
{
	json_t *records = json_array();

	for (size_t i = 0; i < rows->count; i++) {
		if (json_array_append_new(records, row_record(rows, &rows->rows[i]))) {
			json_decref(records);
			return NULL;
		}
	}
	return records;
}
