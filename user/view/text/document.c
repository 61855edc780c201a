// SPDX-License-Identifier: MIT
#include "view/text/document.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"

/* Widths are in characters. */
#define GAP 2
#define ROOM_TO_WRITE 4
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

/* The columns from first up to end, after column 0. */
struct grid_band {
	const struct grid *grid;
	const size_t *widths;
	size_t first, end;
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
	else if (*at & 0x80) /* pdflatex stops at most characters beyond ASCII */
		fprintf(out, "\\textbackslash{}x%02x", (unsigned char)*at);
	else
		fputc(*at, out);
}

static void print_escaped(const struct document *document, const char *text, bool typewriter)
{
	char *printable = text_printable(text + strspn(text, " "));

	for (const char *at = printable; at && *at; at++) {
		if (document->notation == NOTATION_LATEX)
			print_latex_character(document->out, at, typewriter);
		else
			fprintf(document->out, "%s%c", strchr("\\`*_[]<>|#&~$", *at) ? "\\" : "",
				*at);
	}
	free(printable);
}

static void end_list(struct document *document)
{
	if (document->in_list && document->notation == NOTATION_LATEX)
		fputs("\\end{itemize}\n", document->out);
	document->in_list = false;
}

/* A blank line stands between any two blocks. */
static void begin_block(struct document *document)
{
	end_list(document);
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

static void print_formatted(const struct document *document, const char *const marks[3],
			    const char *format, va_list arguments)
{
	char *text;

	if (vasprintf(&text, format, arguments) < 0)
		return;
	print_marked(document, marks, text);
	free(text);
}

void document_heading(struct document *document, const char *format, ...)
{
	va_list arguments;
	char text[256];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	begin_block(document);
	if (document->notation != NOTATION_TEXT) {
		print_marked(document, (const char *[]){ "", "## ", "\\section*{" }, text);
		return;
	}
	print_styled(document->out, STYLE_BOLD, text);
	fputc('\n', document->out);
}

void document_paragraph(struct document *document, const char *format, ...)
{
	const char *latex = document->fragment ? "\\medskip\\noindent " : "";
	va_list arguments;

	begin_block(document);
	va_start(arguments, format);
	print_formatted(document, (const char *[]){ "", "", latex }, format, arguments);
	va_end(arguments);
}

void document_item(struct document *document, const char *format, ...)
{
	va_list arguments;

	if (!document->in_list) {
		begin_block(document);
		if (document->notation == NOTATION_LATEX)
			fputs("\\begin{itemize}\\setlength{\\itemsep}{0pt}\n", document->out);
	}
	document->in_list = true;
	va_start(arguments, format);
	print_formatted(document, (const char *[]){ "- ", "- ", "\\item " }, format, arguments);
	va_end(arguments);
}

void document_literal(struct document *document, const char *text)
{
	begin_block(document);
	if (document->notation != NOTATION_MARKDOWN) {
		print_marked(document, (const char *[]){ "    ", "", "\\qquad\\texttt{" }, text);
		return;
	}
	/* Markdown takes an indented line as it is, backslashes and all. */
	fputs("    ", document->out);
	print_styled(document->out, STYLE_PLAIN, text);
	fputc('\n', document->out);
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
	end_list(document);
	if (document->started && document->notation == NOTATION_LATEX && !document->fragment)
		fputs("\n\\end{document}\n", document->out);
}

static enum style read_cell(const struct grid *grid, size_t line, size_t column,
			    char text[GRID_CELL_SIZE])
{
	*text = '\0';
	return grid->cell(grid->context, line, column, text);
}

static size_t next_column(const struct grid_band *band, size_t column)
{
	return column ? column + 1 : band->first;
}

static void print_plain_line(FILE *out, const struct grid_band *band, size_t line)
{
	char text[GRID_CELL_SIZE];
	size_t owed = 0;

	for (size_t column = 0; column < band->end; column = next_column(band, column)) {
		enum style style = read_cell(band->grid, line, column, text);

		if (text[strspn(text, " ")]) {
			fprintf(out, "%*s", (int)owed, "");
			print_styled(out, style, text);
			owed = -text_width(text);
		}
		owed += band->widths[column];
	}
	fputc('\n', out);
}

static void print_rule(FILE *out, const struct grid_band *band)
{
	for (size_t column = 0; column < band->end; column = next_column(band, column))
		for (size_t i = 0; i < band->widths[column]; i++)
			fputc(i ? '-' : '+', out);
	fputs("+\n", out);
}

static void print_ruled_line(FILE *out, const struct grid_band *band, size_t line)
{
	char text[GRID_CELL_SIZE];

	if (!line)
		print_rule(out, band);
	for (size_t column = 0; column < band->end; column = next_column(band, column)) {
		enum style style = read_cell(band->grid, line, column, text);

		fputs("| ", out);
		print_styled(out, style, text);
		fprintf(out, "%*s", (int)(band->widths[column] - GAP - text_width(text)), "");
	}
	fputs("|\n", out);
	print_rule(out, band);
}

static void print_markdown_line(const struct document *document, const struct grid_band *band,
				size_t line)
{
	char text[GRID_CELL_SIZE];
	FILE *out = document->out;

	for (size_t column = 0; column < band->end; column = next_column(band, column)) {
		read_cell(band->grid, line, column, text);
		fputs("| ", out);
		print_escaped(document, text, true);
		fputc(' ', out);
	}
	fputs("|\n", out);
	if (line)
		return;
	for (size_t column = 0; column < band->end; column = next_column(band, column))
		fputs("| --- ", out);
	fputs("|\n", out);
}

static void print_latex_line(const struct document *document, const struct grid_band *band,
			     size_t line)
{
	const struct grid *grid = band->grid;
	char text[GRID_CELL_SIZE];
	FILE *out = document->out;

	if (line % LATEX_LINES == 0)
		fprintf(out,
			"%s\\noindent{\\small\\ttfamily\\setlength{\\tabcolsep}{3pt}"
			"\\renewcommand{\\arraystretch}{%s}%%\n"
			"\\begin{tabular}{|l|*{%zu}{c|}}\n\\hline\n",
			line || band->first > 1 ? "\n\\medskip" : "\\nopagebreak\\smallskip",
			grid->to_fill_in ? "1.7" : "1.1", band->end - band->first);
	for (size_t column = 0; column < band->end; column = next_column(band, column)) {
		bool spaced = grid->to_fill_in && column && !line;

		read_cell(grid, line, column, text);
		fputs(column ? " & " : "", out);
		if (spaced)
			fprintf(out, "\\makebox[%zupt]{", 5 * (band->widths[column] - GAP));
		print_escaped(document, text, true);
		fputs(spaced ? "}" : "", out);
	}
	fputs(" \\\\ \\hline\n", out);
	if (line + 1 == grid->lines || (line + 1) % LATEX_LINES == 0)
		fputs("\\end{tabular}}\\smallskip\n", out);
}

static void print_band(struct document *document, const struct grid_band *band)
{
	begin_block(document);
	for (size_t line = 0; line < band->grid->lines; line++) {
		if (document->notation == NOTATION_LATEX)
			print_latex_line(document, band, line);
		else if (document->notation == NOTATION_MARKDOWN)
			print_markdown_line(document, band, line);
		else if (band->grid->to_fill_in)
			print_ruled_line(document->out, band, line);
		else
			print_plain_line(document->out, band, line);
	}
}

/* With the gap after it. */
static size_t column_width(const struct document *document, const struct grid *grid, size_t column)
{
	bool latex = document->notation == NOTATION_LATEX;
	size_t width = grid->to_fill_in ? ROOM_TO_WRITE - !latex * GAP : 0;
	char text[GRID_CELL_SIZE] = "";

	for (size_t line = grid->lines; line--;) {
		read_cell(grid, line, column, text);
		width = MAX(width, text_width(text) + (grid->to_fill_in && !column));
	}
	return width + GAP - (*text == ' ' && !grid->to_fill_in && !latex);
}

static bool band_fits(const struct document *document, size_t columns, size_t width)
{
	FILE *out = document->out;

	if (document->notation == NOTATION_MARKDOWN)
		return columns <= MARKDOWN_COLUMNS;
	if (document->notation == NOTATION_LATEX)
		return width <= (document->fragment ? LATEX_FRAGMENT_WIDTH : LATEX_WIDTH);
	return width <= (terminal_width(out) ? terminal_width(out) : prose_width(out));
}

void print_grid(struct document *document, const struct grid *grid)
{
	AUTO_FREE size_t *widths = xcalloc(grid->columns + 1, sizeof(*widths));
	struct grid_band band = { grid, widths, .end = 1 };

	for (size_t column = 0; column < grid->columns; column++)
		widths[column] = column_width(document, grid, column);
	while (band.end < grid->columns) {
		/* A ruled line ends with a bar, and a plain one needs no gap at its end. */
		size_t used = widths[0] + widths[band.end] + (grid->to_fill_in ? 2 : 0) - 1;

		band.first = band.end++;
		while (band.end < grid->columns &&
		       band_fits(document, band.end + 1 - band.first, used + widths[band.end]))
			used += widths[band.end++];
		print_band(document, &band);
	}
}
