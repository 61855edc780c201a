// SPDX-License-Identifier: MIT
/* Opening a trace: finding its format, and putting the filters that were asked for over it. */
#include "trace/open.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "trace/causes/page_causes.h"
#include "trace/formats/format.h"
#include "trace/selection.h"
#include "trace/sharing/shared_trace.h"
#include "util/sized.h"
#include "util/text.h"

#define OPENING_BYTES 512
#define OPENING_RECORDS 1000

/* Files that people take for traces, and what to do with each. */
static const struct {
	const char *signature, *advice;
} strangers[] = {
	{ "7z\xbc\xaf", "is a 7-Zip archive: unpack it first" },
	{ "Rar!\x1a", "is a RAR archive: unpack it first" },
	{ "\x89PNG", "is a picture: type the references into a text file" },
	{ "\xff\xd8\xff", "is a picture: type the references into a text file" },
	{ "\x93NUMPY", "is a NumPy array: save it with numpy.savetxt(fmt='%d')" },
	{ "\xd0\xcf\x11\xe0", "is an Office document: save it as CSV or plain text" },
	{ "{\\rtf", "is rich text: save it as plain text" },
	{ "%PDF", "is a PDF: copy the references into a text file" },
	{ "PERFILE2", "is perf's own data: pipe in 'perf script -F comm,tid,time,event,addr,ip'" },
	{ "\177ELF", "is a program: record it with 'pagetrace record'" },
};

static bool looks_binary(const struct stream *stream)
{
	size_t size = MIN(stream_available(stream), OPENING_BYTES), controls = 0;

	for (size_t i = 0; i < size; i++)
		controls += (unsigned char)stream->at[i] < '\t';
	return controls * 64 > size;
}

static int find_format(const char *name, const struct format **format, struct pt_error *error)
{
	struct suggestion suggestion = { .typed = name };
	char names[200] = "pgt";

	*format = format_named(name);
	if (*format)
		return 0;
	suggestion_offer(&suggestion, "", "pgt");
	for (const struct format *const *each = formats; *each; each++) {
		suggestion_offer(&suggestion, "", (*each)->name);
		text_append(names, sizeof(names), ", %s", (*each)->name);
	}
	return fail_usage(error, "unknown input format '%s' (there are %s)%s", name, names,
			  suggestion.hint);
}

static bool holds_records(const struct stream *stream, const struct format *format)
{
	size_t count = MIN(stream_available(stream) / format->record_size, OPENING_RECORDS);

	return count && format->is_plausible(stream->at, count);
}

/* The binary format whose records the stream could hold, or NULL. */
static const struct format *likely_records(const struct stream *stream)
{
	for (const struct format *const *format = formats; *format; format++)
		if ((*format)->unpack && holds_records(stream, *format))
			return *format;
	return NULL;
}

static int refuse_binary(const struct stream *stream, struct pt_error *error)
{
	const struct format *format = likely_records(stream);

	if (format)
		return fail(error, EBADMSG,
			    "%s is not text, and could be %s: if so, give --input-format %s",
			    stream->subject, format->description, format->name);
	return fail(error, EBADMSG,
		    "%s is not text, and is in none of the binary formats (pgt, byu, oracle)",
		    stream->subject);
}

/* Binary records have no signature, so a name alone must not make just any file a trace. */
static int check_records(struct stream *stream, const struct format *format, struct pt_error *error)
{
	const struct format *other = likely_records(stream);
	int status;

	if (!stream_available(stream) || (looks_binary(stream) && holds_records(stream, format)))
		return 0;
	status = stream_decode_text(stream, error);
	if (status)
		return status;
	if (!looks_binary(stream))
		return fail(
			error, EBADMSG,
			"%s is text, not %s: pipe it in without --input-format, and its content "
			"will decide",
			stream->subject, format->description);
	if (other)
		return fail(error, EBADMSG,
			    "%s does not hold %s, but could be %s: if so, give --input-format %s",
			    stream->subject, format->description, other->description, other->name);
	return fail(error, EBADMSG, "%s does not hold %s: expected %s", stream->subject,
		    format->description, format->expected);
}

static int refuse_text_options(const struct stream *stream, const struct pt_trace_options *options,
			       struct pt_error *error)
{
	if (!options->column_names && !options->skip_lines)
		return 0;
	return fail_usage(error, "%s is read as binary data, and --%s is only for text",
			  stream->subject, options->column_names ? "columns" : "skip-lines");
}

/* format is NULL for text whose format is not known yet. */
static int open_foreign(struct pt_trace *trace, struct stream *stream, const struct format *format,
			const struct pt_trace_options *options, struct pt_error *error)
{
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(strangers); i++)
		if (stream_starts_with(stream, strangers[i].signature,
				       strlen(strangers[i].signature)))
			return fail(error, EBADMSG, "%s %s", stream->subject, strangers[i].advice);
	if (format && format->unpack) {
		if (refuse_text_options(stream, options, error))
			return -EINVAL;
		status = check_records(stream, format, error);
	} else {
		status = stream_decode_text(stream, error);
		if (!status && !format && looks_binary(stream))
			return refuse_binary(stream, error);
	}
	return status ? status : importer_open(trace, stream, format, options, error);
}

static int open_stream(struct pt_trace *trace, struct stream *stream,
		       const struct pt_trace_options *options, struct pt_error *error)
{
	const struct format *format = format_of_path(trace->info.name);
	const char *name = options->format;
	bool looks_pgt = pgt_recognise(stream) ||
			 (path_ends_in(trace->info.name, "pgt") && looks_binary(stream));

	trace->info.file_bytes = stream->file_bytes;
	if (name ? !strcasecmp(name, "pgt") : looks_pgt) {
		if (refuse_text_options(stream, options, error))
			return -EINVAL;
		return pgt_open(trace, stream, error);
	}
	if (format && !format->unpack)
		format = NULL; /* text goes by its content */
	if (name && find_format(name, &format, error))
		return -EINVAL;
	if (pgt_recognise(stream))
		return fail_usage(error, "%s is a .pgt trace: leave --input-format out",
				  trace->subject);
	return open_foreign(trace, stream, format, options, error);
}

static int open_file(struct stream *stream, const char *path, const char *subject,
		     struct pt_error *error)
{
	int fd = strcmp(path, "-") != 0 ? open(path, O_RDONLY | O_CLOEXEC)
					: fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	int status;

	if (fd < 0)
		return fail_errno(error, "cannot open %s", subject);
	status = stream_open(stream, fd, subject, error);
	return status ? status : stream_unpack(stream, error);
}

static bool needs_sharing(const struct pt_trace *trace, const struct trace_input *input)
{
	const struct pt_trace_options *options = &input->options;

	if (!(trace->info.origin.flags & PT_TRACE_SHARING))
		return false;
	return !input->as_stored || selection_is_asked(options) || options->dirty_first_touch ||
	       (options->page_size && options->page_size != trace->info.origin.page_size);
}

/* Returns 1 if --region names an object, which takes the cause of every reference too. */
static int open_causes(struct pt_trace *trace, const struct trace_input *input,
		       struct pt_error *error)
{
	const char *names = trace->info.region_count ? input->options.regions : NULL;
	bool stored = input->with_stored_causes && trace_stored_causes(trace);
	int status = 0;

	if (input->with_causes || names || stored)
		status = trace_load_causes(trace, error);
	if (!status && (input->with_causes || names))
		status = make_page_causes(trace, error);
	if (!status && names)
		status = selection_names_object(trace, names, error);
	if (status < 0)
		return status;
	trace->fills_causes = input->with_causes || status;
	if ((trace->fills_causes || stored) && trace_follow_causes(trace, error))
		return -ENOMEM;
	return status;
}

/* Puts the traces that work out shared pages, and that filter, over the one that was opened. */
static int wrap(struct pt_trace **trace, const struct trace_input *input, struct pt_error *error)
{
	struct pt_trace_options options = input->options;
	int by_object = open_causes(*trace, input, error), status = 0;

	if (by_object < 0)
		return by_object;
	if (input->never_regroups)
		options.page_size = 0;
	/* An object is chosen by reference, not by page, which only a filter can do. */
	if (by_object)
		options.regions = NULL;
	if (needs_sharing(*trace, input))
		status = share_trace(trace, &options, error);
	if (by_object)
		options.regions = input->options.regions;
	return status ? status : filter_trace(trace, &options, error);
}

int trace_open(struct pt_trace **trace, const struct trace_input *input, struct pt_error *error)
{
	const bool is_path = input->path && strcmp(input->path, "-") != 0;
	const char *name = input->path ? "standard input" : "reference string";
	struct stream stream = { .fd = -1 };
	int status;

	*trace = trace_new(is_path ? input->path : name, is_path);
	if (!*trace)
		return fail_memory(error);
	if (!input->path) {
		strcpy((*trace)->subject, "the reference string");
		status = stream_open_string(&stream, input->text, (*trace)->subject, error);
	} else {
		status = open_file(&stream, input->path, (*trace)->subject, error);
	}
	if (!status)
		status = open_stream(*trace, &stream, &input->options, error);
	stream_close(&stream);
	if (!status)
		status = wrap(trace, input, error);
	if (status) {
		pt_trace_free(*trace);
		*trace = NULL;
	} else if (!selection_keeps_accounts(&input->options)) {
		(*trace)->info.accounts = NULL;
	}
	return status;
}

static int open_sized(struct pt_trace **trace, struct trace_input input,
		      const struct pt_trace_options *options, size_t size, struct pt_error *error)
{
	int status = copy_sized(&input.options, sizeof(input.options), options, size, error);

	*trace = NULL;
	return status ? status : trace_open(trace, &input, error);
}

int pt_trace_open_sized(size_t options_size, struct pt_trace **trace, const char *path,
			const struct pt_trace_options *options, struct pt_error *error)
{
	return open_sized(trace, (struct trace_input){ .path = path }, options, options_size,
			  error);
}

int pt_trace_open_string_sized(size_t options_size, struct pt_trace **trace, const char *text,
			       const struct pt_trace_options *options, struct pt_error *error)
{
	return open_sized(trace, (struct trace_input){ .text = text }, options, options_size,
			  error);
}

/* Programs that were built before the options could grow call these two. */
#define FIRST_OPTIONS_SIZE SIZE_THROUGH(struct pt_trace_options, to_ns)
#undef pt_trace_open
#undef pt_trace_open_string

int pt_trace_open(struct pt_trace **trace, const char *path, const struct pt_trace_options *options,
		  struct pt_error *error)
{
	return pt_trace_open_sized(FIRST_OPTIONS_SIZE, trace, path, options, error);
}

int pt_trace_open_string(struct pt_trace **trace, const char *text,
			 const struct pt_trace_options *options, struct pt_error *error)
{
	return pt_trace_open_string_sized(FIRST_OPTIONS_SIZE, trace, text, options, error);
}
