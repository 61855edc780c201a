// SPDX-License-Identifier: MIT
#include "trace/text/text_reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace/formats/format.h"
#include "trace/text/list.h"
#include "util/number.h"
#include "util/text.h"

#define SMALLEST_LIKELY_COUNT 5
#define COMMENT_MARKS "#/% \t"

static struct word trimmed(const char *text)
{
	struct word word;

	word.text = text + strspn(text, " \t");
	for (word.length = strlen(word.text); word.length && is_blank(word.text[word.length - 1]);)
		word.length--;
	return word;
}

static int fail_at(const struct text_reader *reader, uint64_t line_number, const char *expected,
		   struct word found, struct pt_error *error)
{
	char quoted[EXCERPT_SIZE];

	word_excerpt(quoted, found);
	return fail(error, EBADMSG, "%s, line %" PRIu64 ": found '%s', but expected %s",
		    reader->stream->subject, line_number, quoted, expected);
}

/* The word that the parser stopped at, or else the whole line. */
static struct word culprit(const struct text_reader *reader)
{
	return reader->parser.found.length ? reader->parser.found : trimmed(reader->line.text);
}

static int fail_line(const struct text_reader *reader, struct pt_error *error)
{
	const struct parser *parser = &reader->parser;
	int status = fail_at(reader, reader->line.number,
			     parser->expected ? parser->expected : parser->format->expected,
			     culprit(reader), error);

	if (!parser->progress.data_lines && parser->opening_has_data && !reader->line.continues &&
	    !(parser->format->is_list && parser->batch->count))
		text_append(error->message, sizeof(error->message),
			    "; if the data start below this line, give --skip-lines %" PRIu64,
			    reader->line.number);
	else if (!parser->opening_has_data && parser->format->is_list && reader->opening_lines > 2)
		text_append(error->message, sizeof(error->message),
			    "; for a table or a log, give --columns");
	return status;
}

static int fill(struct text_reader *reader, size_t wanted, struct pt_error *error)
{
	struct stream *stream = reader->stream;
	int status = stream_fill(stream, wanted, error);

	reader->whole_end = end_of_whole_lines(stream);
	return status;
}

/* Reads until the window holds a whole line, or more than the limit of one, or all there is. */
static int fill_line(struct text_reader *reader, size_t limit, struct pt_error *error)
{
	const struct stream *stream = reader->stream;
	int status = 0;

	while (!status && stream->at >= reader->whole_end && !stream->ended &&
	       stream_available(stream) < limit + 2)
		status = fill(reader, stream_available(stream) + 1, error);
	return status;
}

static void note_line(struct text_reader *reader, enum line_class class)
{
	const struct parser *parser = &reader->parser;

	reader->dividers += class == CLASS_DIVIDER;
	reader->skipped += class == CLASS_SKIPPED;
	if (class == CLASS_TITLE && !reader->title_line) {
		reader->title_line = reader->line.number;
		word_excerpt(reader->title, trimmed(reader->line.text));
		word_excerpt(reader->title_word, culprit(reader));
	}
	if (class == CLASS_DATA && parser->progress.data_lines <= COUNTING_LINES &&
	    parser->batch->count == parser->progress.data_lines && parser->format->is_list &&
	    !parser->notation.named && !parser->notation.hexadecimal)
		reader->lone[reader->lone_count++] =
			(struct lone_number){ reader->line.number,
					      parser->batch->values[parser->batch->count - 1] };
}

static int read_line(struct text_reader *reader, size_t limit, struct pt_error *error)
{
	struct stream *stream = reader->stream;
	enum line_class class;

	take_line(&stream->at, stream->end, limit, reader->copy, &reader->line);
	if (reader->line.continues && !reader->parser.format->is_list)
		return fail(error, E2BIG, "%s, line %" PRIu64 ": longer than the limit of %s",
			    stream->subject, reader->line.number, format_size(MAX_LINE).text);
	class = parse_line(&reader->parser, &reader->line);
	note_line(reader, class);
	return class == CLASS_ERROR ? fail_line(reader, error) : 0;
}

/* Returns whether the scanner took anything. */
static bool scan(struct text_reader *reader)
{
	struct parser *parser = &reader->parser;
	struct stream *stream = reader->stream;
	size_t before = parser->batch->count;

	if (!parser->format->scan || parser->progress.data_lines < COUNTING_LINES ||
	    reader->line.continues)
		return false;
	if (stream->at < reader->whole_end)
		stream->at = parser->format->scan(parser, stream->at, reader->whole_end);
	reader->line.number += parser->batch->count - before;
	return parser->batch->count > before;
}

int text_read(struct text_reader *reader, struct pt_error *error)
{
	size_t limit = reader->parser.format->is_list ? MAX_PIECE : MAX_LINE;

	while (reader->parser.batch->count < BATCH_SIZE) {
		int status;

		if (reader->parser.progress.run.left) {
			batch_add_next(reader->parser.batch, &reader->parser.progress.run);
			continue;
		}
		status = fill_line(reader, limit, error);
		if (!status && !stream_available(reader->stream) && !reader->line.continues)
			break;
		if (!status && !scan(reader))
			status = read_line(reader, limit, error);
		if (status)
			return status;
	}
	return 0;
}

static int skip_lines(struct text_reader *reader, uint64_t count, struct pt_error *error)
{
	struct stream *stream = reader->stream;

	while (count && (reader->line.number < count || reader->line.continues)) {
		int status = fill_line(reader, MAX_PIECE, error);

		if (status)
			return status;
		if (!stream_available(stream))
			return fail(error, ENODATA, "%s has only %s, and --skip-lines leaves none",
				    stream->subject,
				    format_amount(reader->line.number, "line").text);
		take_line(&stream->at, stream->end, MAX_PIECE, reader->copy, &reader->line);
	}
	return 0;
}

static bool names_place(const char *text)
{
	struct word word;

	while (next_word(&text, &word))
		if (is_place_name(word))
			return true;
	return false;
}

/* Of the comments above the data, the last with words may be a header, above all if it names a
 * page. */
static void keep_comment(struct text_reader *reader, const struct line *line)
{
	const char *text = line->text + strspn(line->text, COMMENT_MARKS);
	if (!*text || is_divider(text) || strlen(text) >= sizeof(reader->comment))
		return;
	if (!names_place(text) && names_place(reader->comment))
		return;
	reader->comment[0] = '\0';
	text_append(reader->comment, sizeof(reader->comment), "%s", text);
	reader->parser.table.comment = reader->comment;
	reader->parser.table.comment_line = line->number;
}

/* "#t,page" is a comment, though "#A" in a list of letters marks a page. */
static bool is_comment(const char *text)
{
	const char *rest = text;
	struct word word;

	return !next_word(&rest, &word) || (is_remark(word) && names_place(rest));
}

/* However long a file's first comments are, the opening is what follows them. */
static int skip_comments(struct text_reader *reader, struct pt_error *error)
{
	struct stream *stream = reader->stream;

	for (;; reader->line.number++) {
		int status = fill_line(reader, MAX_PIECE, error);
		const char *next = stream->at;
		struct line line = { .number = reader->line.number };

		if (status || !stream_available(stream))
			return status;
		take_line(&next, stream->end, MAX_PIECE, reader->copy, &line);
		if (line.continues || line.binary || !is_comment(line.text))
			return fill(reader, STREAM_CHUNK, error);
		keep_comment(reader, &line);
		stream->at = next;
	}
}

/* No format reads any line. The parser is a list's, and shows which word stops it. */
static int fail_unrecognised(struct text_reader *reader, struct pt_error *error)
{
	const char *at = reader->stream->at;

	take_line(&at, reader->stream->end, MAX_PIECE, reader->copy, &reader->line);
	reader->parser.progress.titles = MAX_TITLES;
	parse_line(&reader->parser, &reader->line);
	if (!reader->parser.expected)
		reader->parser.expected = "pages such as '7 0 1', or a trace in a format that "
					  "--input-format or --columns describes";
	return fail_at(reader, reader->line.number, reader->parser.expected, culprit(reader),
		       error);
}

/* Consumes nothing. lines_before were read already. Free the lines. */
static int take_opening(struct opening *opening, const struct stream *stream, uint64_t lines_before,
			struct pt_error *error)
{
	const size_t bytes = MIN(stream_available(stream), STREAM_CHUNK + MAX_PIECE + 2);
	const size_t most = MIN(bytes, OPENING_LINES);
	struct line line = { .number = lines_before };
	const char *at = stream->at;
	size_t used = 0;
	char *text;

	opening->count = 0;
	opening->lines = malloc(most * sizeof(line) + bytes + most + 1);
	if (!opening->lines)
		return fail_memory(error);
	text = (char *)(opening->lines + most);
	while (at < stream->end && used < STREAM_CHUNK && opening->count < most) {
		const char *start = at;

		take_line(&at, stream->end, MAX_PIECE, text + used, &line);
		if (at == stream->end && !stream->ended)
			break; /* the line may be cut */
		if (!line.text[0] && !line.resumed && !line.binary)
			continue;
		opening->lines[opening->count++] = line;
		used += (size_t)(at - start) + 1;
	}
	return 0;
}

static int recognise(struct text_reader *reader, struct pt_error *error)
{
	struct parser *parser = &reader->parser;
	struct opening opening;
	int status = take_opening(&opening, reader->stream, reader->line.number, error);

	if (status)
		return status;
	/* A title may come before the comments. */
	for (size_t i = 0; i < MIN(opening.count, MAX_TITLES); i++) {
		const char *text = opening.lines[i].text;

		if (is_comment(text))
			keep_comment(reader, &opening.lines[i]);
		else if (!looks_like_title(text))
			break;
	}
	/* Above a single column, the comment "address" is a header too. */
	parser->shape.says_addresses =
		word_among(trimmed(reader->comment), "address|addresses|addr|vaddr");
	status = detect_format(parser, &opening, reader->stream->subject, reader->table_notice,
			       error);
	reader->opening_lines = opening.count;
	free(opening.lines);
	if (status >= 0 && !stream_available(reader->stream) && reader->comment[0])
		return fail(error, ENODATA, "%s holds no references, only comments",
			    reader->stream->subject);
	if (!status && stream_available(reader->stream))
		return fail_unrecognised(reader, error);
	return MIN(status, 0);
}

int text_open(struct text_reader *reader, const struct pt_trace_options *options,
	      struct pt_error *error)
{
	struct parser *parser = &reader->parser;
	int status;

	if (options->column_names) {
		if (parser->format && parser->format != &format_csv)
			return fail_usage(
				error,
				"--columns describes the input, so leave --input-format %s out",
				parser->format->name);
		parser->format = &format_csv;
		if (columns_parse(&parser->table.given, options->column_names, error))
			return -EINVAL;
	}
	status = fill(reader, STREAM_CHUNK, error);
	if (!status)
		status = skip_lines(reader, options->skip_lines, error);
	if (!status)
		status = skip_comments(reader, error);
	return status ? status : recognise(reader, error);
}

static int notice_titles(const struct text_reader *reader, struct pt_trace *trace,
			 struct pt_error *error)
{
	uint64_t titles = reader->parser.progress.titles;
	char others[80] = "";

	if (!titles)
		return 0;
	if (titles > 1)
		snprintf(others, sizeof(others), ", and %s above the data",
			 format_amount(titles - 1, "more line").text);
	return catalogue_add_notice(trace, error,
				    "%s: skipped line %" PRIu64 " as a title ('%s')%s",
				    trace->subject, reader->title_line, reader->title, others);
}

/* The last line above the references, if the first lines seem to hold frames or counts; or 0. */
static uint64_t find_odd_head(const struct text_reader *reader, uint64_t references)
{
	const struct parser *parser = &reader->parser;

	if (parser->by_name && !parser->table.given.count)
		return 0;
	for (size_t i = 0; i < reader->lone_count; i++)
		if (reader->lone[i].value >= SMALLEST_LIKELY_COUNT &&
		    reader->lone[i].value == references - i - 1)
			return MAX(reader->lone[i].line,
				   head_last_odd_line(&parser->head, parser->addresses));
	return head_last_odd_line(&parser->head, parser->addresses);
}

/* Each of these names another way in which the file could be read. */
static int notice_other_readings(const struct text_reader *reader, struct pt_trace *trace,
				 struct pt_error *error)
{
	const char *caveat = reader->table_notice[0] ? reader->table_notice : reader->parser.caveat;
	uint64_t odd = find_odd_head(reader, trace->info.references);

	if (caveat && !reader->parser.by_name &&
	    catalogue_add_notice(trace, error, "%s: %s", trace->subject, caveat))
		return -ENOMEM;
	if (!odd)
		return 0;
	return catalogue_add_notice(
		trace, error,
		"%s: the numbers %s line %" PRIu64 " were read as references; if they "
		"give the frames or a count, leave them out with --skip-lines %" PRIu64,
		trace->subject, odd == reader->parser.head.rows[0].line ? "on" : "up to", odd, odd);
}

static int notice_skipped(struct pt_trace *trace, uint64_t lines, const char *which,
			  struct pt_error *error)
{
	if (!lines)
		return 0;
	return catalogue_add_notice(trace, error, "%s: skipped %s %s", trace->subject,
				    format_amount(lines, "line").text, which);
}

int text_finish(struct text_reader *reader, struct pt_trace *trace, struct pt_error *error)
{
	const struct format *format = reader->parser.format;
	int status = format->finish ? format->finish(&reader->parser, trace, error) : 0;

	if (status)
		return status;
	if (!trace->info.references && reader->title_line)
		return fail_at(reader, reader->title_line, format->expected,
			       trimmed(reader->title_word), error);
	if (notice_titles(reader, trace, error) ||
	    notice_skipped(trace, reader->skipped, format->skipped_lines, error) ||
	    notice_skipped(trace, reader->dividers, "of nothing but '*', '-' or the like", error))
		return -ENOMEM;
	return notice_other_readings(reader, trace, error);
}
