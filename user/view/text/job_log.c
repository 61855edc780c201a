// SPDX-License-Identifier: MIT
/* The log of a multiprogramming run: a line for each event, and the memory map. */
#include "util/number.h"
#include "util/text.h"
#include "view/text/job_table.h"
#include "view/text/step_table.h"

/* To the millisecond, or as finely as the run's clock moves. */
static struct figure seconds(const struct log_view *view, uint64_t time)
{
	int digits = 3;
	struct figure figure;

	for (uint64_t unit = NS_PER_MS;
	     view->rules->interval % unit || view->rules->fault_time % unit; unit /= 1000)
		digits += 3;
	snprintf(figure.text, sizeof(figure.text), "%.*f", digits, (double)time / NS_PER_S);
	return figure;
}

static const char *page_name(const struct log_view *view, uint32_t process, uint32_t page,
			     char label[PT_LABEL_SIZE])
{
	return page_label(page, trace_of_process(view->rules, process), label);
}

static void print_map(const struct log_view *view, const struct pool *pool, const char *moment)
{
	struct printer printer = { view->out, FORMAT_TABLE };
	char label[PT_LABEL_SIZE];

	fprintf(view->out, "%8s  map      %" PRIu32 " of %s in use%s\n",
		seconds(view, pool->now).text, pool->resident,
		format_amount(pool->size, "frame").text, moment);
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
			 page_name(view, held->tenant->id, held->page, label), .right = true);
		PUT_TEXT(&printer, NULL, "loaded", seconds(view, held->loaded).text, .right = true);
		PUT_TEXT(&printer, NULL, "last use", seconds(view, held->last_use).text,
			 .right = true);
		PUT_NUMBER(&printer, NULL, "uses", held->uses);
		end_row(&printer);
	}
	end_list(&printer);
}

void print_run_heading(FILE *out, const struct job_row *row)
{
	print_styled_line(out, STYLE_BOLD,
			  "%s, %s replacement, %" PRIu32 " process%s, run %" PRIu32,
			  row->spec->text, scope_name(row->scope), row->processes,
			  row->processes == 1 ? "" : "es", row->run);
}

void print_job_event(void *context, const struct job_event *event)
{
	static const char *const verbs[] = {
		[JOB_ENTER] = "enter", [JOB_EXIT] = "exit",	  [JOB_HIT] = "hit",
		[JOB_FAULT] = "fault", [JOB_SUSPEND] = "suspend", [JOB_RESUME] = "resume",
		[JOB_EVICT] = "evict",
	};
	static const char *const moments[] = { "", ", before the eviction",
					       ", after the eviction" };
	const struct log_view *view = context;
	char line[512] = "", label[PT_LABEL_SIZE];
	struct pt_trace *trace;

	if (event->kind >= JOB_MAP) {
		print_map(view, event->pool, moments[event->kind - JOB_MAP]);
		return;
	}
	trace = trace_of_process(view->rules, event->process);
	text_append(line, sizeof(line), "%8s  %-7s  P%-4" PRIu32, seconds(view, event->time).text,
		    verbs[event->kind], event->process);
	if (event->page != PT_NONE)
		text_append(line, sizeof(line), " page %-2s  frame %" PRIu32,
			    page_name(view, event->process, event->page, label), event->frame);
	else
		text_append(line, sizeof(line), " frames in use: %" PRIu32, event->pool->resident);
	if (event->kind == JOB_ENTER || event->kind == JOB_EXIT)
		text_append(line, sizeof(line), "  (%s, %s)",
			    format_amount(event->pages, "page").text,
			    trace ? pt_trace_info(trace)->name
				  : format_duration((double)event->service).text);
	print_styled_line(view->out, STYLE_PLAIN, "%s", line);
}
