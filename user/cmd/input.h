/* SPDX-License-Identifier: MIT */
/* The flags and the wiring of every command that reads a trace. */
#ifndef CMD_INPUT_H
#define CMD_INPUT_H

#include "cmd/command.h"
#include "pagetrace/trace.h"

#define DEFAULT_TRACE "trace.pgt"

/* clang-format off */
#define INPUT_FLAGS \
	{ "references", 'r', "STRING", "read this reference string instead of a file" }, \
	{ "input-format", 0, "NAME", "pgt, pages, addresses, memsim, pitt, lackey, dinero, pin, perf, csv, pid-page, byu or oracle (default: by content)" }, \
	{ "page-size", 0, "SIZE", "the page size for addresses (default 4K); regroups a recording into larger pages" }

#define FILTER_FLAGS \
	{ "region", 0, "NAME,...", "keep only these regions of a recording: heap, stack, anonymous, text, data, other, or part of a path", true }, \
	{ "process", 0, "PID|NAME", "keep only this process" }, \
	{ "from", 0, "TIME", "leave out what was recorded before this time" }, \
	{ "until", 0, "TIME", "leave out what was recorded after this time" }
/* clang-format on */

/* Opens -r's string, else the operand, else piped or redirected input, else trace.pgt. */
int open_input(const struct arguments *arguments, struct pt_trace **trace, struct pt_error *error);

/* Tells the user the trace's notices. Call it once, when the trace has been read. */
void print_notices(const struct pt_trace *trace);

#endif
