// SPDX-License-Identifier: MIT
#include "view/text/document.h"

#include <ctype.h>
#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"

/* Widths are in characters. */
#define GAP 2
#define ROOM_TO_WRITE 4
#define NARROWEST_WRAP 24
#define MARKDOWN_COLUMNS 20
#define LATEX_WIDTH 100
#define LATEX_FRAGMENT_WIDTH 72 /* the text of a plain article */
#define LATEX_LINES 40		/* a tabular cannot go on over the page */

static const char latex_preamble[] = "\\documentclass[a4paper]{article}\n"
				     "\\usepackage[margin=2cm]{geometry}\n"
				     "\\setlength{\\parindent}{0pt}\n"
				     "\\setlength{\\parskip}{1ex}\n"
				     "\\raggedright\n"
				     "\\begin{document}\n\n";

/* The columns of a grid that are printed side by side. */
struct band {
	struct document *document;
	const struct grid *grid;
	struct track {
		size_t column;
		size_t width; /* with the gap after it */
	} * tracks;
	size_t count;
	size_t first_line;
	size_t wrap_width;	     /* beyond which the grid's last column wraps, or 0 */
	char buffer[GRID_CELL_SIZE]; /* the cell that was read last */
};

static void print_latex_character(FILE *out, const char *at, bool typewriter)
{
	static const char specials[] = "\\^~<>|";
	static const char *const names[] = { "backslash", "asciicircum", "asciitilde",
					     "less",	  "greater",	 "bar" };
	const char *special = strchr(specials, *at);

	if (special && !(typewriter && strchr("<>|", *at)))
		fprintf(out, "\\text%s{}", names[special - specials]);
	else if (strchr("#$%&_{}", *at))
		fprintf(out, "\\%c", *at);
	else if (strchr("[]*`", *at) || (*at == '-' && at[1] == '-'))
		fprintf(out, "{%c}", *at);
	else if (!isascii(*at)) /* pdflatex stops at most characters beyond ASCII */
		fprintf(out, "\\textbackslash{}x%02x", (unsigned char)*at);
	else
		fputc(*at, out);
}

static void print_escaped(const struct document *document, const char *text, bool typewriter)
{
	AUTO_FREE char *printable = xcheck(text_printable(text + strspn(text, " ")));

	for (const char *at = printable; *at; at++) {
		if (document->notation == NOTATION_LATEX)
			print_latex_character(document->out, at, typewriter);
		else
			fprintf(document->out, "%s%c", strchr("\\`*_[]<>|#&~$", *at) ? "\\" : "",
				*at);
	}
}

static void close_list(struct document *document)
{
	if (document->in_list && document->notation == NOTATION_LATEX)
		fputs("\\end{itemize}\n", document->out);
	document->in_list = false;
}

/* A blank line stands between any two blocks. */
static void begin_block(struct document *document)
{
	close_list(document);
	if (document->started)
		fputc('\n', document->out);
	else if (document->notation == NOTATION_LATEX && !document->fragment)
		fputs(latex_preamble, document->out);
	document->started = true;
}

/* marks has what goes before the text, for each notation. A brace that it opens is closed. */
static void print_marked(const struct document *document, const char *const marks[3],
			 const char *text)
{
	const char *mark = marks[document->notation];

	fputs(mark, document->out);
	if (document->notation == NOTATION_TEXT) {
		print_wrapped(document->out, strlen(mark), strlen(mark), text);
		return;
	}
	print_escaped(document, text, false);
	fputs(strchr(mark, '{') ? "}\n" : "\n", document->out);
}

void document_heading(struct document *document, const char *format, ...)
{
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	begin_block(document);
	if (document->notation == NOTATION_TEXT)
		print_styled_line(document->out, STYLE_BOLD, "%s", text);
	else
		print_marked(document, (const char *[]){ "", "## ", "\\section*{" }, text);
}

void document_paragraph(struct document *document, const char *format, ...)
{
	const char *latex = document->fragment ? "\\medskip\\noindent " : "";
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	begin_block(document);
	print_marked(document, (const char *[]){ "", "", latex }, text);
}

void document_item(struct document *document, const char *format, ...)
{
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	if (!document->in_list) {
		begin_block(document);
		if (document->notation == NOTATION_LATEX)
			fputs("\\begin{itemize}\\setlength{\\itemsep}{0pt}\n", document->out);
	}
	document->in_list = true;
	print_marked(document, (const char *[]){ "- ", "- ", "\\item " }, text);
}

void document_literal(struct document *document, const char *text)
{
	begin_block(document);
	if (document->notation != NOTATION_MARKDOWN) {
		print_marked(document, (const char *[]){ "    ", "", "\\qquad\\texttt{" }, text);
		return;
	}
	/* Markdown takes an indented line as it is, backslashes and all. */
	print_styled_line(document->out, STYLE_PLAIN, "    %s", text);
}

void document_new_page(struct document *document)
{
	if (document->notation != NOTATION_LATEX)
		return;
	begin_block(document);
	fputs("\\newpage\n", document->out);
}

void document_end(struct document *document)
{
	close_list(document);
	if (document->started && document->notation == NOTATION_LATEX && !document->fragment)
		fputs("\n\\end{document}\n", document->out);
}

/* Its text lasts until the next cell is read. */
static struct grid_cell read_cell(struct band *band, size_t line, size_t column)
{
	const struct grid *grid = band->grid;
	struct grid_cell cell = { band->buffer };

	*band->buffer = '\0';
	if (!grid->stored)
		cell.style = grid->cell(grid->context, line, column, band->buffer);
	else if (line < grid->stored[column].capacity && grid->stored[column].cells[line].text)
		cell = grid->stored[column].cells[line];
	return cell;
}

static void print_plain_line(struct band *band, size_t line)
{
	const struct grid *grid = band->grid;
	FILE *out = band->document->out;
	size_t cursor = 0, start = 0;

	for (const struct track *track = band->tracks; track < band->tracks + band->count;
	     track++) {
		struct grid_cell cell = read_cell(band, line, track->column);
		size_t width = text_width(cell.text), at = start;

		if (band->wrap_width && track->column + 1 == grid->columns &&
		    start + width > band->wrap_width) {
			print_wrapped(out, cursor, start, cell.text);
			return;
		}
		if (grid->stored && grid->stored[track->column].right)
			at += track->width - GAP - width;
		start += track->width;
		if (!cell.text[strspn(cell.text, " ")])
			continue;
		fprintf(out, "%*s", (int)(at - cursor), "");
		print_styled(out, cell.style, cell.text);
		cursor = at + width;
	}
	fputc('\n', out);
}

static void print_rule(const struct band *band)
{
	for (size_t i = 0; i < band->count; i++)
		for (size_t at = 0; at < band->tracks[i].width; at++)
			fputc(at ? '-' : '+', band->document->out);
	fputs("+\n", band->document->out);
}

static void print_ruled_line(struct band *band, size_t line)
{
	FILE *out = band->document->out;

	if (!line)
		print_rule(band);
	for (size_t i = 0; i < band->count; i++) {
		struct grid_cell cell = read_cell(band, line, band->tracks[i].column);

		fputs("| ", out);
		print_styled(out, cell.style, cell.text);
		fprintf(out, "%*s", (int)(band->tracks[i].width - GAP - text_width(cell.text)), "");
	}
	fputs("|\n", out);
	print_rule(band);
}

static void print_markdown_line(struct band *band, size_t line)
{
	FILE *out = band->document->out;

	for (size_t i = 0; i < band->count; i++) {
		fputs("| ", out);
		print_escaped(band->document, read_cell(band, line, band->tracks[i].column).text,
			      true);
		fputc(' ', out);
	}
	fputs("|\n", out);
	if (line)
		return;
	for (size_t i = 0; i < band->count; i++)
		fputs("| --- ", out);
	fputs("|\n", out);
}

static void print_latex_line(struct band *band, size_t line)
{
	const struct grid *grid = band->grid;
	bool continues = line || (!grid->stored && band->tracks[1].column > 1);
	FILE *out = band->document->out;

	if (line % LATEX_LINES == 0)
		fprintf(out,
			"%s\\noindent{\\small\\ttfamily\\setlength{\\tabcolsep}{3pt}"
			"\\renewcommand{\\arraystretch}{%s}%%\n"
			"\\begin{tabular}{|l|*{%zu}{c|}}\n\\hline\n",
			continues ? "\n\\medskip" : "\\nopagebreak\\smallskip",
			grid->to_fill_in ? "1.7" : "1.1", band->count - 1);
	for (size_t i = 0; i < band->count; i++) {
		bool spaced = grid->to_fill_in && i && !line;

		fputs(i ? " & " : "", out);
		if (spaced)
			fprintf(out, "\\makebox[%zupt]{", 5 * (band->tracks[i].width - GAP));
		print_escaped(band->document, read_cell(band, line, band->tracks[i].column).text,
			      true);
		fputs(spaced ? "}" : "", out);
	}
	fputs(" \\\\ \\hline\n", out);
	if (line + 1 == grid->lines || (line + 1) % LATEX_LINES == 0)
		fputs("\\end{tabular}}\\smallskip\n", out);
}

static void print_band(struct band *band)
{
	begin_block(band->document);
	for (size_t line = band->first_line; line < band->grid->lines; line++) {
		if (band->document->notation == NOTATION_LATEX)
			print_latex_line(band, line);
		else if (band->document->notation == NOTATION_MARKDOWN)
			print_markdown_line(band, line);
		else if (band->grid->to_fill_in)
			print_ruled_line(band, line);
		else
			print_plain_line(band, line);
	}
}

static size_t widest_cell(struct band *band, size_t column, size_t first_line)
{
	size_t width = 0;

	for (size_t line = first_line; line < band->grid->lines; line++) {
		size_t of_cell = text_width(read_cell(band, line, column).text);

		width = MAX(width, of_cell);
	}
	return width;
}

static struct track measure(struct band *band, size_t column)
{
	bool latex = band->document->notation == NOTATION_LATEX;
	size_t width = widest_cell(band, column, 0) + GAP;

	if (band->grid->to_fill_in)
		width = MAX(width + !column, ROOM_TO_WRITE + (latex ? GAP : 0U));
	else if (band->grid->cell && !latex && *read_cell(band, 0, column).text == ' ')
		width--;
	return (struct track){ column, width };
}

static bool band_fits(const struct document *document, size_t columns, size_t width)
{
	FILE *out = document->out;

	if (document->notation == NOTATION_MARKDOWN)
		return columns <= MARKDOWN_COLUMNS;
	if (document->notation == NOTATION_LATEX)
		return width <= (document->fragment ? LATEX_FRAGMENT_WIDTH : LATEX_WIDTH);
	return width <= (terminal_width(out) ?: prose_width(out));
}

static void print_in_bands(struct band *band)
{
	size_t used = 0;

	band->tracks[band->count++] = measure(band, 0);
	for (size_t column = 1; column < band->grid->columns; column++) {
		struct track track = measure(band, column);

		if (band->count > 1 &&
		    !band_fits(band->document, band->count, used + track.width)) {
			print_band(band);
			band->count = 1;
		}
		/* A ruled line ends with a bar, and a plain one needs no gap at its end. */
		if (band->count == 1)
			used = band->tracks->width + (band->grid->to_fill_in ? 2 : 0) - 1;
		band->tracks[band->count++] = track;
		used += track.width;
	}
	if (band->count > 1)
		print_band(band);
}

static size_t least_width(const struct band *band)
{
	size_t total = 0;

	for (const struct track *track = band->tracks; track < band->tracks + band->count;
	     track++) {
		bool wraps = band->wrap_width && track->column + 1 == band->grid->columns;

		total += wraps ? MIN(track->width, NARROWEST_WRAP + GAP) : track->width;
	}
	return total - GAP;
}

/* Leaves out the most expendable column, if any is. */
static bool drop_column(struct band *band)
{
	const struct grid_column *stored = band->grid->stored;
	struct track *chosen = band->tracks, *end = band->tracks + band->count;

	for (struct track *track = band->tracks; track < end; track++)
		if (stored[track->column].expendable > stored[chosen->column].expendable)
			chosen = track;
	if (!stored[chosen->column].expendable)
		return false;
	memmove(chosen, chosen + 1, (size_t)(end - chosen - 1) * sizeof(*chosen));
	band->count--;
	return true;
}

static void print_as_table(struct band *band)
{
	const struct grid *grid = band->grid;
	size_t room = terminal_width(band->document->out);

	band->wrap_width = grid->stored[grid->columns - 1].right ? 0 : room;
	band->first_line = 1;
	for (size_t column = 0; column < grid->columns; column++) {
		if (*read_cell(band, 0, column).text)
			band->first_line = 0;
		if (widest_cell(band, column, 1))
			band->tracks[band->count++] = measure(band, column);
	}
	while (room && band->count && least_width(band) > room && drop_column(band))
		continue;
	print_band(band);
}

void print_grid(struct document *document, const struct grid *grid)
{
	AUTO_FREE struct track *tracks = xcalloc(grid->columns, sizeof(*tracks));
	struct band band = { document, grid, tracks };

	if (grid->stored)
		print_as_table(&band);
	else
		print_in_bands(&band);
}
