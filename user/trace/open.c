// SPDX-License-Identifier: MIT
/* Opening a trace: finding its format, and putting the filters that were asked for over it. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "trace/importer.h"
#include "trace/pgt/reader.h"

static int open_stream(struct pt_trace *trace, struct stream *stream,
		       const struct pt_trace_options *options, struct pt_error *error)
{
	trace->info.file_bytes = stream->file_bytes;
	if (pgt_recognise(stream))
		return pgt_open(trace, stream, error);
	return importer_open(trace, stream, options, error);
}

static int finish_opening(struct pt_trace **trace, struct stream *stream, int status,
			  const struct pt_trace_options *options, struct pt_error *error)
{
	static const struct pt_trace_options defaults;

	if (!status)
		status = open_stream(*trace, stream, options ? options : &defaults, error);
	stream_close(stream);
	if (status) {
		pt_trace_free(*trace);
		*trace = NULL;
	}
	return status;
}

int pt_trace_open(struct pt_trace **trace, const char *path, const struct pt_trace_options *options,
		  struct pt_error *error)
{
	bool is_path = strcmp(path, "-") != 0;
	struct stream stream = { .fd = -1 };
	int fd, status;

	*trace = trace_new(is_path ? path : "standard input", is_path);
	if (!*trace)
		return fail_memory(error);
	fd = is_path ? open(path, O_RDONLY | O_CLOEXEC) : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	if (fd < 0)
		status = fail_errno(error, "cannot open %s", (*trace)->subject);
	else
		status = stream_open(&stream, fd, (*trace)->subject, error);
	return finish_opening(trace, &stream, status, options, error);
}

int pt_trace_open_string(struct pt_trace **trace, const char *text,
			 const struct pt_trace_options *options, struct pt_error *error)
{
	struct stream stream;
	int status;

	*trace = trace_new("reference string", false);
	if (!*trace)
		return fail_memory(error);
	strcpy((*trace)->subject, "the reference string");
	status = stream_open_string(&stream, text, (*trace)->subject, error);
	return finish_opening(trace, &stream, status, options, error);
}
