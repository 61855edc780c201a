// SPDX-License-Identifier: MIT
/* A format fills a batch with the input's own numbers, and the numbering makes events of them. */
#include <stdio.h>

#include "trace/formats/format.h"
#include "trace/text/text_reader.h"
#include "util/number.h"

struct importer {
	const struct format *format;
	struct stream stream;
	uint64_t records; /* of a binary format, so far */
	bool finished;
	struct numbering numbering;
	struct batch batch;
	struct text_reader text;
};

static int read_records(struct importer *importer, struct pt_error *error)
{
	const struct format *format = importer->format;
	struct stream *stream = &importer->stream;
	int status = stream_fill(stream, format->record_size, error);
	size_t count = MIN(stream_available(stream) / format->record_size, BATCH_SIZE), taken;

	if (status)
		return status;
	taken = format->unpack(&importer->batch, stream->at, count);
	stream->at += taken * format->record_size;
	importer->records += taken;
	if (taken < count)
		return fail(error, EBADMSG, "%s, byte offset %" PRIu64 ": expected %s",
			    stream->subject, importer->records * format->record_size,
			    format->expected);
	return 0;
}

static int finish(struct importer *importer, struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_trace_info *info = &trace->info;
	const char *advice = "";
	size_t stray = stream_available(&importer->stream);
	int status = importer->format->parse ? text_finish(&importer->text, trace, error) : 0;

	importer->finished = true;
	if (!status && stray)
		status = catalogue_add_notice(
			trace, error, "%s: ignored %s at the end, short of a record of %zu",
			trace->subject, format_amount(stray, "stray byte").text,
			importer->format->record_size);
	if (status || !importer->numbering.page_size || info->pages != 1 || info->references < 2 ||
	    trace->catalogue.numbers[0])
		return status;
	if (importer->format->is_list)
		advice = ", or --input-format pages if they are page numbers";
	else if (importer->format->parse)
		advice = ", or name a page column with --columns if they are page numbers";
	return catalogue_add_notice(
		trace, error,
		"%s: every address lies in the first page; give a smaller --page-size%s",
		trace->subject, advice);
}

static ssize_t importer_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct importer *importer = trace->state;
	size_t count = 0;

	while (!importer->finished && count + BATCH_CAPACITY <= PT_BLOCK_EVENTS) {
		ssize_t got = importer->format->parse ? text_read(&importer->text, error)
						      : read_records(importer, error);

		trace->info.origin.frames = importer->text.parser.progress.frames;
		if (got < 0)
			return got;
		if (!importer->batch.count)
			return count ? (ssize_t)count : finish(importer, trace, error);
		got = number_batch(&importer->numbering, trace, &importer->batch, events + count,
				   error);
		if (got < 0)
			return got;
		count += (size_t)got;
	}
	return (ssize_t)count;
}

static double importer_progress(const struct pt_trace *trace)
{
	const struct stream *stream = &((const struct importer *)trace->state)->stream;

	return stream->file_bytes ? MIN(ratio(stream->bytes_read, stream->file_bytes), 1) : -1;
}

static void importer_close(void *state)
{
	struct importer *importer = state;

	stream_close(&importer->stream);
	numbering_free(&importer->numbering);
}

/* Where a format leaves room for choice, the description says which was made. */
static int describe(struct pt_trace *trace, const struct parser *parser, struct pt_error *error)
{
	enum pt_labels labels = trace->info.origin.labels;
	const char *base = labels == PT_LABELS_HEXADECIMAL ? "hexadecimal " : "";
	const char *noun = labels_are_names(labels) ? "page names" : "page numbers";
	char text[80];

	if (parser->table.given.place_role == COLUMN_SECTOR) {
		noun = "sectors";
	} else if (parser->addresses) {
		noun = "addresses";
		base = *base ? base : "decimal ";
	}
	snprintf(text, sizeof(text), "%s%s%s", parser->format == &format_csv ? "a table of " : "",
		 base, noun);
	trace->info.description = text;
	return catalogue_keep(trace, &trace->info.description, error);
}

static const struct source importer_source = { .read = importer_read,
					       .progress = importer_progress,
					       .close = importer_close };

bool trace_log_addresses(struct pt_trace *trace, struct address_log *log)
{
	struct importer *importer = trace->state;

	if (trace->source != &importer_source || trace->position || !importer->numbering.page_size)
		return false;
	importer->numbering.log = log;
	return true;
}

int importer_open(struct pt_trace *trace, struct stream *stream, const struct format *format,
		  const struct pt_trace_options *options, struct pt_error *error)
{
	const uint64_t page_size = options->page_size;
	struct importer *importer = trace_attach(trace, &importer_source, sizeof(*importer));
	struct pt_origin *origin = &trace->info.origin;
	struct parser *parser;

	if (!importer)
		return fail_memory(error);
	importer->stream = *stream;
	*stream = (struct stream){ .fd = -1 };
	importer->text.stream = &importer->stream;
	parser = &importer->text.parser;
	*parser = (struct parser){ format, &importer->batch, .page_size_given = page_size,
				   .page_size = page_size ? page_size : PT_DEFAULT_PAGE_SIZE };
	if (format && !format->parse) {
		parser->addresses = parser->notation.hexadecimal = format->has_addresses;
	} else {
		int status = text_open(&importer->text, options, error);

		if (status)
			return status;
	}
	importer->format = parser->format;
	origin->flags = parser->format->trace_flags;
	origin->labels = notation_labels(&parser->notation);
	origin->page_size = parser->addresses ? parser->page_size : page_size;
	importer->numbering.page_size = parser->addresses ? origin->page_size : 0;
	trace->info.format = parser->format->name;
	if (!parser->format->description)
		return describe(trace, parser, error);
	trace->info.description = parser->format->description;
	return 0;
}
