// SPDX-License-Identifier: MIT
#include "view/lab/job_table.h"

#include <math.h>

#include "util/number.h"
#include "util/text.h"
#include "view/text/step_table.h"

#define BAR "####################"

struct job_description describe_jobs(const struct job_sweep *sweep)
{
	const struct job_rules *rules = &sweep->rules;
	struct job_description description = { "", "" };
	char *load = description.load, *machine = description.machine;
	const size_t size = sizeof(description.load);

	text_append(load, size, "%s", format_count(sweep->loads[0]).text);
	if (sweep->load_count > 1)
		text_append(load, size, " to %s",
			    format_count(sweep->loads[sweep->load_count - 1]).text);
	text_append(load, size, " process%s", sweep->loads[sweep->load_count - 1] > 1 ? "es" : "");
	if (rules->trace_count)
		text_append(load, size, " from %s",
			    format_amount(rules->trace_count, "trace").text);
	if (rules->arrivals)
		text_append(load, size, " arriving over %s",
			    format_duration((double)rules->arrivals).text);
	text_append(machine, size, "%s (a start needs %" PRIu32 " free), a reference every %s",
		    format_amount(rules->frames, "frame").text, rules->min_free,
		    format_duration((double)rules->interval).text);
	if (rules->fault_time)
		text_append(machine, size, ", %s a fault",
			    format_duration((double)rules->fault_time).text);
	if (sweep->load_count > 1 && sweep->runs > 1)
		text_append(machine, size, "; means of %" PRIu32 " runs", sweep->runs);
	return description;
}

static struct figure rounded(double value)
{
	return format_count((uint64_t)llround(value));
}

/* A mean is a real number. A table gives it a decimal, for as long as that tells anything. */
static void put_figure(struct printer *printer, const struct job_row *row, const char *key,
		       const char *title, double value, uint8_t expendable)
{
	if (row->run)
		PUT_COUNT(printer, key, title, (uint64_t)value, .expendable = expendable);
	else
		PUT_REAL(printer, key, title, value, .decimals = 1, .expendable = expendable,
			 .shown = value < 999.95 ? NULL : rounded(value).text);
}

static void put_run(struct printer *printer, const struct job_sweep *sweep,
		    const struct job_row *row, bool detail)
{
	const struct job_figures *figures = &row->figures;

	begin_row(printer);
	printer->style = row->run ? STYLE_PLAIN : STYLE_BOLD;
	PUT_TEXT(printer, "policy", "policy", row->spec->text, .place = -1);
	if (row->run)
		PUT_COUNT(printer, "run", "run", row->run);
	else
		PUT_TEXT(printer, "run", "run", "mean", .right = true);
	put_figure(printer, row, "references", "references", figures->references, 3);
	put_figure(printer, row, "hits", "hits", figures->hits, 5);
	put_figure(printer, row, "faults", "faults", figures->faults, 0);
	put_figure(printer, row, "evictions", "evictions", figures->evictions, 1);
	put_figure(printer, row, "started", "started", figures->started, 0);
	PUT_REAL(printer, "hit_ratio", "hit ratio", figures->hit_ratio, .decimals = 3);
	if (detail) {
		PUT_TEXT(printer, "scope", "scope", scope_name(row->scope), .place = -1);
		PUT_COUNT(printer, "processes", NULL, row->processes);
		put_figure(printer, row, "finished", NULL, figures->finished, 0);
		put_figure(printer, row, "suspensions", NULL, figures->suspensions, 0);
		PUT_REAL(printer, "running", "running", figures->running, .decimals = 1,
			 .expendable = 4);
		PUT_PERCENT(printer, "disk_busy", "disk busy", figures->disk_busy,
			    .hidden = !sweep->rules.fault_time, .expendable = 2);
		PUT_REAL(printer, "throughput", "refs/s", figures->throughput,
			 .shown = rounded(figures->throughput).text);
	}
	end_row(printer);
}

/* A table leaves out the mean of a single run. */
static void put_runs(struct printer *printer, const struct job_sweep *sweep, bool detail)
{
	begin_list(printer, "results");
	for (const struct job_row *row = sweep->rows; row < sweep->rows + sweep->count; row++)
		if (row->run || sweep->runs > 1 || printer->format != FORMAT_TABLE)
			put_run(printer, sweep, row, detail);
	end_list(printer);
}

static void put_process(struct printer *printer, const struct job_sweep *sweep,
			const struct job_row *row, uint32_t process)
{
	const struct process_figures *figures = &row->by_process[process - 1];
	const struct pt_trace *trace = trace_of_process(&sweep->rules, process);
	const char *name = trace ? pt_trace_info(trace)->name : NULL;

	begin_row(printer);
	PUT_TEXT(printer, "policy", "policy", row->spec->text);
	PUT_TEXT(printer, "scope", "scope", scope_name(row->scope));
	PUT_COUNT(printer, "processes", "load", row->processes, .hidden = sweep->load_count == 1);
	PUT_COUNT(printer, "run", "run", row->run, .hidden = sweep->runs == 1);
	PUT_NUMBER(printer, "process", NULL, process);
	PUT_TEXT(printer, "trace", NULL, name);
	PUT_TEXT(printer, NULL, "process",
		 formatted(printer, "P%" PRIu32 "%s%s", process, name ? " " : "", name ?: ""));
	PUT_COUNT(printer, "pages", "pages", figures->pages, .expendable = 2);
	PUT_COUNT(printer, "references", "references", figures->references, .expendable = 1);
	PUT_COUNT(printer, "hits", NULL, figures->references - figures->faults);
	PUT_COUNT(printer, "faults", "faults", figures->faults);
	PUT_COUNT(printer, "evictions", "evicted", figures->evictions);
	PUT_REAL(printer, NULL, "hit ratio", 1 - ratio(figures->faults, figures->references),
		 .absent = !figures->references, .decimals = 3);
	end_row(printer);
}

static void put_processes(struct printer *printer, const struct job_sweep *sweep)
{
	begin_list(printer, "by_process");
	for (const struct job_row *row = sweep->rows; row < sweep->rows + sweep->count; row++)
		for (uint32_t process = 1; row->by_process && process <= row->figures.started;
		     process++)
			put_process(printer, sweep, row, process);
	end_list(printer);
}

static void print_outcome(FILE *out, struct load_curve curve)
{
	struct figure peak = rounded(curve.peak->figures.throughput);

	if (curve.thrashes)
		print_paragraph(out,
				"Thrashing sets in beyond a load of %" PRIu32 ": throughput falls "
				"by %.0f%% from its peak of %s references a second.",
				curve.peak->processes,
				100 - 100 * curve.last->figures.throughput /
						curve.peak->figures.throughput,
				peak.text);
	else
		print_paragraph(out,
				"No thrashing: throughput reaches %s references a second and does "
				"not fall far below.",
				peak.text);
}

static void print_curve(struct printer *printer, const struct job_sweep *sweep,
			struct load_curve curve, double most)
{
	print_styled_line(printer->out, STYLE_BOLD, "%s, %s replacement", curve.last->spec->text,
			  scope_name(curve.last->scope));
	begin_list(printer, NULL);
	for (const struct job_row *row = sweep->rows; row <= curve.last; row++) {
		const struct job_figures *figures = &row->figures;
		int bar = (int)lround((sizeof(BAR) - 1) * figures->throughput / most);

		if (row->run || row->spec != curve.last->spec || row->scope != curve.last->scope)
			continue;
		begin_row(printer);
		printer->style = curve.thrashes && row > curve.peak ? STYLE_RED : STYLE_PLAIN;
		PUT_COUNT(printer, NULL, "processes", row->processes);
		PUT_COUNT(printer, NULL, "started", llround(figures->started), .expendable = 2);
		PUT_COUNT(printer, NULL, "finished", llround(figures->finished), .expendable = 3);
		PUT_REAL(printer, NULL, "hit ratio", figures->hit_ratio, .decimals = 3);
		PUT_REAL(printer, NULL, "running", figures->running, .decimals = 1);
		PUT_PERCENT(printer, NULL, "disk busy", figures->disk_busy,
			    .hidden = !sweep->rules.fault_time, .expendable = 1);
		PUT_COUNT(printer, NULL, "refs/s", llround(figures->throughput));
		PUT_TEXT(printer, NULL, "", formatted(printer, "%.*s", bar, BAR), .expendable = 4);
		end_row(printer);
	}
	end_list(printer);
	print_outcome(printer->out, curve);
}

static void print_curves(struct printer *printer, const struct job_sweep *sweep)
{
	size_t count = job_curve_count(sweep);
	double most = 1;

	for (size_t i = 0; i < count; i++)
		most = fmax(most, job_curve(sweep, i).peak->figures.throughput);
	for (size_t i = 0; i < count; i++) {
		fputs(i ? "\n" : "", printer->out);
		print_curve(printer, sweep, job_curve(sweep, i), most);
	}
	if (!sweep->rules.fault_time)
		print_paragraph(
			printer->out,
			"Faults cost no time here, so nothing can thrash: see --fault-time and --sweep.");
}

static void print_tables(struct printer *printer, const struct job_sweep *sweep, bool detail)
{
	struct job_description description = describe_jobs(sweep);
	FILE *out = printer->out;

	fputs(sweep->log ? "\n" : "", out);
	print_paragraph(out, "%s, %s", description.load, description.machine);
	fputc('\n', out);
	if (sweep->load_count > 1)
		print_curves(printer, sweep);
	else
		put_runs(printer, sweep, detail);
	if (!sweep->by_process)
		return;
	fputc('\n', out);
	print_paragraph(
		out,
		"By process. A process's first page is loaded as it starts, which is not counted. "
		"\"evicted\" counts its own pages that were evicted, whichever process faulted.");
	fputc('\n', out);
	put_processes(printer, sweep);
}

void put_job_sweep(struct printer *printer, const struct job_sweep *sweep, bool detail)
{
	bool json = printer->format == FORMAT_JSON;

	if (printer->format == FORMAT_TABLE) {
		print_tables(printer, sweep, detail);
		return;
	}
	begin_object(printer, NULL);
	begin_object(printer, "jobs");
	PUT_COUNT(printer, "frames", NULL, sweep->rules.frames);
	PUT_COUNT(printer, "runs", NULL, sweep->runs);
	PUT_COUNT(printer, "interval_ns", NULL, sweep->rules.interval);
	PUT_COUNT(printer, "fault_time_ns", NULL, sweep->rules.fault_time);
	end_object(printer);
	/* CSV holds one list only. */
	if (json || !sweep->by_process)
		put_runs(printer, sweep, detail || json);
	if (sweep->by_process)
		put_processes(printer, sweep);
	end_object(printer);
}

/* To the millisecond, or as finely as the run's clock moves. */
static struct figure seconds(const struct job_rules *rules, uint64_t time)
{
	int digits = 3;
	struct figure figure;

	for (uint64_t unit = NS_PER_MS; rules->interval % unit || rules->fault_time % unit;
	     unit /= 1000)
		digits += 3;
	snprintf(figure.text, sizeof(figure.text), "%.*f", digits, (double)time / NS_PER_S);
	return figure;
}

static void print_map(FILE *out, const struct job_rules *rules, const struct pool *pool,
		      const char *moment)
{
	struct printer printer = { out, FORMAT_TABLE };
	char label[PT_LABEL_SIZE];

	fprintf(out, "%8s  map      %" PRIu32 " of %s in use%s\n", seconds(rules, pool->now).text,
		pool->resident, format_amount(pool->size, "frame").text, moment);
	begin_list(&printer, NULL);
	for (uint32_t frame = 0; frame < pool->used; frame++) {
		const struct pool_frame *held = &pool->frames[frame];

		if (!held->tenant)
			continue;
		begin_row(&printer);
		PUT_NUMBER(&printer, NULL, "            frame", frame);
		PUT_TEXT(&printer, NULL, "process",
			 formatted(&printer, "P%" PRIu32, held->tenant->id), .right = true);
		PUT_TEXT(&printer, NULL, "page",
			 page_label(held->page, trace_of_process(rules, held->tenant->id), label),
			 .right = true);
		PUT_TEXT(&printer, NULL, "loaded", seconds(rules, held->loaded).text,
			 .right = true);
		PUT_TEXT(&printer, NULL, "last use", seconds(rules, held->last_use).text,
			 .right = true);
		PUT_NUMBER(&printer, NULL, "uses", held->uses);
		end_row(&printer);
	}
	end_list(&printer);
}

void announce_run(const struct job_sweep *sweep, const struct job_row *row)
{
	FILE *out = sweep->log ? sweep->log->context : NULL;

	if (!out) {
		progress_show("%s, %" PRIu32 " processes, run %" PRIu32, row->spec->text,
			      row->processes, row->run);
		return;
	}
	fputs(row == sweep->rows ? "" : "\n", out);
	print_styled_line(out, STYLE_BOLD,
			  "%s, %s replacement, %" PRIu32 " process%s, run %" PRIu32,
			  row->spec->text, scope_name(row->scope), row->processes,
			  row->processes == 1 ? "" : "es", row->run);
}

void print_job_event(void *out, const struct job_event *event)
{
	static const char *const verbs[] = {
		[JOB_ENTER] = "enter", [JOB_EXIT] = "exit",	  [JOB_HIT] = "hit",
		[JOB_FAULT] = "fault", [JOB_SUSPEND] = "suspend", [JOB_RESUME] = "resume",
		[JOB_EVICT] = "evict",
	};
	static const char *const moments[] = { "", ", before the eviction",
					       ", after the eviction" };
	const struct job_rules *rules = event->rules;
	char line[512] = "", label[PT_LABEL_SIZE];
	struct pt_trace *trace;

	if (event->kind >= JOB_MAP) {
		print_map(out, rules, event->pool, moments[event->kind - JOB_MAP]);
		return;
	}
	trace = trace_of_process(rules, event->process);
	text_append(line, sizeof(line), "%8s  %-7s  P%-4" PRIu32,
		    seconds(rules, event->pool->now).text, verbs[event->kind], event->process);
	if (event->page != PT_NONE)
		text_append(line, sizeof(line), " page %-2s  frame %" PRIu32,
			    page_label(event->page, trace, label), event->frame);
	else
		text_append(line, sizeof(line), " frames in use: %" PRIu32, event->pool->resident);
	if (event->kind == JOB_ENTER || event->kind == JOB_EXIT)
		text_append(
			line, sizeof(line), "  (%s, %s)", format_amount(event->pages, "page").text,
			trace ? pt_trace_info(trace)->name
			      : format_duration((double)(event->length * rules->interval)).text);
	print_styled_line(out, STYLE_PLAIN, "%s", line);
}
