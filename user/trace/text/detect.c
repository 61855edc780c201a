// SPDX-License-Identifier: MIT
/*
 * A format is recognised by trying it. Each one's own parser reads the file's opening, to settle
 * the notation and for a score, so what is recognised and what is read cannot drift apart. A file
 * with a mistake in it still goes to the format that suits the rest, which names the line.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace/formats/format.h"
#include "trace/text/grid.h"
#include "trace/text/list.h"
#include "util/text.h"

#define HOPELESS_LINES 20 /* beyond the titles, without one that a format reads */
#define LINE_SCORE 2	  /* which leaves room to win or lose a tie */
#define EVIDENT_BITS 12
#define POSSIBLE_BITS 7
#define WIDEST_SHARE 0.7 /* of all cells, within a range that still counts as narrow */
#define MAGNITUDE 8	 /* this many times larger is another magnitude */
#define NUMBERED_ROWS 4
#define SHOWN_ROWS 3
#define SHOWN_BYTES 100 /* of each */
#define CUT_MARK "  ..."
#define ASK_FOR_COLUMNS "give --columns with a name for each, in order, from " COLUMN_NAMES

/* How a format did on an opening. */
struct attempt {
	uint64_t score;
	uint64_t misses; /* titles and errors, which break a tie */
	uint64_t errors;
	uint64_t references; /* even in lines that went on to fail: these break a tie at no score */
};

static struct attempt read_opening(struct parser *parser, const struct opening *opening)
{
	struct attempt attempt = { 0 };

	for (size_t i = 0; i < opening->count; i++) {
		const struct line *line = &opening->lines[i];
		enum line_class class;

		if (!parser->format->is_list && line->resumed)
			continue;
		class = parse_line(parser, line);
		attempt.score += class == CLASS_DATA ? LINE_SCORE : 0;
		attempt.misses +=
			class == CLASS_TITLE || class == CLASS_ERROR || class == CLASS_SKIPPED;
		attempt.errors += class == CLASS_ERROR;
		attempt.references += parser->batch->count;
		parser->batch->count = 0;
		if (attempt.misses >= MAX_TITLES + HOPELESS_LINES && !parser->progress.data_lines &&
		    !parser->by_name && !attempt.references && parser->format != &format_lackey)
			break;
	}
	parser->batch->has_pids = false;
	attempt.references += parser->progress.frames > 0;
	return attempt;
}

static enum fit settle(struct parser *parser)
{
	enum fit fit = parser->format->settle(parser);

	parser->notation.settled = true;
	parser->opening_has_data = parser->progress.data_lines > 0;
	parser->progress = (struct progress){ 0 };
	return fit;
}

static struct attempt try_format(struct parser *parser, const struct opening *opening)
{
	struct attempt attempt = read_opening(parser, opening);
	const uint64_t surveyed = attempt.references;
	enum fit fit = settle(parser);

	if (fit == FIT_NONE)
		return (struct attempt){ 0 };
	/* A format with fixed columns has no notation to settle, and would read the same again. */
	if ((parser->format->is_list || parser->format == &format_csv) && fit != FIT_CERTAIN &&
	    (surveyed || attempt.errors)) {
		struct parser copy = *parser;

		attempt = read_opening(&copy, opening);
	}
	attempt.references += surveyed;
	if (fit == FIT_CERTAIN)
		attempt.score = UINT64_MAX;
	else if (attempt.score && fit == FIT_STRICT)
		attempt.score = 2 * attempt.score + 1;
	else if (attempt.score && fit == FIT_WEAK)
		attempt.score--;
	return attempt;
}

static bool beats(const struct attempt *attempt, const struct attempt *best)
{
	if (attempt->score != best->score)
		return attempt->score > best->score;
	return attempt->score ? attempt->misses < best->misses
			      : attempt->references > best->references;
}

static bool has_landmark(const struct format *format, const struct opening *opening)
{
	for (size_t i = 0; format->landmarks && i < opening->count; i++)
		if (strpbrk(opening->lines[i].text, format->landmarks))
			return true;
	return !format->landmarks;
}

static struct attempt choose(struct parser *parser, const struct opening *opening)
{
	const struct parser blank = *parser;
	struct attempt best = { 0 };

	parser->format = &format_pages;

	for (const struct format *const *format = formats; *format; format++) {
		struct parser candidate;
		struct attempt attempt;

		if (!(*format)->parse || (*format)->by_name_only || !has_landmark(*format, opening))
			continue;
		candidate = blank;
		candidate.format = *format;
		attempt = try_format(&candidate, opening);
		if (beats(&attempt, &best) ||
		    (*format == &format_pages && !best.score && !best.references)) {
			best = attempt;
			*parser = candidate;
		}
	}
	return best;
}

/* With --columns, only what parts the cells is left to find out. */
static void choose_delimiter(struct parser *parser, const struct opening *opening)
{
	struct parser words = *parser;
	struct attempt by_words, by_delimiter;
	bool even;

	parser->table.delimiter = opening_delimiter(opening, &even);
	by_delimiter = try_format(parser, opening);
	if (parser->table.delimiter == BETWEEN_WORDS)
		return;
	by_words = try_format(&words, opening);
	if (by_words.score > by_delimiter.score ||
	    (by_words.score == by_delimiter.score && !even && parser->table.delimiter == '\t'))
		*parser = words;
}

/*
 * Telling a table from a list that was wrapped into even rows. In a list, the column that a page
 * lands in is an accident, so all columns look alike. In a table they differ in nature.
 *
 * Words, operations and bases show that outright. Where all cells are plain numbers, the evidence
 * is counted in bits: how unlikely it is that a column of a list would keep to a narrow range, or
 * only rise, for so many rows. Rows that repeat count once, since a loop repeats them too.
 */
struct table_evidence {
	enum table_likelihood {
		TABLE_UNLIKELY,
		TABLE_POSSIBLE,
		TABLE_EVIDENT
	} likelihood;
	char reason[80]; /* completes "looks like a table: " */
};

static struct table_evidence because(enum table_likelihood likelihood, size_t column,
				     const char *nature)
{
	struct table_evidence evidence = { likelihood };

	snprintf(evidence.reason, sizeof(evidence.reason), "column %zu %s", column + 1, nature);
	return evidence;
}

static size_t first_of_kind(const struct text_grid *grid, enum cell_kind kind)
{
	size_t index = 0;

	while (grid->columns[index].kind != kind)
		index++;
	return index;
}

static struct table_evidence weigh_kinds(const struct text_grid *grid, const struct parser *list)
{
	const size_t *kinds = grid->kinds;

	if (!kinds[CELL_NUMBER])
		return (struct table_evidence){ 0 };
	if (kinds[CELL_TEXT] && !list)
		return because(TABLE_EVIDENT, first_of_kind(grid, CELL_TEXT),
			       "holds neither pages nor addresses");
	/* In a list, pages and their operations come in pairs. */
	if (kinds[CELL_OPERATION] &&
	    (kinds[CELL_OPERATION] < kinds[CELL_NUMBER] || grid->optional_cells == 1 ||
	     (grid->width == 2 && !(list && list->shape.has_operations))))
		return because(TABLE_EVIDENT, first_of_kind(grid, CELL_OPERATION),
			       "holds operations");
	if (kinds[CELL_NAME] && !kinds[CELL_MIXED] && grid->rows > 2)
		return because(TABLE_EVIDENT, first_of_kind(grid, CELL_NAME),
			       "holds letters, and another holds numbers");
	return (struct table_evidence){ 0 };
}

/* A column whose cells all have 0x, beside one where none has; or else the width. */
static size_t find_other_base(const struct text_grid *grid)
{
	size_t prefixed = grid->width;
	bool bare = false;

	for (size_t i = grid->width; i--;) {
		if (grid->columns[i].prefixed == grid->rows)
			prefixed = i;
		bare |= grid->columns[i].kind == CELL_NUMBER && !grid->columns[i].prefixed;
	}
	return bare ? prefixed : grid->width;
}

/* A scan or a loop over an array goes on along each row, by one or by a fixed stride. */
static bool runs_along_rows(const struct text_grid *grid)
{
	const struct grid_column *columns = grid->columns;
	size_t runs = 0;
	uint64_t stride = 0;

	for (size_t row = 0; row < grid->rows; row++) {
		for (size_t i = 1; i < grid->width; i++) {
			uint64_t step = columns[i].values[row] - columns[i - 1].values[row];

			runs += step == 1 || (step && step == stride);
			stride = step;
		}
	}
	return grid->width > 2 && runs * 10 >= grid->rows * (grid->width - 1) * 7;
}

static double range_bits(const struct text_grid *grid, const struct grid_column *column)
{
	size_t within = 0;
	double share;

	for (size_t i = 0; i < grid->width; i++)
		for (size_t row = 0; row < grid->rows; row++)
			within += grid->columns[i].values[row] >= column->least &&
				  grid->columns[i].values[row] <= column->most;
	share = ratio(within, grid->rows * grid->width);
	return share > WIDEST_SHARE ? 0 : (double)(grid->distinct_rows - 1) * -log2(share);
}

/* In a list that drifts upwards every column rises, so another must fail to. */
static bool rises_alone(const struct text_grid *grid, const struct grid_column *column)
{
	if (!column->rises || column->falls * 10 > column->rises)
		return false;
	for (size_t i = 0; i < grid->width; i++)
		if (grid->columns[i].rises * 2 <= column->rises ||
		    grid->columns[i].falls * 4 >= grid->rows)
			return true;
	return false;
}

static bool counts_rows(const struct text_grid *grid, const struct grid_column *column)
{
	return column->steps + 1 == grid->rows &&
	       (grid->optional_cells || rises_alone(grid, column));
}

static double rise_bits(const struct text_grid *grid, const struct grid_column *column)
{
	if (counts_rows(grid, column))
		return 3 * (double)column->steps;
	return rises_alone(grid, column) ? (double)column->rises - 4 * (double)column->falls : 0;
}

static bool is_far_above(const struct text_grid *grid, const struct grid_column *column)
{
	for (size_t i = 0; i < grid->width; i++)
		if (column->least / MAGNITUDE > MAX(grid->columns[i].most, 2))
			return true;
	return false;
}

static const char *nature_of(const struct text_grid *grid, const struct grid_column *column)
{
	if (column->distinct == 1)
		return "is the same in every row";
	if (counts_rows(grid, column))
		return "counts the rows";
	if (column->most == 1)
		return "holds only 0 and 1";
	return rises_alone(grid, column) ? "keeps rising" : "has a range of its own";
}

static bool are_alike(const struct grid_column *one, const struct grid_column *other)
{
	return one->least <= other->most && other->least <= one->most &&
	       one->most / 2 <= other->most && other->most / 2 <= one->most;
}

/* A loop that takes turns among a few arrays gives columns that differ, but in a pattern. */
static bool columns_repeat(const struct text_grid *grid)
{
	for (size_t period = 2; period * 2 <= grid->width; period++) {
		size_t i = period;

		while (i < grid->width && are_alike(&grid->columns[i], &grid->columns[i - period]))
			i++;
		if (i == grid->width)
			return true;
	}
	return false;
}

static struct table_evidence weigh_numbers(const struct text_grid *grid)
{
	double total = 0, best = 0;
	bool far_above = false;
	size_t oddest = 0;

	if (grid->rows >= NUMBERED_ROWS && counts_rows(grid, &grid->columns[0]))
		return because(TABLE_EVIDENT, 0, "counts the rows");
	if (runs_along_rows(grid))
		return (struct table_evidence){ 0 };
	for (size_t i = 0; i < grid->width; i++) {
		const struct grid_column *column = &grid->columns[i];
		/* With more columns, one of them is more likely to be odd by chance. */
		double bits = fmax(range_bits(grid, column), rise_bits(grid, column)) -
			      log2((double)grid->width) * (grid->width > USUAL_WIDTH ? 2 : 1);

		far_above |= is_far_above(grid, column);
		total += fmax(bits, 0);
		if (bits > best) {
			best = bits;
			oddest = i;
		}
	}
	if (far_above && total > 0)
		total += 2 * (double)grid->distinct_rows;
	if (grid->width > USUAL_WIDTH)
		total -= (double)(grid->width - USUAL_WIDTH);
	if (grid->last_row_short)
		total /= 2;
	if (total < POSSIBLE_BITS)
		return (struct table_evidence){ 0 };
	return because(total < EVIDENT_BITS || columns_repeat(grid) ? TABLE_POSSIBLE
								    : TABLE_EVIDENT,
		       oddest, nature_of(grid, &grid->columns[oddest]));
}

/* list is the parser that read the opening as a list without a mistake, or NULL if none did. */
static struct table_evidence weigh(const struct text_grid *grid, const struct parser *list)
{
	struct table_evidence evidence = weigh_kinds(grid, list);
	size_t other_base = find_other_base(grid);

	if (evidence.likelihood || (list && list->shape.has_operations))
		return evidence;
	if (grid->has_header && grid->kinds[CELL_NUMBER])
		return (struct table_evidence){
			TABLE_EVIDENT, "it has a header, but that names no 'page' or 'address'"
		};
	if (other_base < grid->width)
		return because(TABLE_EVIDENT, other_base, "has 0x, and another has not");
	return grid->kinds[CELL_NUMBER] + grid->kinds[CELL_EMPTY] == grid->width
		       ? weigh_numbers(grid)
		       : evidence;
}

static size_t count_numbers(const char *text, char delimiter)
{
	struct word cells[GRID_COLUMNS];
	size_t numbers = 0;
	uint64_t value;

	split_cells(text, delimiter, cells, GRID_COLUMNS);
	for (size_t i = 0; i < GRID_COLUMNS; i++)
		numbers += word_decimal(cells[i], &value);
	return numbers;
}

/* In "8,0  1  4100  Q  2120 + 8" the comma parts little, and --columns goes by the words. */
static bool hides_numbers(const struct text_grid *grid)
{
	const char *text = grid->lines[1]->text; /* the first may be a title */

	return count_numbers(text, ' ') > 2 * MAX(count_numbers(text, grid->delimiter), 1);
}

/* A byte that cannot be shown becomes '?', since an escape would push its row out of line. */
static void quote_cell(char out[EXCERPT_SIZE], struct word cell)
{
	word_excerpt(out, cell);
	for (; *out; out += text_printable_length(out))
		if (!text_printable_length(out))
			*out = '?';
}

/* Adds a column to the lines, flush right. False, and none is changed, if one lacks the room. */
static bool add_column(char lines[][SHOWN_BYTES], char cells[][EXCERPT_SIZE], size_t count)
{
	size_t width = 0;

	for (size_t i = 0; i < count; i++)
		width = MAX(width, text_width(cells[i]));
	for (size_t i = 0; i < count; i++)
		if (strlen(lines[i]) + 2 + width - text_width(cells[i]) + strlen(cells[i]) +
			    sizeof(CUT_MARK) >
		    SHOWN_BYTES)
			return false;
	for (size_t i = 0; i < count; i++)
		text_append(lines[i], SHOWN_BYTES, "  %*s%s", (int)(width - text_width(cells[i])),
			    "", cells[i]);
	return true;
}

/* Appends the first rows, under the numbers of their columns, as far as they fit in a line. */
static void show_rows(char *text, size_t size, const struct text_grid *grid, char delimiter)
{
	const size_t rows = MIN(grid->rows, SHOWN_ROWS);
	struct word words[SHOWN_ROWS][GRID_COLUMNS];
	char lines[1 + SHOWN_ROWS][SHOWN_BYTES] = { 0 };
	size_t width = 0, column;

	for (size_t row = 0; row < rows; row++) {
		size_t count =
			split_cells(grid->lines[row]->text, delimiter, words[row], GRID_COLUMNS);

		width = MAX(width, count);
	}
	for (column = 0; column < MIN(width, GRID_COLUMNS); column++) {
		char cells[1 + SHOWN_ROWS][EXCERPT_SIZE];

		snprintf(cells[0], EXCERPT_SIZE, "[%zu]", column + 1);
		for (size_t row = 0; row < rows; row++)
			quote_cell(cells[1 + row], words[row][column]);
		if (!add_column(lines, cells, 1 + rows))
			break;
	}
	for (size_t i = 0; i <= rows; i++)
		text_append(text, size, "\n%s%s", lines[i], column < width ? CUT_MARK : "");
}

/* What a column means cannot be told from its numbers, so the user is shown them and asked. */
static int fail_table(const struct text_grid *grid, const struct parser *list, const char *subject,
		      const char *reason, struct pt_error *error)
{
	char request[400] = "\n  Say what the columns hold: " ASK_FOR_COLUMNS ".";
	char delimiter = grid->delimiter;

	if (hides_numbers(grid)) {
		delimiter = BETWEEN_WORDS;
		reason = "its rows have numbers with blanks between them";
	}
	if (grid->width == 2 && grid->kinds[CELL_NUMBER] == 2 &&
	    grid->columns[0].distinct < grid->rows)
		text_append(request, sizeof(request), "\n  " TWO_COLUMN_FORMATS);
	if (list && !grid->kinds[CELL_OPERATION])
		text_append(request, sizeof(request),
			    "\n  If every cell is a reference, give --input-format %s.",
			    list->format->name);
	error_set(error, false, "%s looks like a table (%s). From line %" PRIu64 ":", subject,
		  reason, grid->lines[0]->number);
	show_rows(error->message, sizeof(error->message) - strlen(request), grid, delimiter);
	text_append(error->message, sizeof(error->message), "%s", request);
	return -EBADMSG;
}

/* These are a format's own two columns with a mistake in them, and a few lists with labels. */
static bool has_better_explanation(const struct parser *parser, const struct attempt *attempt,
				   const struct text_grid *grid)
{
	if (parser->format->is_list)
		return parser->shape.labels == grid->rows && grid->width > 3;
	return attempt->score && grid->width == 2 && grid->kinds[CELL_NUMBER] < 2;
}

static int question_table(const struct parser *parser, const struct attempt *attempt,
			  const struct opening *opening, const char *subject,
			  char notice[TABLE_NOTICE_SIZE], struct pt_error *error)
{
	const struct parser *list =
		parser->format->is_list && attempt->score && !attempt->errors ? parser : NULL;
	struct table_evidence evidence;
	struct text_grid *grid;
	int status = grid_survey(&grid, opening, parser->table.comment, error);

	if (status || !grid || has_better_explanation(parser, attempt, grid)) {
		free(grid);
		return status;
	}
	evidence = weigh(grid, list);
	if (evidence.likelihood == TABLE_EVIDENT)
		status = fail_table(grid, list, subject, evidence.reason, error);
	else if (evidence.likelihood == TABLE_POSSIBLE)
		snprintf(
			notice, TABLE_NOTICE_SIZE,
			"every number was read as a reference, but this could be a table (%s); if it "
			"is, " ASK_FOR_COLUMNS,
			evidence.reason);
	free(grid);
	return status;
}

static int fail_doubt(const struct parser *parser, const char *subject, struct pt_error *error)
{
	uint64_t odd = head_last_odd_line(&parser->head, parser->addresses);

	if (!odd)
		return fail(error, EBADMSG, "%s %s", subject, parser->doubt);
	return fail(error, EBADMSG,
		    "%s starts with numbers that are unlike the rest: give --skip-lines %" PRIu64
		    " if they are no references. With them, it %s",
		    subject, odd, parser->doubt);
}

int detect_format(struct parser *parser, const struct opening *opening, const char *subject,
		  char notice[TABLE_NOTICE_SIZE], struct pt_error *error)
{
	struct attempt best;
	int status = 0;

	parser->by_name = parser->format;
	if (parser->table.given.count) {
		choose_delimiter(parser, opening);
		return true;
	}
	if (parser->by_name) {
		read_opening(parser, opening);
		settle(parser);
		return true;
	}
	best = choose(parser, opening);
	/* A format with its own layout has shown what the file is, unless many lines defy it. */
	if (parser->format->is_list || !best.score ||
	    (best.errors * 4 > opening->count && best.score != UINT64_MAX))
		status = question_table(parser, &best, opening, subject, notice, error);
	if (!status && parser->doubt)
		status = fail_doubt(parser, subject, error);
	if (!status && parser->format->is_list)
		status = list_refuse_letters(parser, subject, error);
	return status ? status : best.score || best.references;
}
