// SPDX-License-Identifier: MIT
#include "trace/text/grid.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"

#define LINES_LOOKED_AT (GRID_ROWS + 20)
#define DELIMITER_LINES 100
#define OPTIONAL_CELLS 2
#define DIGEST_FACTOR UINT64_C(0x9e3779b97f4a7c15)
#define FEWEST_UNEVEN_ROWS 20 /* fewer may be a few lists, one on each line */

char opening_delimiter(const struct opening *opening, bool *even)
{
	/* The comma comes last, since it is also a decimal mark. */
	for (const char *delimiter = "\t;|,"; *delimiter; delimiter++) {
		size_t rows = 0, parted = 0, changes = 0, last = 0;

		for (size_t i = 0; i < opening->count && rows < DELIMITER_LINES; i++) {
			const char *text = opening->lines[i].text;
			size_t cells;

			if (starts_comment(text) || !strpbrk(text, "0123456789"))
				continue;
			rows++;
			cells = strchr(text, *delimiter) ? split_cells(text, *delimiter, NULL, 0)
							 : 0;
			if (cells < 2)
				continue;
			changes += parted++ && cells != last;
			last = cells;
		}
		*even = changes * 10 <= parted;
		if (parted * 2 > rows)
			return *delimiter;
	}
	return BETWEEN_WORDS;
}

static bool read_number(struct word cell, bool hexadecimal, uint64_t *value)
{
	cell.length -= cell.length > 1 && strchr("rwRW*", cell.text[cell.length - 1]);
	cell = without_zero_fraction(cell);
	return (!hexadecimal && word_decimal(cell, value)) || word_hexadecimal(cell, value);
}

static enum cell_kind kind_of(struct word cell)
{
	enum pt_kind operation;
	uint64_t value;

	if (!cell.length)
		return CELL_EMPTY;
	if (is_letter(cell.text[0])) {
		if (cell_operation(cell, &operation))
			return CELL_OPERATION;
		if (cell.length == 1 ||
		    (cell.length < 4 && word_decimal(word_after(cell, 1), &value)))
			return CELL_NAME;
	}
	return read_number(cell, false, &value) ? CELL_NUMBER : CELL_TEXT;
}

/* The width of a line that has a number, or else 0. */
static size_t row_width(const struct line *line, char delimiter)
{
	struct word cells[GRID_COLUMNS];
	size_t count;

	if (line->continues || line->resumed ||
	    starts_comment(line->text + strspn(line->text, " \t")))
		return 0;
	count = split_cells(line->text, delimiter, cells, GRID_COLUMNS);
	for (size_t i = 0; i < MIN(count, GRID_COLUMNS); i++)
		if (kind_of(cell_value(cells[i])) == CELL_NUMBER)
			return MIN(count, GRID_COLUMNS + 1);
	return 0;
}

/* Takes the lines that have from width to widest cells. Few may have another number. */
static bool take_rows(struct text_grid *grid, const struct opening *opening, const uint8_t *widths,
		      size_t width, size_t widest)
{
	size_t others = 0;

	*grid = (struct text_grid){ .width = width };
	for (size_t i = 0; i < MIN(opening->count, LINES_LOOKED_AT) && grid->rows < GRID_ROWS;
	     i++) {
		const struct line *line = &opening->lines[i];

		if (widths[i] >= width && widths[i] <= widest) {
			grid->lines[grid->rows++] = line;
			grid->optional_cells = MAX(grid->optional_cells, widths[i] - width);
		} else if (grid->rows && widths[i]) {
			grid->last_row_short = i + 1 == opening->count && widths[i] < width;
			others += !grid->last_row_short;
		} else if (!grid->rows && !widths[i] && !is_divider(line->text)) {
			grid->above = line;
		}
	}
	return grid->rows >= 2 && others * 5 <= grid->rows;
}

static bool find_even_rows(struct text_grid *grid, const struct opening *opening, char delimiter)
{
	uint8_t widths[LINES_LOOKED_AT], seen[GRID_COLUMNS + 2] = { 0 };
	size_t commonest = 0, narrowest = 2;

	for (size_t i = 0; i < MIN(opening->count, LINES_LOOKED_AT); i++) {
		widths[i] = (uint8_t)row_width(&opening->lines[i], delimiter);
		if (widths[i] && ++seen[widths[i]] >= seen[commonest])
			commonest = widths[i];
	}
	if (commonest < 2 || commonest > GRID_COLUMNS)
		return false;
	if (take_rows(grid, opening, widths, commonest, commonest))
		return true;

	/* The last cells may be optional. The columns that all rows have are then a grid. */
	while (seen[narrowest] * 10 < seen[commonest])
		narrowest++;
	return narrowest <= USUAL_WIDTH &&
	       take_rows(grid, opening, widths, narrowest, narrowest + OPTIONAL_CELLS) &&
	       grid->rows >= FEWEST_UNEVEN_ROWS;
}

static size_t count_distinct(const uint64_t *values, size_t count)
{
	uint64_t sorted[GRID_ROWS];
	size_t distinct = 1;

	memcpy(sorted, values, count * sizeof(*values));
	qsort(sorted, count, sizeof(*sorted), compare_u64);
	for (size_t i = 1; i < count; i++)
		distinct += sorted[i] != sorted[i - 1];
	return distinct;
}

static void classify_column(struct text_grid *grid, struct grid_column *column)
{
	size_t counts[CELL_MIXED] = { 0 }, fractions = 0, filled;

	for (size_t row = 0; row < grid->rows; row++) {
		struct word cell = cell_value(column->cells[row]);
		enum cell_kind kind = kind_of(cell);
		uint64_t value;

		counts[kind]++;
		fractions += kind == CELL_TEXT && is_digit(cell.text[0]);
		if (kind != CELL_NUMBER)
			continue;
		if (has_hex_prefix(cell))
			column->prefixed++;
		else if (word_hexadecimal(cell, &value) && !word_decimal(cell, &value))
			column->lettered++;
	}
	/* F and M are operations among operations, names among names, and words among words. */
	if (counts[CELL_TEXT] * 2 >= grid->rows)
		counts[CELL_TEXT] += counts[CELL_OPERATION] + counts[CELL_NAME];
	else if (counts[CELL_NAME])
		counts[CELL_NAME] += counts[CELL_OPERATION];
	/* Some fractions happen to be whole. */
	if (fractions > 1 && fractions * 4 >= grid->rows) {
		counts[CELL_TEXT] += counts[CELL_NUMBER];
		counts[CELL_NUMBER] = 0;
	}
	filled = grid->rows - counts[CELL_EMPTY];
	column->kind = filled ? CELL_MIXED : CELL_EMPTY;
	for (enum cell_kind kind = 0; filled && kind < CELL_EMPTY; kind++)
		if (counts[kind] * 10 >= filled * 9 && column->kind == CELL_MIXED)
			column->kind = kind;
	grid->kinds[column->kind]++;
}

static void measure_column(const struct text_grid *grid, struct grid_column *column,
			   bool hexadecimal)
{
	uint64_t *values = column->values;

	column->least = UINT64_MAX;
	for (size_t row = 0; row < grid->rows; row++) {
		uint64_t last = row ? values[row - 1] : 0;

		if (!read_number(cell_value(column->cells[row]), hexadecimal, &values[row]))
			values[row] = last;
		column->least = MIN(column->least, values[row]);
		column->most = MAX(column->most, values[row]);
		column->rises += row && values[row] > last;
		column->falls += values[row] < last;
		column->steps += row && values[row] == last + 1;
	}
	column->distinct = count_distinct(values, grid->rows);
}

/* A title or a comment may have as many words as the rows by chance, so this asks for more. */
static bool is_header(const char *text, size_t width, char delimiter, bool is_comment)
{
	bool parted = strpbrk(text, ",;\t|");
	struct word names[GRID_COLUMNS];
	size_t known = 0;

	if (split_cells(text, delimiter, names, width) != width &&
	    split_cells(text, BETWEEN_WORDS, names, width) != width)
		return false;
	for (size_t i = 0; i < width; i++) {
		if (word_among(names[i], "trace|string|list|sequence|numbers|references|of|the|in"))
			return false;
		known += is_column_name(names[i]);
	}
	if (!parted)
		return known * 2 >= width;
	return !is_comment || (known && look_like_names(names, width));
}

static void profile(struct text_grid *grid)
{
	uint64_t digests[GRID_ROWS] = { 0 };
	bool lettered = false;

	for (size_t i = 0; i < grid->width; i++) {
		classify_column(grid, &grid->columns[i]);
		lettered |= grid->columns[i].kind == CELL_NUMBER && grid->columns[i].lettered;
	}
	for (size_t i = 0; i < grid->width; i++) {
		struct grid_column *column = &grid->columns[i];

		if (column->kind != CELL_NUMBER)
			continue;
		/* A list's column may lack letters by chance, but a table's has its own base. */
		measure_column(grid, column,
			       grid->kinds[CELL_NUMBER] == grid->width ? lettered
								       : column->lettered);
		for (size_t row = 0; row < grid->rows; row++)
			digests[row] = (digests[row] + column->values[row]) * DIGEST_FACTOR;
	}
	grid->distinct_rows = count_distinct(digests, grid->rows);
}

static int make_grid(struct text_grid **result, const struct opening *opening, char delimiter,
		     const char *comment, struct pt_error *error)
{
	struct text_grid rows, *grid;

	*result = NULL;
	if (!find_even_rows(&rows, opening, delimiter))
		return 0;
	grid = calloc(1, sizeof(*grid) + rows.width * sizeof(*grid->columns));
	if (!grid)
		return fail_memory(error);
	*grid = rows;
	grid->delimiter = delimiter;
	for (size_t row = 0; row < grid->rows; row++) {
		struct word cells[GRID_COLUMNS];

		split_cells(rows.lines[row]->text, delimiter, cells, rows.width);
		for (size_t i = 0; i < rows.width; i++)
			grid->columns[i].cells[row] = cells[i];
	}
	profile(grid);
	if (rows.above)
		grid->has_header = is_header(rows.above->text, rows.width, delimiter, false);
	else if (comment)
		grid->has_header = is_header(comment, rows.width, delimiter, true);
	*result = grid;
	return 0;
}

int grid_survey(struct text_grid **grid, const struct opening *opening, const char *comment,
		struct pt_error *error)
{
	bool even;
	char delimiter = opening_delimiter(opening, &even);
	struct text_grid *words;
	int status = make_grid(grid, opening, delimiter, comment, error);

	if (status || delimiter == BETWEEN_WORDS || (*grid && even && !(*grid)->kinds[CELL_TEXT]))
		return status;
	/* In "L 30,4" and "(1, 7)" the comma is not all that parts the cells. */
	status = make_grid(&words, opening, BETWEEN_WORDS, comment, error);
	if (words && (!*grid || !even || words->kinds[CELL_TEXT] < (*grid)->kinds[CELL_TEXT] ||
		      words->kinds[CELL_NUMBER] > (*grid)->kinds[CELL_NUMBER] + 1)) {
		free(*grid);
		*grid = words;
	} else {
		free(words);
	}
	return status;
}
