// SPDX-License-Identifier: MIT
#include "view/text/data.h"

#include <stdlib.h>
#include <string.h>

#include "replay/estimate.h"
#include "util/error.h"
#include "util/text.h"
#include "util/xalloc.h"

#define REAL_DIGITS 10

void csv_text(FILE *out, const char *text)
{
	char *printable = text_printable(text);
	bool quoted, formula;

	if (!printable)
		return;
	quoted = strpbrk(printable, ",;\"");
	formula = strspn(printable + strspn(printable, " "), "=+-@");
	fputs(quoted ? "\"" : "", out);
	fputs(formula ? "'" : "", out);
	for (const char *at = printable; *at; at++) {
		if (*at == '"')
			fputc('"', out);
		fputc(*at, out);
	}
	fputs(quoted ? "\"" : "", out);
	free(printable);
}

static void csv_value(FILE *out, const json_t *value)
{
	if (json_is_string(value))
		csv_text(out, json_string_value(value));
	else if (json_is_integer(value))
		fprintf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	else if (json_is_real(value))
		fprintf(out, "%.*g", REAL_DIGITS, json_real_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "true" : "false", out);
}

static void csv_line(FILE *out, json_t *object, bool keys)
{
	for (void *at = json_object_iter(object); at;) {
		if (keys)
			csv_text(out, json_object_iter_key(at));
		else
			csv_value(out, json_object_iter_value(at));
		at = json_object_iter_next(object, at);
		fputc(at ? ',' : '\n', out);
	}
}

void csv_header(FILE *out, json_t *object)
{
	csv_line(out, object, true);
}

void csv_row(FILE *out, json_t *object)
{
	csv_line(out, object, false);
}

json_t *json_text(const char *text)
{
	char *printable;
	json_t *string;

	if (!text)
		return json_null();
	printable = text_printable(text);
	string = json_string(printable);
	free(printable);
	return string;
}

json_t *json_count(uint64_t count)
{
	return json_integer((json_int_t)MIN(count, INT64_MAX));
}

json_t *json_members(const struct json_member *members, size_t count)
{
	json_t *object = json_object();
	int failed = 0;

	for (size_t i = 0; i < count; i++)
		failed |= json_object_set_new(object, members[i].key, members[i].value);
	if (!failed)
		return object;
	json_decref(object);
	return NULL;
}

static void add_recording(json_t *trace, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;

	json_object_set_new(trace, "command", json_text(origin->command));
	json_object_set_new(trace, "kernel", json_text(origin->kernel));
	json_object_set_new(trace, "engine", json_text(origin->engine));
	json_object_set_new(trace, "resolution", json_text(origin->resolution));
	json_object_set_new(trace, "ticks", json_count(trace_totals(info).ticks));
	json_object_set_new(trace, "duration_ns", json_count(info->duration_ns));
	json_object_set_new(trace, "sampled", json_boolean(origin->flags & PT_TRACE_SAMPLED));
	json_object_set_new(trace, "faults_only",
			    json_boolean(origin->flags & PT_TRACE_FAULTS_ONLY));
	json_object_set_new(trace, "first_writes_only",
			    json_boolean(origin->flags & PT_TRACE_FIRST_WRITES));
	json_object_set_new(trace, "attached", json_boolean(origin->flags & PT_TRACE_ATTACHED));
	json_object_set_new(trace, "trusted_frames", json_count(origin->trusted_frames));
	json_object_set_new(trace, "lost_events", json_count(origin->lost_events));
}

json_t *json_sample(const struct pt_trace_info *info)
{
	const struct pt_sample *sample = info->sample;

	if (!sample)
		return json_null();
	return json_pack("{so so so so sf so sb}", "rate", json_count(sample->rate), "pages",
			 json_count(info->pages), "references", json_count(info->references),
			 "unsampled_bytes", json_count(sample->unsampled * info->origin.page_size),
			 "pages_error", sample->exact_totals ? 0 : count_error(info->pages),
			 "least_frames", json_count((uint64_t)LEAST_SAMPLE_FRAMES * sample->rate),
			 "too_small", info->pages < LEAST_SAMPLE_PAGES);
}

json_t *json_trace(const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	json_t *trace = json_object(), *notices = json_array();

	json_object_set_new(trace, "name", json_text(info->name));
	json_object_set_new(trace, "format", json_text(info->format));
	json_object_set_new(trace, "references", json_count(trace_totals(info).references));
	json_object_set_new(trace, "pages", json_count(trace_totals(info).pages));
	json_object_set_new(trace, "writes", json_count(trace_totals(info).writes));
	json_object_set_new(trace, "frees", json_count(trace_totals(info).frees));
	json_object_set_new(trace, "page_size",
			    origin->page_size ? json_count(origin->page_size) : json_null());
	json_object_set_new(trace, "complete",
			    json_boolean(!(origin->flags & PT_TRACE_INCOMPLETE)));
	json_object_set_new(trace, "recorded", json_boolean(origin->flags & PT_TRACE_RECORDED));
	if (origin->flags & PT_TRACE_RECORDED)
		add_recording(trace, info);
	for (uint32_t i = 0; i < info->notice_count; i++)
		json_array_append_new(notices, json_text(info->notices[i]));
	json_object_set_new(trace, "notices", notices);
	if (info->sample)
		json_object_set_new(trace, "sample", json_sample(info));
	if (origin->flags & PT_TRACE_RECORDED)
		json_object_set_new(trace, "architecture", json_text(origin_architecture(origin)));
	return trace;
}

int json_print(FILE *out, json_t *value, struct pt_error *error)
{
	int failed;

	if (!value)
		return fail_memory(error);
	failed = json_dumpf(value, out, JSON_INDENT(2) | JSON_REAL_PRECISION(REAL_DIGITS));
	json_decref(value);
	if (failed)
		return fail_errno(error, "cannot write JSON");
	fputc('\n', out);
	return 0;
}

static char *captured;
static size_t captured_size;

struct printer *capture_json(void)
{
	static struct printer printer;

	printer =
		(struct printer){ xcheck(open_memstream(&captured, &captured_size)), FORMAT_JSON };
	return &printer;
}

json_t *captured_json(struct printer *printer)
{
	json_t *value;

	fclose(printer->out);
	value = json_loads(captured, 0, NULL);
	free(captured);
	return value;
}
