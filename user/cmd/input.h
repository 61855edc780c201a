/* SPDX-License-Identifier: MIT */
/* The flags and the wiring of every command that reads a trace. */
#ifndef CMD_INPUT_H
#define CMD_INPUT_H

#include "analysis/blame.h"
#include "cmd/command.h"
#include "trace/open.h"
#include "util/xalloc.h"

#define DEFAULT_TRACE "trace.pgt"

/* clang-format off */
/* For a struct pt_trace_options. */
#define TABLE_FLAGS(options) \
	{ "columns", 0, "NAME,...", "what each column of a text table holds: page, address, sector, op, pid, count, size, sectors or skip", TEXT((options).column_names) }, \
	{ "skip-lines", 0, "N", "leave out the first N lines of a text file", COUNT((options).skip_lines, 0, UINT32_MAX) }

/* The others are for a struct trace_input. */
#define SOURCE_FLAGS(input) \
	{ "references", 'r', "STRING", "read this reference string instead of a file", TEXT((input).text), .made_of = OF_WORDS }, \
	{ "input-format", 0, "NAME", "pgt, pages, addresses, memsim, pitt, lackey, dinero, dinero-extended, pin, perf, csv, pid-page, byu or oracle (default: recognised from the content)", TEXT((input).options.format) }, \
	TABLE_FLAGS((input).options)

#define INPUT_FLAGS(input) \
	SOURCE_FLAGS(input), \
	{ "page-size", 0, "SIZE", "the page size for addresses (default 4K); regroups a recording into larger pages", SIZE((input).options.page_size) }, \
	{ "dirty-first-touch", 0, NULL, "count the first reference to each page as a write, as some courses do", SWITCH((input).options.dirty_first_touch) }

#define SELECTION_FLAGS(input) \
	{ "region", 0, "NAME,...", "keep only these regions of a recording: heap, stack, anonymous, text, data, shared, cache, other, part of a path, or an object's name as --by-object prints it", LIST((input).options.regions) }, \
	{ "process", 0, "PID|NAME", "keep only this process", TEXT((input).options.process) }, \
	{ "from", 0, "TIME", "leave out what was recorded before this time", DURATION((input).options.from_ns, NS_PER_S) }, \
	{ "until", 0, "TIME", "leave out what was recorded after this time", DURATION((input).options.to_ns, NS_PER_S) }

#define CACHE_FLAG(input) \
	{ "cache", 0, NULL, "add the page cache that the program reached through system calls, such as read and write", SWITCH((input).options.cache) }

/* For a bool by[GROUPINGS]. Each help begins with lead. The rest are what else they exclude. */
#define GROUPING_FLAGS(by, lead, ...) \
	{ "by-line", 0, NULL, lead " line of the program's source", SWITCH((by)[BY_LINE]), .excludes = { &(by)[BY_FUNCTION], &(by)[BY_OBJECT], __VA_ARGS__ } }, \
	{ "by-function", 0, NULL, lead " function", SWITCH((by)[BY_FUNCTION]), .excludes = { &(by)[BY_OBJECT], __VA_ARGS__ } }, \
	{ "by-object", 0, NULL, lead " variable, stack, mapping or place of allocation", SWITCH((by)[BY_OBJECT]), .excludes = { __VA_ARGS__ } }
/* clang-format on */

/* The one that those flags chose, or GROUPINGS. */
enum grouping chosen_grouping(const bool by[GROUPINGS]);

#define AUTO_TRACE CLEANUP(free_trace_variable)
void free_trace_variable(struct pt_trace **trace);

/* Opens -r's string, else the path, else piped or redirected input, else trace.pgt. */
int open_input(struct trace_input *input, const char *path, struct pt_trace **trace,
	       struct pt_error *error);
/* Whether the input gives pages, so that --page-size only says how many bytes they are. */
bool lists_pages(const struct pt_trace *trace);
#define ON_PAGES "here, since the input lists pages and not addresses"

/* Fails for a sample of the pages. who needs every page: a command, or a flag. */
int refuse_sample(const struct pt_trace *trace, const char *who, struct pt_error *error);

/* Tells the user the trace's notices. Call it once, when the trace has been read. */
void print_notices(const struct pt_trace *trace);
/* For output that lists no doubts: tells if the trace may overstate the program's memory. */
void print_peak_caveat(const struct pt_trace *trace);

#endif
