// SPDX-License-Identifier: MIT
/*
 * A sweep's rows for people. The columns follow the trace: ticks leave hits and ratios unknown, and
 * beside the kernel it is refaults that compare.
 */
#include "view/text/results.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/advice.h"
#include "analysis/sizes.h"
#include "replay/spec.h"
#include "util/array.h"
#include "util/error.h"
#include "util/text.h"
#include "view/text/prose.h"
#include "view/text/table.h"

#define LONGEST_COMMAND 100 /* bytes, in the heading */

static const struct column columns[] = {
	{ "length" },
	{ "of peak" },
	{ "frames" },
	{ "memory", .expendable = 2 },
	{ "policy", true },
	{ "faults" },
	{ "error" },
	{ "refaults" },
	{ "vs opt", .expendable = 1 },
	{ "fetched", .expendable = 2 },
	{ "hits", .expendable = 6 },
	{ "evictions", .expendable = 3 },
	{ "write-backs", .expendable = 5 },
	{ "miss ratio", .expendable = 4 },
	{ "hit ratio", .expendable = 7 },
	{ "mean size" },
	{ "fault time", .expendable = 4 },
	{ "access time" },
	{ "ns/reference" },
};

/* What a table shows, and so what its notes must explain. */
struct shown {
	bool counts_hits;
	bool kernel;   /* it has rows under a limit */
	bool compared; /* and policies at the same frames */
	bool fixed, variable, too_small, unsure, on_edge, sampled_model;
	bool prepages, models; /* some row fetches ahead in that way */
	bool tick_errors[TICK_ERROR_UNMEASURED + 1];
	bool with_costs;
};

void print_trace_heading(FILE *out, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	size_t length = strnlen(origin->command, LONGEST_COMMAND);
	const struct pt_sample totals = trace_totals(info);
	char footprint[64] = "";

	/* Never within a character of UTF-8. */
	while (length && (origin->command[length] & 0xc0) == 0x80)
		length--;
	if (origin->page_size)
		text_append(footprint, sizeof(footprint), " (%s)",
			    format_size(totals.pages * origin->page_size).text);
	print_paragraph(out, "%s: %s%s%.*s%s", info->name, info->description, length ? ": " : "",
			(int)length, origin->command, origin->command[length] ? "..." : "");
	/* A prefix is read no further than it must be. */
	if (info->counted)
		print_paragraph(out, "%s%s to %s%s", totals.exact_totals ? "" : "About ",
				format_amount(totals.references, "reference").text,
				format_amount(totals.pages, "page").text, footprint);
	fputc('\n', out);
}

/* A run without a limit, or one that was killed, replaced nothing that a policy compares with. */
static bool is_in_table(const struct row *row)
{
	return !row->run || run_is_comparable(row->run);
}

static struct shown survey(const struct rows *rows, bool with_costs)
{
	struct shown shown = {
		.counts_hits = trace_counts_hits(rows->info),
		.with_costs = with_costs,
	};

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		shown.kernel |= row->run && is_in_table(row);
		shown.compared |= row_is_compared(rows, row);
		shown.sampled_model |= row->sample_rate && row->spec && spec_is_model(row->spec) &&
				       rows->info->origin.flags & PT_TRACE_RECORDED;
		shown.too_small |= row->too_small;
		shown.unsure |= row->unsure && !row->untrusted && !row->too_small;
		shown.on_edge |= row->on_edge;
		shown.prepages |= row->fetching.active && spec_ahead(row->spec);
		shown.models |= row->fetching.active && !spec_ahead(row->spec);
		shown.variable |= row_is_variable(row);
		shown.fixed |= !row_is_variable(row) && is_in_table(row);
		shown.tick_errors[row->tick_error] |= row_size_is_trusted(row);
	}
	return shown;
}

static const char *mark_of(const struct row *row)
{
	if (row->run)
		return run_is_doubtful(row->run) ? " !" : "";
	if (row->untrusted || row->too_small || row->unsure)
		return " *";
	if (row->on_edge)
		return " ^";
	if (row->tick_error == TICK_ERROR_LARGE)
		return " ~";
	return row->tick_error == TICK_ERROR_UNMEASURED ? " ?" : "";
}

static void add_if(struct table *table, bool applies, struct figure figure)
{
	table_add(table, "%s", applies ? figure.text : "");
}

static void add_real_if(struct table *table, bool applies, const char *format, double real)
{
	table_add(table, applies ? format : "", real);
}

static void add_distance(struct table *table, const struct row *row, const struct shown *shown)
{
	uint64_t count = shown->compared ? row->refaults : row->counts.faults;
	uint64_t opt = shown->compared ? row->opt_refaults : row->opt_faults;
	double excess = 100 * (ratio(count, opt) - 1);

	if (!opt || !row->has_refaults || row_is_variable(row))
		table_skip(table);
	else if (count == opt)
		table_add(table, "=");
	else
		table_add(table, "%+.*f%%", excess < 1000, excess);
}

static void add_row(struct table *table, const struct rows *rows, const struct row *row,
		    const struct shown *shown)
{
	const struct pt_origin *origin = &rows->info->origin;
	const struct pt_counts *counts = &row->counts;
	bool policy = !row->run, hits = policy && shown->counts_hits;
	bool recorded = origin->flags & PT_TRACE_RECORDED;

	table->style = row->run ? STYLE_CYAN : *mark_of(row) ? STYLE_DIM : STYLE_PLAIN;
	add_if(table, row->length, format_count(row->length));
	add_real_if(table, rows->peak, "%.0f%%", share_of_peak(rows->peak, row->frames));
	table_add_count(table, row->frames);
	add_if(table, recorded && !row_is_variable(row),
	       format_size(row->frames * origin->page_size));
	table_add(table, "%s%s", row->policy, mark_of(row));
	table_add_count(table, counts->faults);
	if (row->too_small)
		table_add(table, "unknown");
	else
		add_if(table, row->sample_rate, format_error(row->error));
	add_if(table, shown->compared && row->has_refaults, format_count(row->refaults));
	add_distance(table, row, shown);
	add_if(table, policy && spec_ahead(row->spec), format_count(row->fetching.fetched));
	add_if(table, hits, format_count(counts->hits));
	table_add_count(table, counts->evictions);
	add_if(table, trace_totals(rows->info).writes || counts->writebacks,
	       format_count(counts->writebacks));
	add_real_if(table, hits, "%.2f%%", 100 * ratio(counts->faults, counts->references));
	add_real_if(table, hits, "%.2f%%", 100 * ratio(counts->hits, counts->references));
	add_real_if(table, row_is_variable(row), "%.1f",
		    ratio(counts->resident_sum, counts->references));
	add_if(table, policy && !hits, format_duration(row->fault_ns));
	add_if(table, hits && shown->with_costs, format_duration(row->access_ns));
	add_real_if(table, policy && rows->plan->timed, "%.1f", row->policy_ns);
}

static bool same_size(const struct row *one, const struct row *other)
{
	return one->length == other->length && one->frames == other->frames;
}

/* At one size, a row that cannot be ranked comes after those that can. */
static int best_first(const void *left, const void *right)
{
	const struct row *one = *(const struct row *const *)left;
	const struct row *other = *(const struct row *const *)right;
	bool one_apart = one->tick_error || !one->has_refaults;
	bool other_apart = other->tick_error || !other->has_refaults;

	if (!same_size(one, other))
		return ORDER(one->length, other->length) ?: ORDER(one->frames, other->frames);
	if (one_apart != other_apart)
		return ORDER(one_apart, other_apart);
	return ORDER(one->refaults, other->refaults) ?: ORDER(one, other);
}

/* Prints the rows of variable size, or all the others. */
static int print_table(FILE *out, const struct rows *rows, const struct shown *shown, bool variable,
		       struct pt_error *error)
{
	const struct row **sorted = array_alloc(rows->count, sizeof(*sorted));
	struct table table = { columns, ARRAY_SIZE(columns) };
	size_t count = 0;

	if (!sorted)
		return fail_memory(error);
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		if (is_in_table(row) && row_is_variable(row) == variable)
			sorted[count++] = row;
	qsort(sorted, count, sizeof(*sorted), best_first);
	for (size_t i = 0; i < count; i++) {
		if (i && rows->plan->spec_count > 1 && !same_size(sorted[i], sorted[i - 1]))
			table_gap(&table);
		add_row(&table, rows, sorted[i], shown);
	}
	free(sorted);
	return table_print(&table, out, error);
}

int print_results(FILE *out, const struct rows *rows, bool with_costs, struct pt_error *error)
{
	struct shown shown = survey(rows, with_costs);
	int status = print_table(out, rows, &shown, false, error);

	if (status || !shown.variable)
		return status;
	fputs(shown.fixed ? "\n" : "", out);
	print_paragraph(out, "Policies of variable size are not ranked. The frames only set their "
			     "window; the memory that they hold is their mean size.");
	return print_table(out, rows, &shown, true, error);
}
