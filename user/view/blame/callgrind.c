// SPDX-License-Identifier: MIT
/*
 * The faults as a profile in Callgrind's format. A trace knows no calls, so a library's function is
 * given at the line of the program that led to it: each fault then counts once, on the line that
 * --by-line gives it. By object or by region, those stand in place of the functions.
 *
 * Source: "Callgrind Format Specification", in Valgrind's manual.
 */
#include <ctype.h>
#include <string.h>

#include "view/blame/breakdown.h"

#define UNKNOWN "???"

/* A unit that has faults, and its place in the profile. */
struct entry {
	const char *file;
	char *function;
	uint32_t line, unit;
};

/* A name has only letters and digits, and starts with a letter: "clockAhead4" for clock:ahead=4. */
static struct prose policy_word(const struct pt_spec *spec)
{
	struct prose word = { "" };
	bool capital = false;

	for (const unsigned char *at = (const unsigned char *)basename(spec->text); *at; at++) {
		bool is_legal = isascii(*at) && isalnum(*at);

		if (is_legal && !*word.text && isdigit(*at))
			say(word, "policy");
		if (is_legal)
			say(word, "%c", capital ? toupper(*at) : *at);
		capital = !is_legal && *word.text;
	}
	return *word.text ? word : prose_of("policy");
}

/* Such as "lruAt80". A policy whose word is taken gets its place in the list too. */
static struct prose event_name(const struct rows *rows, const struct row *row)
{
	const struct pt_spec *specs = rows->plan->specs;
	struct prose word = policy_word(row->spec);
	struct prose name = prose_of("%sAt%" PRIu32, word.text, row->frames);

	for (const struct pt_spec *spec = specs; spec < row->spec; spec++)
		if (!strcmp(policy_word(spec).text, word.text))
			return prose_of("%sNo%td", name.text, row->spec - specs + 1);
	return name;
}

static void print_line(FILE *out, const char *key, const char *text)
{
	AUTO_FREE char *printable = xcheck(text_printable(text));

	if (*text)
		fprintf(out, "%s%s\n", key, printable);
}

static void print_totals(FILE *out, const char *key, const struct rows *rows)
{
	fputs(key, out);
	for (size_t i = 0; i < rows->count; i++)
		fprintf(out, " %" PRIu64, rows->rows[i].counts.faults);
	fputc('\n', out);
}

static void print_header(FILE *out, const struct blame *blame)
{
	const struct rows *rows = &blame->rows;

	fputs("# callgrind format\nversion: 1\ncreator: pagetrace " PAGETRACE_VERSION "\n", out);
	print_line(out, "cmd: ", rows->info->origin.command);
	print_line(out, "desc: Trace: ", rows->info->name);
	if (blame->grouping >= BY_OBJECT)
		fprintf(out, "desc: Functions: each stands for one %s\n",
			grouping_name(blame->grouping));
	if (rows->info->sample)
		fputs("desc: Estimate: The faults are scaled up from a sample of the pages.\n",
		      out);
	print_line(out, "desc: Estimate: ", prose_blame_estimate(blame).text);
	fputs("positions: line\n", out);
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		print_line(out, "event: ",
			   prose_of("%s : %s of %s at %s%s", event_name(rows, row).text,
				    blame_is_estimate(blame) ? "Estimated faults" : "Faults",
				    row->policy, format_amount(row->frames, "frame").text,
				    is_trusted(row->doubts) ? "" : " (not trusted)")
				   .text);
	fputs("events:", out);
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		fprintf(out, " %s", event_name(rows, row).text);
	fputc('\n', out);
	print_totals(out, "summary:", rows);
}

static struct entry entry_of(const struct blame *blame, uint32_t unit)
{
	enum grouping by = blame->grouping == BY_LINE ? BY_FUNCTION : blame->grouping;
	const char *name = group_name(blame, by, unit);
	const struct cause *cause = blame->causes ? &blame->causes[unit] : NULL;
	struct entry entry = { UNKNOWN, .unit = unit };

	if (blame->grouping == BY_LINE && cause && *cause->library && *cause->function)
		entry.function = xasprintf("%s (from %s)", name, cause->function);
	else
		entry.function = xstrdup(name);
	if (cause && cause_has_line(cause)) {
		entry.file = cause->file;
		entry.line = cause->line;
	}
	return entry;
}

static int compare_functions(const struct entry *one, const struct entry *other)
{
	return strcmp(one->file, other->file) ?: strcmp(one->function, other->function);
}

static int compare_places(const void *left, const void *right)
{
	const struct entry *one = left, *other = right;

	return compare_functions(one, other) ?: ORDER(one->line, other->line);
}

/* With a number of its own before it, a name that starts with "(1)" is not taken for one. */
static void print_name(FILE *out, const char *key, size_t number, const char *name)
{
	print_line(out, prose_of("%s=(%zu) ", key, number).text,
		   name[strspn(name, " ")] ? name : UNKNOWN);
}

/* Adds up the entries from first on that have one place, and returns the index after them. */
static size_t print_costs(FILE *out, const struct blame *blame, const struct entry *entries,
			  size_t first, size_t count)
{
	size_t end = first + 1;

	while (end < count && !compare_places(&entries[first], &entries[end]))
		end++;
	fprintf(out, "%" PRIu32, entries[first].line);
	for (size_t row = 0; row < blame->rows.count; row++) {
		uint64_t faults = 0;

		for (size_t i = first; i < end; i++)
			faults += blame_faults(blame, row)[entries[i].unit];
		fprintf(out, " %" PRIu64, faults);
	}
	fputc('\n', out);
	return end;
}

static bool has_faults(const struct blame *blame, uint32_t unit)
{
	for (size_t row = 0; row < blame->rows.count; row++)
		if (blame_faults(blame, row)[unit])
			return true;
	return false;
}

void print_callgrind(FILE *out, const struct blame *blame)
{
	AUTO_FREE struct entry *entries = xcalloc(blame->unit_count, sizeof(*entries));
	size_t count = 0;

	for (uint32_t unit = 0; unit < blame->unit_count; unit++)
		if (has_faults(blame, unit))
			entries[count++] = entry_of(blame, unit);
	qsort(entries, count, sizeof(*entries), compare_places);
	print_header(out, blame);
	for (size_t i = 0; i < count; i = print_costs(out, blame, entries, i, count)) {
		if (i && !compare_functions(&entries[i - 1], &entries[i]))
			continue;
		fputc('\n', out);
		if (!i || strcmp(entries[i - 1].file, entries[i].file) != 0)
			print_name(out, "fl", i + 1, entries[i].file);
		print_name(out, "fn", i + 1, entries[i].function);
	}
	print_totals(out, "\ntotals:", &blame->rows);
	for (size_t i = 0; i < count; i++)
		free(entries[i].function);
}
