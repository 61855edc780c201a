// SPDX-License-Identifier: MIT
#include "view/blame/words.h"

#include "util/source_text.h"
#include "util/xalloc.h"

/* A gap is told of if it has this share of the faults. */
#define NOTABLE_SHARE 0.1

/* The path is the first bytes of folder, and then name. */
static char *line_in_file(const struct cause *cause, const char *folder, int bytes,
			  const char *name)
{
	AUTO_FREE char *path = xasprintf("%.*s%s", bytes, folder, name);
	CLEANUP(source_text_free) struct source_text source = { 0 };
	AUTO_FREE char *text = NULL;
	size_t length, kept = 0;
	const char *line;

	if (source_text_read(&source, path))
		return NULL;
	line = source_text_line(&source, source_text_find(&source, cause->line, cause->text_hash),
				&length);
	if (!line)
		return NULL;
	/* One blank stands for each run of them, since tabs would not line up in a table. */
	text = xcalloc(length + 1, 1);
	for (size_t i = 0; i < length; i++) {
		if ((unsigned char)line[i] <= ' ')
			continue;
		if (kept && (unsigned char)line[i - 1] <= ' ')
			text[kept++] = ' ';
		text[kept++] = line[i];
	}
	return xcheck(text_printable(text));
}

/* The trace may be from another machine, so each end of the path is tried here and beside it. */
char *cause_source(const struct cause *cause, const struct pt_trace_info *info)
{
	int folder = (int)(basename(info->name) - info->name);
	char *text = NULL;

	if (!cause_has_line(cause) || !cause->text_hash)
		return NULL;
	for (const char *end = cause->file; !text && *end; end += strspn(end, "/")) {
		text = line_in_file(cause, "", 0, end);
		if (!text && folder && *end != '/')
			text = line_in_file(cause, info->name, folder, end);
		end += strcspn(end, "/");
	}
	return text;
}

static bool has_estimated_lines(const struct blame *blame)
{
	return blame->rows.info->origin.flags & PT_TRACE_ESTIMATED_LINES &&
	       blame->grouping != BY_REGION && trace_stored_causes(blame->trace);
}

bool blame_is_estimate(const struct blame *blame)
{
	return blame->rows.info->sample ||
	       (has_estimated_lines(blame) && blame->grouping != BY_OBJECT);
}

/* The shares of all results' faults whose code is known only so far. */
struct gaps {
	double unrecorded;     /* nothing was stored of what the rows go by */
	double without_line;   /* it is the program's own, but has no debug information */
	double without_caller; /* it is a library's, and no code of the program is known to have
				  called it */
};

static struct gaps find_gaps(const struct blame *blame)
{
	uint64_t all = 0, unrecorded = 0, without_line = 0, without_caller = 0;
	uint32_t stored = trace_stored_causes(blame->trace);

	for (size_t row = 0; row < blame->rows.count; row++) {
		const uint64_t *faults = blame_faults(blame, row);

		for (uint32_t i = 0; i < blame->unit_count; i++) {
			all += faults[i];
			if (i > stored ||
			    (blame->grouping != BY_OBJECT && !cause_has_code(&blame->causes[i])))
				unrecorded += faults[i];
			else if (!*blame->causes[i].function)
				without_caller += *blame->causes[i].library ? faults[i] : 0;
			else if (!cause_has_line(&blame->causes[i]))
				without_line += faults[i];
		}
	}
	return (struct gaps){ ratio(unrecorded, all), ratio(without_line, all),
			      ratio(without_caller, all) };
}

struct prose prose_blame_estimate(const struct blame *blame)
{
	if (!has_estimated_lines(blame) || find_gaps(blame).unrecorded > 1 - NOTABLE_SHARE)
		return (struct prose){ "" };
	if (blame->grouping == BY_OBJECT)
		return prose_of(
			"With eBPF, lines and the shares of blocks under a page are estimates.");
	return prose_of("With eBPF, the shares of %ss are estimates; --engine valgrind is exact.",
			grouping_name(blame->grouping));
}

static const char *how_many(double share)
{
	return share > 0.5 ? "Most" : "Some";
}

static struct prose on_unrecorded(const struct blame *blame, double share)
{
	const struct pt_trace_info *info = blame->rows.info;
	const char *lacking = blame->grouping == BY_OBJECT ? "allocations" : "lines or functions";
	struct prose prose = { "" };

	if (trace_stored_causes(blame->trace))
		say(prose, "%s faults were recorded without %s, and go by their mapping or symbol.",
		    how_many(share), lacking);
	else
		say(prose, "The recording has no %s, so it names only mappings and some symbols.",
		    lacking);
	if (info->origin.flags & PT_TRACE_ATTACHED)
		say(prose, " To get them, let 'pagetrace record' start the program.");
	else if (info->sample && !info->sample->exact_totals)
		say(prose, " To get them, record with --sample off.");
	else if (!trace_stored_causes(blame->trace))
		say(prose, " A new recording has them, unless it is made with --no-lines.");
	return prose;
}

struct prose prose_blame_gaps(const struct blame *blame)
{
	struct gaps gaps;

	if (blame->grouping == BY_REGION)
		return (struct prose){ "" };
	gaps = find_gaps(blame);
	if (gaps.unrecorded >= NOTABLE_SHARE)
		return on_unrecorded(blame, gaps.unrecorded);
	if (gaps.without_caller > 0.5)
		return prose_of(
			"Most faults are in libraries and belong to no line of the program. Loading a program causes such faults.");
	if (gaps.without_line < NOTABLE_SHARE)
		return (struct prose){ "" };
	return prose_of(
		"%s faults are in code without debug information. To see its lines, build it with -g and record again.",
		how_many(gaps.without_line));
}
