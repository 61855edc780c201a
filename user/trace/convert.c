// SPDX-License-Identifier: MIT
/* Choosing a format, and writing the foreign ones. Each holds less than a trace may. */
#include "trace/convert.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <zlib.h>

#include "trace/formats/format.h"
#include "trace/pgt/copy.h"
#include "trace/tally.h"
#include "util/file.h"
#include "util/number.h"
#include "util/text.h"

#define OUTPUT_BUFFER (128 * KIB)

struct exporter {
	struct pt_trace *trace;
	const struct format *format;
	const char *name;
	gzFile file;
	uint64_t scale; /* from a page's number to what is written */
	bool renumbered, named;
	int future; /* a temporary file of each reference's next use, or -1 */
	uint64_t written, kinds[EVENT_KINDS];
	pt_event events[PT_BLOCK_EVENTS];
	uint64_t next_uses[PT_BLOCK_EVENTS];
	char text[OUTPUT_BUFFER + LONGEST_OUTPUT];
};

static int fail_future(struct pt_error *error)
{
	return fail_errno(error, "cannot use a temporary file in '%s' (see TMPDIR)",
			  scratch_directory());
}

static int list_references(struct exporter *exporter, struct pt_error *error)
{
	ssize_t count;

	while ((count = pt_trace_read(exporter->trace, exporter->events, error)) > 0) {
		size_t references = 0;
		int status;

		for (ssize_t i = 0; i < count; i++)
			if (pt_event_is_reference(exporter->events[i]))
				exporter->next_uses[references++] =
					pt_event_operand(exporter->events[i]);
		status = scratch_append(&exporter->future, exporter->next_uses,
					references * sizeof(uint64_t), error);
		if (status)
			return status;
	}
	return count ? (int)count : pt_trace_rewind(exporter->trace, error);
}

/* Lists the references' pages in a file, and then, from its end, replaces each by its next use. */
static int find_next_uses(struct exporter *exporter, struct pt_error *error)
{
	const struct pt_trace_info *info = &exporter->trace->info;
	uint64_t *last_use = calloc(info->pages, sizeof(*last_use)), *block = exporter->next_uses;
	int status = last_use ? list_references(exporter, error) : fail_memory(error);

	for (uint64_t end = info->references; !status && end;) {
		size_t count = MIN(end, PT_BLOCK_EVENTS), size = count * sizeof(*block);
		uint64_t offset = (end - count) * sizeof(*block);

		if (!read_at(exporter->future, block, size, offset)) {
			status = fail_future(error);
			break;
		}
		for (; count; count--, end--) {
			uint64_t page = block[count - 1];

			block[count - 1] = last_use[page];
			last_use[page] = end;
		}
		if (lseek(exporter->future, (off_t)offset, SEEK_SET) < 0 ||
		    !write_all(exporter->future, block, size))
			status = fail_future(error);
	}
	free(last_use);
	return status;
}

/* In a recording, an address that is mapped again to another file is another page. */
static bool repeats_a_number(const struct pt_trace *trace)
{
	struct map seen = { 0 };
	struct pt_error ignored;
	bool repeats;

	if (!(trace->info.origin.flags & PT_TRACE_SHARED_ONCE))
		return false;
	for (uint32_t page = 0; page < trace->info.pages && seen.count == page; page++)
		map_put(&seen, 0, trace->catalogue.numbers[page], page, &ignored);
	repeats = seen.count < trace->info.pages;
	map_clear(&seen);
	return repeats;
}

/* Pages keep their numbers unless two would then be the same, or one would not fit. */
static void choose_numbers(struct exporter *exporter)
{
	const struct pt_trace *trace = exporter->trace;
	const struct pt_origin *origin = &trace->info.origin;
	const struct catalogue *catalogue = &trace->catalogue;
	bool names = labels_are_names(origin->labels);

	exporter->scale = 1;
	if (exporter->format->has_addresses)
		exporter->scale = origin->page_size ? origin->page_size : PT_DEFAULT_PAGE_SIZE;
	exporter->named = names && exporter->format == &format_pages &&
			  trace->info.space_count == 1 && !trace->info.spaces[0].pid;
	exporter->renumbered = (names && !exporter->named) || repeats_a_number(trace);
	for (uint32_t page = 0; page < trace->info.pages; page++) {
		uint32_t space = page < catalogue->place_count ? catalogue->places[page].space : 0;

		exporter->renumbered |=
			catalogue->numbers[page] > UINT64_MAX / exporter->scale ||
			(catalogue->place_count && space != catalogue->places[0].space);
	}
}

static int emit(struct exporter *exporter, const char *end, struct pt_error *error)
{
	unsigned int size = (unsigned int)(end - exporter->text);

	if (size && !gzwrite(exporter->file, exporter->text, size))
		return fail_errno(error, "cannot write '%s'", exporter->name);
	return 0;
}

static int write_block(struct exporter *exporter, size_t count, struct pt_error *error)
{
	const struct format *format = exporter->format;
	const uint64_t *numbers = exporter->trace->catalogue.numbers;
	struct outgoing reference = { .index = exporter->written };
	char *out = exporter->text, label[PT_LABEL_SIZE];
	int status = 0;

	if (format->needs_next_use &&
	    !read_at(exporter->future, exporter->next_uses,
		     tally_events(exporter->events, count).references * sizeof(uint64_t),
		     exporter->written * sizeof(uint64_t)))
		return fail_future(error);
	for (size_t i = 0; i < count && !status; i++) {
		enum pt_kind kind = pt_event_kind(exporter->events[i]);
		uint32_t page = pt_event_operand(exporter->events[i]);
		bool kept = format->kinds_kept & KIND_BIT(kind);

		exporter->kinds[kind]++;
		if (!kept && !pt_event_is_reference(exporter->events[i]))
			continue;
		reference.kind = kept ? kind : PT_READ;
		reference.value = (exporter->renumbered ? page : numbers[page]) * exporter->scale;
		reference.next_use = exporter->next_uses[reference.index - exporter->written];
		if (exporter->named)
			reference.name = pt_trace_label(exporter->trace, page, label);
		out = format->write(out, &reference);
		reference.index++;
		if (out >= exporter->text + OUTPUT_BUFFER) {
			status = emit(exporter, out, error);
			out = exporter->text;
		}
	}
	exporter->written = reference.index;
	return status ? status : emit(exporter, out, error);
}

static int write_all_blocks(struct exporter *exporter, const struct conversion *conversion,
			    struct pt_error *error)
{
	uint32_t frames = exporter->trace->info.origin.frames;
	ssize_t count;

	choose_numbers(exporter);
	if (frames && exporter->format == &format_pages &&
	    gzprintf(exporter->file, "Frames: %" PRIu32 "\n", frames) <= 0)
		return fail_errno(error, "cannot write '%s'", exporter->name);
	while ((count = pt_trace_read(exporter->trace, exporter->events, error)) > 0) {
		int status = write_block(exporter, (size_t)count, error);

		if (status)
			return status;
		if (conversion->progress)
			conversion->progress(exporter->trace);
	}
	return (int)count;
}

static void mention(char *list, size_t size, bool lost, const char *what, const char *remark)
{
	if (lost)
		text_append(list, size, "%s%s%s", *list ? ", " : "", what, remark);
}

static void list_losses(const struct exporter *exporter, char *list, size_t size)
{
	static const struct {
		enum pt_kind kind;
		const char *noun, *remark;
	} kinds[] = {
		{ PT_WRITE, "write", " (now reads)" },
		{ PT_FETCH, "instruction reference", " (now reads)" },
		{ PT_TOUCH, "reference", " of unknown kind (now reads)" },
		{ PT_MARK, "dirty mark", "" },
		{ PT_FREE, "free", "" },
		{ PT_TICK, "tick", "" },
	};
	const struct pt_trace_info *info = &exporter->trace->info;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		uint64_t count = exporter->kinds[kinds[i].kind];

		mention(list, size,
			count && !(exporter->format->kinds_kept & KIND_BIT(kinds[i].kind)),
			format_amount(count, kinds[i].noun).text, kinds[i].remark);
	}
	mention(list, size, info->origin.frames && exporter->format != &format_pages,
		"the 'Frames:' line", "");
	mention(list, size, info->region_count, "the regions", "");
	mention(list, size, trace_stored_causes(exporter->trace), "the lines and objects", "");
	mention(list, size, info->run_count, "the kernel's runs", "");
	mention(list, size, info->accounts, "the kernel's accounts", "");
	mention(list, size, info->origin.flags & PT_TRACE_RECORDED, "how it was recorded", "");
	mention(list, size, info->origin.flags & PT_TRACE_FAULTS_ONLY,
		"the warning that these are faults alone", "");
	mention(list, size, info->origin.page_size && !exporter->format->has_addresses,
		"the page size", "");
	mention(list, size, exporter->renumbered,
		info->space_count > 1 ? "the processes and their page numbers"
				      : "the pages' labels",
		" (pages are numbered anew from 0)");
}

static int add_notices(const struct exporter *exporter, struct pt_error *error)
{
	struct pt_trace *trace = exporter->trace;
	char losses[800] = "";

	list_losses(exporter, losses, sizeof(losses));
	if (*losses && catalogue_add_notice(trace, error, "the %s format drops %s",
					    exporter->format->name, losses))
		return -ENOMEM;
	if (!exporter->format->has_addresses || exporter->scale == PT_DEFAULT_PAGE_SIZE)
		return 0;
	return catalogue_add_notice(trace, error,
				    "each address is the start of its page: read '%s' with "
				    "--page-size %" PRIu64,
				    exporter->name, exporter->scale);
}

static int write_file(struct exporter *exporter, const struct conversion *conversion, int fd,
		      struct pt_error *error)
{
	int own = fcntl(fd, F_DUPFD_CLOEXEC, 0), status;

	/* With T, zlib passes the bytes through as they are. */
	exporter->file = gzdopen(own, path_ends_in(conversion->path, "gz") ? "w" : "wT");
	if (!exporter->file) {
		status = fail_errno(error, "cannot write '%s'", exporter->name);
		if (own >= 0)
			close(own);
		return status;
	}
	status = write_all_blocks(exporter, conversion, error);
	if (gzclose(exporter->file) != Z_OK && !status)
		status = fail_errno(error, "cannot write '%s'", exporter->name);
	return status;
}

/* Writes a foreign format to fd, and adds a notice of what it cannot hold. name is for messages. */
static int export_trace(struct pt_trace *trace, const struct conversion *conversion,
			const struct format *format, int fd, const char *name,
			struct pt_error *error)
{
	struct exporter *exporter;
	int status = 0;

	if (trace->info.sample)
		return fail(error, ENOTSUP,
			    "%s is a sample of the pages, and only .pgt can say so; in the %s "
			    "format it would pass for the whole program",
			    trace->subject, format->name);
	exporter = calloc(1, sizeof(*exporter));
	if (!exporter)
		return fail_memory(error);
	exporter->trace = trace;
	exporter->format = format;
	exporter->name = name;
	exporter->future = -1;
	if (!trace->source->holds_no_surprises || format->needs_next_use)
		status = pt_trace_rewind(trace, error);
	if (!status)
		status = trace_load_pages(trace, error);
	if (!status && format->needs_next_use)
		status = find_next_uses(exporter, error);
	if (!status)
		status = write_file(exporter, conversion, fd, error);
	if (!status)
		status = add_notices(exporter, error);
	if (exporter->future >= 0)
		close(exporter->future);
	free(exporter);
	return status;
}

/* Leaves *format NULL for .pgt. */
static int choose_format(struct conversion *conversion, const struct format **format,
			 struct pt_error *error)
{
	const char *path = conversion->path, *name = conversion->format;
	bool gzipped = path_ends_in(path, "gz");

	*format = NULL;
	if (conversion_is_to_pgt(conversion) || (!name && gzipped && strcasestr(path, ".pgt.gz"))) {
		conversion->format = "pgt";
		if (gzipped)
			return fail_usage(error, "a .pgt is compressed already: take .gz off '%s'",
					  path);
		return 0;
	}
	*format = name ? format_named(name) : format_of_path(path);
	if (!*format && !name)
		*format = &format_pages;
	if (!*format || !(*format)->write)
		return fail_usage(error, "cannot write the format '%s'; there are " WRITTEN_FORMATS,
				  name ? name : (*format)->name);
	conversion->format = (*format)->name;
	return 0;
}

bool conversion_is_to_pgt(const struct conversion *conversion)
{
	return conversion->format ? !strcasecmp(conversion->format, "pgt")
				  : path_ends_in(conversion->path, "pgt");
}

int convert_trace(struct pt_trace *trace, struct conversion *conversion, struct pt_error *error)
{
	const struct format *format;
	struct output output;
	int status = choose_format(conversion, &format, error), fd;

	if (!status)
		status = output_open(&output, conversion->path, error);
	if (status)
		return status;
	fd = fileno(output.file);
	if ((!format || !format->parse) && isatty(fd))
		status = fail_usage(error, "the %s format is binary, and not for a terminal",
				    conversion->format);
	else if (format)
		status = export_trace(trace, conversion, format, fd, output.name, error);
	else
		status = copy_to_pgt(trace, conversion, fd, output.name, error);
	return output_close(&output, status, error);
}
