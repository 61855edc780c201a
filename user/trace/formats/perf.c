// SPDX-License-Identifier: MIT
/*
 * Page faults as perf script prints them:
 *
 *	ls 14439 587.125049: page-faults: 55c6986035c0 ffffffff817d4191
 *
 * The data address comes before the instruction's, and either may have a symbol and a file after
 * it. A line with only one number has just the instruction, which must not pass for the data.
 */
#include <string.h>

#include "trace/formats/format.h"

#define SHORTEST_INSTRUCTION 5 /* digits: "add" and "face" are symbols */
#define RIGHT_COMMANDS                                                                      \
	"record with 'perf record -e page-faults -c 1 -d', and print with 'perf script -F " \
	"comm,tid,time,event,addr,ip'"

/* Symbols hold commas and brackets, so only blanks and a spreadsheet's marks part these words. */
static bool next_field(const char **at, struct word *field)
{
	field->text = *at + strspn(*at, " \t,;\"");
	field->length = strcspn(field->text, " \t,;\"");
	*at = field->text + field->length;
	return field->length > 0;
}

static bool is_fault_event(struct word field)
{
	return field.text[field.length - 1] == ':' && word_contains(field, "fault") &&
	       !word_contains(field, "default");
}

struct perf_thread {
	uint64_t pid, thread;
	bool timed;
};

/* Takes "14439" as a thread and "14439/14440" as a process, if they come before the time. */
static void read_task(struct perf_thread *task, struct word field)
{
	const char *slash = memchr(field.text, '/', field.length);
	uint64_t number;

	task->timed |= is_digit(field.text[0]) && field.text[field.length - 1] == ':';
	if (slash)
		field.length = (size_t)(slash - field.text);
	if (task->timed || !word_decimal(field, &number) || number > UINT32_MAX)
		return;
	*(slash ? &task->pid : &task->thread) = number;
}

static bool has_instruction(const char *rest)
{
	bool may_be_next = true;
	struct word field;
	uint64_t value;

	while (next_field(&rest, &field)) {
		if (may_be_next && word_hexadecimal(field, &value) &&
		    (field.length >= SHORTEST_INSTRUCTION || is_digit(field.text[0])))
			return true;
		may_be_next = field.text[field.length - 1] == ')' || word_among(field, "[unknown]");
	}
	return false;
}

static bool find_address(struct parser *parser, const char *rest, uint64_t *address)
{
	static const char tracepoint[] = "address=";
	struct word field;

	if (!next_field(&rest, &field))
		return false;
	if (!strncmp(field.text, tracepoint, strlen(tracepoint)))
		return parse_address(parser, word_after(field, strlen(tracepoint)), address);
	return has_instruction(rest) && parse_address(parser, field, address);
}

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct perf_state *perf = &parser->progress.perf;
	const char *at = line->text;
	struct perf_thread task = { 0 };
	struct word field;
	uint64_t address;

	while (next_field(&at, &field) && !is_fault_event(field))
		read_task(&task, field);
	if (!field.length)
		return LINE_FOREIGN;
	if (!find_address(parser, at, &address)) {
		if (!task.timed)
			return LINE_FOREIGN;
		parser->signed_by_tool = true;
		return reject(parser, LINE_MALFORMED,
			      "the data address and then the instruction's: " RIGHT_COMMANDS,
			      (struct word){ field.text, strlen(field.text) });
	}
	perf->many_threads |= !task.pid && perf->thread && task.thread != perf->thread;
	perf->thread = task.thread;
	batch_add_for(parser->batch, (uint32_t)task.pid, PT_TOUCH, address);
	return LINE_READ;
}

static int finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	if (!parser->progress.perf.many_threads)
		return 0;
	return catalogue_add_notice(trace, error,
				    "%s: its threads were taken to share one address space; add "
				    "'pid' to perf script's -F to keep processes apart",
				    trace->subject);
}

const struct format format_perf = {
	.name = "perf",
	.description = "page faults from perf script",
	.expected = "a page fault with its data address: " RIGHT_COMMANDS,
	.trace_flags = PT_TRACE_FAULTS_ONLY,
	.landmarks = ":",
	.parse = parse,
	.settle = settle_columns,
	.finish = finish,
};
