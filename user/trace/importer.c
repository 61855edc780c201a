// SPDX-License-Identifier: MIT
/* Reads lists of page numbers ("7 0 3w W3 #3") and memsim's lines ("0041f7a0 R"). */
#include "trace/importer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

struct importer {
	struct stream stream;
	struct map ids;
	bool memsim;
};

static ssize_t importer_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct importer *importer = trace->state;
	struct stream *stream = &importer->stream;
	ssize_t count = 0;

	while (count < PT_BLOCK_EVENTS) {
		int status = stream_fill(stream, 64, error), id;
		char word[64] = "", *at = word, *end;
		enum pt_kind kind = PT_READ;
		uint64_t number;

		if (status || !stream_available(stream))
			return status ? status : count;
		if (strchr(" ,\t\r\n", *stream->at)) {
			stream->at++;
			continue;
		}
		memcpy(word, stream->at, MIN(stream_available(stream), sizeof(word) - 1));
		if (strchr("#WwRr", *at))
			kind = *at++ == '#' ? PT_MARK : toupper(*word) == 'W' ? PT_WRITE : PT_READ;
		number = strtoull(at, &end, importer->memsim ? 16 : 10);
		if (end == at)
			return fail(error, EBADMSG, "%s: expected a page", trace->subject);
		end += importer->memsim && *end;
		if (*end && strchr("WwRr", *end))
			kind = toupper(*end++) == 'W' ? PT_WRITE : PT_READ;
		stream->at += end - word;
		number /= importer->memsim ? trace->info.origin.page_size : 1;
		id = (int)map_get(&importer->ids, 0, number);
		if (id < 0)
			id = catalogue_add_page(trace, (struct pt_page){ number, 0, PT_NONE },
						error);
		if (id < 0 || map_put(&importer->ids, 0, number, (uint32_t)id, error))
			return -ENOMEM;
		events[count++] = pt_event_make(kind, (uint32_t)id);
	}
	return count;
}

static double importer_progress(const struct pt_trace *trace)
{
	const struct stream *stream = &((const struct importer *)trace->state)->stream;

	return stream->file_bytes ? ratio(stream->bytes_read, stream->file_bytes) : -1;
}

static void importer_free(void *state)
{
	struct importer *importer = state;

	stream_close(&importer->stream);
	map_clear(&importer->ids);
	free(importer);
}

int importer_open(struct pt_trace *trace, struct stream *stream,
		  const struct pt_trace_options *options, struct pt_error *error)
{
	static const struct source source = { .read = importer_read,
					      .progress = importer_progress,
					      .free = importer_free };
	struct importer *importer = calloc(1, sizeof(*importer));
	const char *after = stream->at + strspn(stream->at, "0123456789abcdefABCDEF");

	if (!importer)
		return fail_memory(error);
	importer->memsim = after - stream->at > 4 && after[0] == ' ' && isalpha(after[1]);
	importer->stream = *stream;
	*stream = (struct stream){ .fd = -1 };
	trace->source = &source;
	trace->state = importer;
	trace->info.format = importer->memsim ? "memsim" : "pages";
	trace->info.description = importer->memsim ? "hexadecimal addresses" : "page numbers";
	if (importer->memsim) {
		trace->info.origin.page_size = options->page_size ? options->page_size : 4096;
		trace->info.origin.labels = PT_LABELS_HEXADECIMAL;
	}
	return catalogue_add_space(trace, (struct pt_space){ .parent = PT_NONE }, error);
}
